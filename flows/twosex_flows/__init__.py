"""Runs study files on Prefect and Dask, and opens their results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twosex_flows.outputs.results import Results, open_results
    from twosex_flows.pipeline.validate import validate_study
    from twosex_flows.runtime.public import dated_flow, study_flow
    from twosex_flows.runtime.run import run_study

__all__ = ["Results", "dated_flow", "open_results", "run_study", "study_flow", "validate_study"]

# Imported on first use, so that `twosex --help` loads no numerical library.
_HOMES = {
    "study_flow": "runtime.public",
    "dated_flow": "runtime.public",
    "Results": "outputs.results",
    "open_results": "outputs.results",
    "run_study": "runtime.run",
    "validate_study": "pipeline.validate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
