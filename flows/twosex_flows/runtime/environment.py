"""Settings that Prefect and Dask freeze when they are imported."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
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
    # Dask's own setting has the C library hand memory back after each array, which is slow.
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    "MALLOC_MMAP_THRESHOLD_": str(2**24),
}
# Dask sets these in the driver, for its workers to inherit.
_SET_BY_DASK = (
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "PYTHONHASHSEED",
    "__DASK_PARENT_PID",
)
API_URL, HOME = "PREFECT_API_URL", "PREFECT_HOME"

_lock = threading.Lock()
# What each variable was before the first of the runs that now rely on it, and how many do.
_held: dict[str, tuple[str | None, int]] = {}


@contextmanager
def variables(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set variables for a while, even among threads. One given as `None` is only put back."""
    with _lock:
        for name, value in values.items():
            before, holders = _held.get(name, (os.environ.get(name), 0))
            _held[name] = before, holders + 1
            if value is not None:
                os.environ[name] = value
    try:
        yield
    finally:
        with _lock:
            for name in values:
                before, holders = _held.pop(name)
                if holders > 1:
                    _held[name] = before, holders - 1
                elif before is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = before


def _unless_set(defaults: Mapping[str, str]) -> dict[str, str | None]:
    return {name: os.environ.get(name, value) for name, value in defaults.items()}


def without_telemetry() -> AbstractContextManager[None]:
    """Turn Prefect's telemetry off for a while, unless the user has said otherwise."""
    return variables(_unless_set(_NO_TELEMETRY))


def configured(embedded: bool) -> AbstractContextManager[None]:
    """Set, for a while, whatever the user has not.

    With the `embedded` server, Prefect's folder is twosex's own, so that a profile or a Cloud login
    of the user's is not picked up. With the user's server it stays theirs, for its credentials.
    """
    values = _unless_set(_NO_TELEMETRY | _DEFAULTS) | dict.fromkeys(_SET_BY_DASK)
    if embedded:
        bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
        values["no_proxy"] = bypass if "127.0.0.1" in bypass else f"{bypass},127.0.0.1".lstrip(",")
        values |= _unless_set({HOME: str(_own_home())})
        Path(values[HOME] or "").mkdir(parents=True, exist_ok=True)
    return variables(values)


def _own_home() -> Path:
    return user_state_path("twosex") / "prefect"


def server_folder() -> Path:
    """Return the embedded server's folder, and make it if need be."""
    (folder := _server_folder()).mkdir(parents=True, exist_ok=True)
    return folder


def has_database() -> bool:
    """Whether the embedded server has run here before."""
    return (_server_folder() / "prefect.db").exists()


def _server_folder() -> Path:
    """A `PREFECT_HOME` may hold a database of the user's."""
    home = Path(os.environ.get(HOME) or _own_home()).expanduser().absolute()
    return home if home == _own_home() else home / "twosex"


def of_server(folder: Path, url: str) -> dict[str, str]:
    """Return the embedded server's environment, with none of the user's settings but its log's."""
    passed = (*_NO_TELEMETRY, "PREFECT_SERVER_UI_ENABLED", "PREFECT_LOGGING_")
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith("PREFECT_") or name.startswith(passed)
    }
    return kept | {HOME: str(folder), "PREFECT_SERVER_UI_API_URL": url}
