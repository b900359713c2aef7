"""Where a run's work is done, and how the flow gets it.

The work is handed over here because a flow's parameters, and the globals of its own module, are
pickled along with every task.
"""

import os
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from twosex_core import InputError, TwosexError
from twosex_flows.pipeline.job import Work

# Each worker is a process of some hundreds of megabytes.
MOST_WORKERS = max(64, 4 * (os.cpu_count() or 1))


class Cancelled(TwosexError):
    """The run was cancelled in Prefect."""

    def __str__(self) -> str:
        return "The run was cancelled in Prefect. Its finished regions are kept for the next."


@dataclass(frozen=True)
class Cluster:
    """So many local workers, the user's scheduler, or none. `dashboard` is told Dask's page."""

    workers: int | None = None
    scheduler: str | None = None
    serial: bool = False
    dashboard: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        if self.serial + (self.workers is not None) + (self.scheduler is not None) > 1:
            raise InputError("Choose one of serial, workers and scheduler.")
        if self.workers is not None and not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(
                f"There cannot be {self.workers} workers here. Give from 1 to {MOST_WORKERS}, "
                "or the address of a scheduler."
            )


# The work, whether the workers can reach Prefect's server, and the calling flow's context.
current: ContextVar[tuple[Work, bool, Any]] = ContextVar("twosex_work")
