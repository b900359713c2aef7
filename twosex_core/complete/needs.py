"""Checks that a projection has what a function needs."""

from twosex_core.errors import DataError
from twosex_core.interfaces.pair import PairFunction
from twosex_core.numerics.arrays import Array


def require(model: PairFunction, kind: str, available: dict[str, Array]) -> None:
    """Refuse a model of another kind, or one that needs more than this level of detail has."""
    if model.kind != kind:
        raise DataError(f"{model.name} was fitted as a {model.kind} function. Give a {kind} one.")
    if missing := sorted(model.needs - set(available)):
        raise DataError(
            f"The {kind} function {model.name} needs {missing[0].replace('_', ' ')}. "
            'Set marriage, with detail = "couples".'
        )
