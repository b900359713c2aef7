"""Fertility schedules on the projection's grid, and how they change after the base year."""

import numpy as np

from twosex_core.complete.frame import Frame
from twosex_core.complete.scenario import Scenario
from twosex_core.data.assumptions import record
from twosex_core.data.regrid import graduate_rates, is_nested, overlap
from twosex_core.errors import DataError
from twosex_core.numerics.arrays import Array, divide

# Stands in for a base-year rate of 0 that is positive later, so that it can be scaled.
_TRACE = 1e-12


def schedule(frame: Frame, kind: str, sex: str, years: range) -> Array:
    """Return one sex's `fertility` or `marital_fertility` in a step."""
    profile = frame.during(kind, sex, years)
    rates = graduate_rates(profile.values, profile.ages, frame.ages)
    if not is_nested(profile.ages, frame.ages):
        what = "Birth rates were graduated to narrower age groups"
        record("fertility_graduated", what, "The table's groups are wider than the step")
    if profile.values @ (1 - overlap(profile.ages, frame.ages).sum(0)) > 1e-12:
        what = "Births to parents beyond the last age group were left out"
        record("fertility_dropped", what, "The population's last group is closed")
    if rates[0] > 0 and frame.settings.timing == "midpoint":
        what = "Those born in a step bear no children in it"
        record("fertile_newborn", what, "The first age group has fertility; shorten the step")
    return rates


def governing_kind(frame: Frame) -> str | None:
    """Return the table whose changes the births follow."""
    return next((k for k in ("fertility", "marital_fertility") if k in frame.tables), None)


def base_schedule(frame: Frame, kind: str) -> Array:
    """Return women's rates in the first step, on which the birth function is calibrated."""
    return _base(_by_step(frame, kind))


def fertility_scales(frame: Frame, scenario: Scenario) -> Array:
    """Return `(step, age)` factors on the calibrated birth function, by mother's age."""
    kind = governing_kind(frame)
    if kind != "fertility" and any(change.scale is None for change in scenario.fertility):
        raise DataError(
            f"The scenario {scenario.name!r} sets or adds to total fertility, but there is no "
            "fertility table. Add one, or use scale."
        )
    rates = _by_step(frame, kind) if kind else np.ones((len(frame.steps), len(frame.ages)))
    base = _base(rates)
    for n, years in enumerate(frame.steps):
        for change, weight in scenario.during("fertility", years, frame.start):
            where = change.where(frame.ages)[0]
            total = float((where * rates[n]) @ frame.ages.spans)
            if total == 0 and change.of(total) != 0:
                raise DataError(
                    f"The scenario {scenario.name!r} raises fertility at ages that have none in "
                    f"{years[0]}. Give those rates in the fertility table."
                )
            rates[n] *= 1 + weight * where * (divide(change.of(total), total, 1.0) - 1)
        scenario.not_negative("fertility", rates[n], years)
    return divide(rates, base, 1.0)


def _by_step(frame: Frame, kind: str) -> Array:
    listed = [tuple(map(frame.tables[kind].in_force, years)) for years in frame.steps]
    distinct = dict(zip(listed, frame.steps, strict=True))
    rates = {key: schedule(frame, kind, "female", years) for key, years in distinct.items()}
    return np.stack([rates[key] for key in listed])


def _base(rates: Array) -> Array:
    return np.where((rates[0] == 0) & rates.any(0), _TRACE, rates[0])
