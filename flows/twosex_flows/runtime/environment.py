"""Settings that Prefect and Dask freeze when they are imported."""

import os
from pathlib import Path

from platformdirs import user_state_path

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_DEFAULTS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    # twosex reports each failure itself, once.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "DASK_LOGGING__DISTRIBUTED": "critical",
    # With no task queued on a worker, one that kills its worker fails alone.
    "DASK_DISTRIBUTED__SCHEDULER__WORKER_SATURATION": "1.0",
    # Dask's own setting has the C library hand memory back after each array, which is slow.
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    "MALLOC_MMAP_THRESHOLD_": str(2**24),
    # Sampling every worker's stack, clock and memory many times a second costs time.
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "false",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    "DASK_DISTRIBUTED__WORKER__MEMORY__MONITOR_INTERVAL": "500ms",
}


def stay_home() -> None:
    """Turn Prefect's telemetry off, unless the user has said otherwise."""
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)


def configure() -> Path:
    """Set whatever the user has not, and return Prefect's folder.

    That folder is twosex's own, so a profile or a Cloud login of the user's is not picked up.
    """
    stay_home()
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    home = Path(os.environ.setdefault("PREFECT_HOME", str(user_state_path("twosex") / "prefect")))
    home.mkdir(parents=True, exist_ok=True)
    return home
