"""The structure and the rules that the settings ask for."""

import numpy as np

from twosex_core.complete.scenario import STEERED, Changes
from twosex_core.complete.settings import Options
from twosex_core.data.schema import SEXES
from twosex_core.engine.kinds import COHABITATION, LEGAL_STATUS
from twosex_core.engine.rates import Rules
from twosex_core.engine.structure import Detail, Structure
from twosex_core.errors import InputError
from twosex_core.numerics.arrays import Array

_OF_COUPLES = ("divorce", "total_divorce_rate")
# The quantities of a scenario that each level of detail does not have.
_LACKS = {
    "age_sex": ("behaviour", "wish_to_marry", "age_gap", "type_odds", *STEERED, *_OF_COUPLES),
    "ever_married": _OF_COUPLES,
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
    if detail != "couples" and settings.durations:
        raise InputError('durations are those of couples. Set marriage, with detail "couples".')
    if detail == "age_sex" and settings.behaviour == "trend":
        raise InputError('behaviour = "trend" is that of marriage. Set marriage, or leave it out.')
    return detail


def rules_of(settings: Options, structure: Structure, detail: Detail) -> Rules:
    risks = _risks(settings, structure, detail)
    return Rules(structure, settings.timing, settings.migrants, settings.migrant_status, risks)


def _risks(settings: Options, structure: Structure, detail: Detail) -> Array | None:
    """Return `(sex, status)` relative risks. Those not named are 1."""
    if not (given := settings.mortality_risks):
        return None
    rows, statuses = [], [*structure.legal_statuses, *[COHABITATION.status] * (detail == "couples")]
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
            own_risk = named.get(LEGAL_STATUS.get(kind.status, kind.status), 1.0)
            for status in kind.resumes or [structure.alone_in(kind)]:
                named.setdefault(status, own_risk)
        rows.append(
            [named.get(s, named.get(LEGAL_STATUS.get(s, s), 1.0)) for s in structure.all_statuses]
        )
    return np.array(rows)
