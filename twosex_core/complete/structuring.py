"""The structure and the rules that the settings ask for."""

import numpy as np

from twosex_core.complete.scenario import STEERED, Changes
from twosex_core.complete.settings import Options
from twosex_core.data.ages import AgeGrid
from twosex_core.data.schema import SEXES
from twosex_core.engine.rates import Rules
from twosex_core.engine.structure import Detail, Structure, structure_of
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array

# The quantities of a scenario that each level of detail does not have.
_LACKS = {
    "age_sex": ("behaviour", "wish_to_marry", "age_gap", *STEERED, "divorce"),
    "ever_married": ("divorce",),
}


def level_of_detail(settings: Options, scenario: Changes, has_marriage: bool) -> Detail:
    """Return the level of detail, refusing settings that it would silently ignore."""
    detail = settings.detail or ("couples" if has_marriage else "age_sex")
    if detail != "age_sex" and not has_marriage:
        raise InputError(f'detail = "{detail}" needs a marriage function. Set marriage.')
    for quantity in _LACKS.get(detail, ()):
        if getattr(scenario, quantity):
            raise InputError(
                f"The scenario {scenario.name!r} changes {quantity}, which a projection with "
                f'detail "{detail}" does not have. Set marriage, with detail "couples".'
            )
    for name in ("mortality_risks", "first_marriage"):
        if detail == "age_sex" and getattr(settings, name):
            raise InputError(f"{name} needs marital statuses. Set marriage, or leave it out.")
    if detail == "age_sex" and settings.behaviour == "trend":
        raise InputError('behaviour = "trend" is that of marriage. Set marriage, or leave it out.')
    return detail


def rules_of(settings: Options, detail: Detail, ages: AgeGrid) -> Rules:
    structure = structure_of(detail, ages)
    risks = _risks(settings, structure, detail)
    return Rules(structure, settings.timing, settings.migrants, settings.migrant_status, risks)


def _risks(settings: Options, structure: Structure, detail: Detail) -> Array | None:
    """Return `(sex, status)` relative risks. Those not named are 1."""
    if not (given := settings.mortality_risks):
        return None
    rows, statuses = [], structure.all_statuses
    for sex in SEXES:
        own = given.get(sex)
        named = {k: v for k, v in given.items() if not isinstance(v, dict)}
        named |= own if isinstance(own, dict) else {}
        if unused := sorted(set(named) - set(statuses)):
            raise InputError(
                f'mortality_risks names {unused[0]}, but detail "{detail}" has the statuses '
                f"{', '.join(statuses)}. Use these."
            )
        for kind in structure.followed:
            named.setdefault(structure.alone_in(kind), named.get(kind.status, 1.0))
        rows.append([named.get(status, 1.0) for status in statuses])
    return np.array(rows)
