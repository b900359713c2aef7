"""What becomes of an error inside a region."""

from collections.abc import Iterator
from contextlib import contextmanager

from twosex_core import TwosexError
from twosex_flows.pipeline.job import Job
from twosex_flows.store.region_file import RegionFile

# What another try may not meet: a file, a connection or memory that is not there for now.
Passing = OSError | MemoryError


def cause(error: BaseException) -> str:
    """Return an error as it is reported."""
    return str(error) if isinstance(error, TwosexError) else f"{type(error).__name__}: {error}"


@contextmanager
def attempt(job: Job, file: RegionFile, stage: str, label: str) -> Iterator[None]:
    """Keep the failure of one model or scenario, so that the region's others go on."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, Passing) and not job.last_try:
            raise
        file.failures[f"[{stage}] {label}".strip()] = cause(error)
