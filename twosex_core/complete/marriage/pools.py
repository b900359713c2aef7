"""Who is eligible to marry, and how much each counts."""

import numpy as np

from twosex_core.complete.settings import Settings
from twosex_core.data.assumptions import record
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.rates import Formation
from twosex_core.engine.structure import Structure
from twosex_core.interfaces.pair import MarriageFunction
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

FORMERLY_MARRIED = {"widowed": 1, "divorced": 1}


def remarriage_weight(settings: Settings, first_only: bool) -> float:
    """Return how much the widowed and divorced count, beside the never married."""
    return float(not first_only) if settings.remarriage is None else settings.remarriage


def eligibility(structure: Structure, remarriage: float) -> Array:
    """Return the weight of each status of those in no couple."""
    never = structure.by_status({NEVER_MARRIED: 1})
    return never + remarriage * structure.by_status(FORMERLY_MARRIED)


def formation_of(
    fitted: Fitted,
    structure: Structure,
    settings: Settings,
    first_only: bool,
    from_opening: bool,
    weights: Array | None = None,
) -> Formation:
    """Return a function with the weights of its pools: these, the settings', or the model's own."""
    if weights is not None:
        return Formation(fitted, weights, from_opening, np.array(1.0))
    model, ages, own = fitted.model, structure.ages, None
    again = structure.by_status(FORMERLY_MARRIED)
    if again.any() and settings.remarriage is None:
        if isinstance(model, MarriageFunction) and not first_only:
            own = model.remarriage_weights(batches.parameters(fitted), ages, ages)
        if first_only:
            record("no_remarriage", "Nobody marries again", "The data are of first marriages only")
        else:
            how = "marry at the rates of the never married of their age"
            how = how if own is None else f"count in the market as {model.name} weighs them"
            why = "The setting remarriage was not given"
            record("remarriage_weight", f"The widowed and divorced {how}", why)
    by_age = (
        np.full((2, len(ages)), remarriage_weight(settings, first_only))
        if own is None
        else np.stack(own)
    )
    weights = eligibility(structure, 0)[:, None] + again[:, None] * by_age[:, None]
    return Formation(fitted, weights, from_opening, np.array(1.0))
