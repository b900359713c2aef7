"""Runs the checks that suit a plugin's kind."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from twosex_core.data.assumptions import discarding
from twosex_core.interfaces.pair import PairFunction
from twosex_core.interfaces.parametric import Parametric
from twosex_core.interfaces.registry import with_options
from twosex_core.models.blame import with_place
from twosex_core.models.model import Model
from twosex_core.testing import other_contracts, pair_contract
from twosex_core.testing.axioms import AXIOMS
from twosex_core.testing.breach import Breach
from twosex_core.testing.trials import trials

_OF_MARRIAGE = ("monogamy", "singles_homogeneity")


@dataclass(frozen=True)
class Finding:
    """One check. `breach` is its counter-example, or `None` if none was found.

    A check is `required` if it is part of the contract, or is an axiom that the model claims.
    Where the plugin raised an exception, there is its `traceback`.
    """

    name: str
    required: bool
    breach: str | None
    traceback: str = ""

    @property
    def failed(self) -> bool:
        return self.required and self.breach is not None


def check(model: Model | type[Model]) -> list[Finding]:
    """Check a plugin, with its default options if a class is given."""
    model = with_options(model, {}) if isinstance(model, type) else model
    if isinstance(model, Parametric):  # the contract does not turn on finding the best fit
        model = model.model_copy(update={"starts": 1, "max_iterations": 5})
    pair = isinstance(model, PairFunction)
    contract = pair_contract.CHECKS if pair else other_contracts.CHECKS[model.kind]
    findings = [Finding(each.__name__, True, *_breach(each, model)) for each in contract]
    if isinstance(model, PairFunction):
        tried, claims = list(trials(model)), model.claims()
        findings += [
            Finding(name, name in claims, *_breach(axiom, tried))
            for name, axiom in AXIOMS.items()
            if name in claims or model.kind == "marriage" or name not in _OF_MARRIAGE
        ]
    return findings


def assert_conforms(model: Model | type[Model]) -> None:
    """Raise `AssertionError`, with the counter-examples, unless every required check passes."""
    if failures := [f"{f.name}: {f.breach}" for f in check(model) if f.failed]:
        raise AssertionError("\n".join([f"{model.name} does not conform.", *failures]))


def _breach(each: Callable[[Any], None], subject: Any) -> tuple[str | None, str]:
    with discarding(), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            each(subject)
        except Breach as breach:
            return str(breach), ""
        except Exception as error:
            return with_place(error), "".join(traceback.format_exception(error))
    return None, ""
