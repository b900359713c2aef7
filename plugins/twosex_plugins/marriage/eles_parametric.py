"""Sanderson's (1981, IIASA WP-81-130) parametric ELES."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import pooled
from twosex_plugins.marriage import eles_schedules as schedules
from twosex_plugins.marriage.eles import ElesMarket

SEXES = ("female", "male")
_FORMERLY = ("formerly_married_women", "formerly_married_men")
_OF_A_SEX = ("a", "k", "c", "phi1", "phi2", "rho", "first_age")
# His table 1, in the order of `_OF_A_SEX`.
_AUSTRIA = {
    "female": (16, 0.460, 0.923, 20.3, 1.10, 2.71, 16),
    "male": (18, 0.709, 0.815, 18.6, 0.769, 5.19, 18),
}
Share = Annotated[float, Field(gt=0, lt=1)]


class ElesParametric(ts.Parametric, ElesMarket):
    """ELES with its neutral rates from 13 parameters (Sanderson 1981).

    Each sex has a Coale-McNeil curve (a, k, c), a mean age of spouse `phi1 + phi2 (age - first
    age)`, and a weight rho on the formerly married; sigma narrows the spouses' ages. One table
    shows only a mean of the sexes' wishes, so do not read a, k and c as behaviour.
    """

    name = "eles_parametric"
    dims = dict.fromkeys(
        [*(f"{name}_{sex}" for sex in SEXES for name in _OF_A_SEX), "sigma", "years"], ()
    )
    yearly = True
    presets = {
        "austria_1979": {
            "params": {"sigma": 3.45, "years": 1}
            | {
                f"{n}_{sex}": v
                for sex in SEXES
                for n, v in zip(_OF_A_SEX, _AUSTRIA[sex], strict=True)
            },
            "female_ages": range(16, 64),
            "male_ages": range(18, 66),
        }
    }

    fixed: dict[str, float] = Field(default_factory=dict)
    splice: Share = 0.01
    decay: Share = 0.95
    shape_rule: Literal["smaller", "printed"] = "smaller"

    def claims(self) -> frozenset[str]:
        return super().claims() - {"symmetry"} if self.fixed else super().claims()

    def free(self, data: Sequence[ts.Observed]) -> Mapping[str, Any]:
        events, *people = pooled([replace(o, events=np.nan_to_num(o.events)) for o in data])
        market, period = data[0].market, data[0].period
        grids = market.female_ages, market.male_ages
        free: dict[str, Any] = {"sigma": ts.Free(3.5, 0.5, 40), "years": period}
        for n, (sex, table) in enumerate(zip(SEXES, (events, events.T), strict=True)):
            own = _starts(table, people[n] * period, grids[n], grids[1 - n])
            once_married = any(o.market.extra.get(_FORMERLY[n], np.zeros(1)).any() for o in data)
            own["rho"] = ts.Free(2, 0.2, 20) if once_married else 1
            free |= {f"{name}_{sex}": value for name, value in own.items()}
        if unknown := sorted(set(self.fixed) - set(free)):
            raise ts.InputError(
                f"There is no parameter {unknown[0]}. Choose from {', '.join(free)}."
            )
        return free | self.fixed

    def neutral(self, params: ts.Params, market: ts.Market) -> tuple[Array, Array]:
        """Return b and beta. A group has the mean of its years' rates."""
        years = [schedules.years_of(ages) for ages in (market.female_ages, market.male_ages)]
        rates = []
        for sex, (first, count, own), (*other, theirs) in zip(
            SEXES, years, years[::-1], strict=True
        ):
            a, k, c, phi1, phi2, _, origin = (float(params[f"{name}_{sex}"]) for name in _OF_A_SEX)
            if not (k > 0 and 0 < c < 1 and params["sigma"] > 0):
                raise ts.DataError(
                    "eles_parametric needs k and sigma above 0, and c between 0 and 1."
                )
            line, printed = (phi1 + phi2 * (first - origin), phi2), self.shape_rule == "printed"
            chosen = schedules.spouses(count, tuple(other), line, float(params["sigma"]), printed)
            marrying = schedules.hazards(first, count, a, k, c, self.splice, self.decay)
            rates.append(own / own.sum(1, keepdims=True) @ (marrying[:, None] * chosen) @ theirs.T)
        return rates[0], rates[1].T

    def remarriage_weights(
        self, params: ts.Params, female_ages: ts.AgeGrid, male_ages: ts.AgeGrid
    ) -> tuple[Array, Array]:
        women, men = (
            schedules.remarriage(
                float(params[f"rho_{s}"]), float(params[f"first_age_{s}"]), ages.middle - 0.5
            )
            for s, ages in zip(SEXES, (female_ages, male_ages), strict=True)
        )
        return women, men

    def weighted(self, params: ts.Params, market: ts.Market) -> ts.Market:
        weights = self.remarriage_weights(params, market.female_ages, market.male_ages)
        more = [
            (r - 1) * market.extra.get(name, 0) for r, name in zip(weights, _FORMERLY, strict=True)
        ]
        return replace(market, women=market.women + more[0], men=market.men + more[1])

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        """A period of several years has that many times one year's marriages."""
        events = params["years"] * super().evaluate(params, market)
        if any(name in market.extra for name in _FORMERLY):
            pools = self.weighted(params, market)
            weights = self.remarriage_weights(params, market.female_ages, market.male_ages)
            shares = divide(events.sum(1), pools.women), divide(events.sum(0), pools.men)
            if max((r * share).max() for r, share in zip(weights, shares, strict=True)) > 1:
                what = "At some ages more of the formerly married marry than there are"
                ts.record("overdrawn", what, "Their weight in eles_parametric is too high there")
        return events


def _starts(table: Array, exposure: Array, ages: ts.AgeGrid, other: ts.AgeGrid) -> dict[str, Any]:
    """Start from the table's own life table, and its regression of the spouse's age."""
    first, other_first = (schedules.years_of(grid)[0] for grid in (ages, other))
    single = np.exp(-np.cumsum(np.insert(divide(table.sum(1), exposure) * ages.spans, 0, 0)))
    edges = np.append(ages.lower, ages.lower[-1] + ages.spans[-1])
    median = np.interp((1 - single[-1]) / 2, 1 - single, edges)
    weights = np.sqrt(table.sum(1))
    design = np.c_[np.ones(len(ages)), ages.middle - 0.5 - first] * weights[:, None]
    phi = np.linalg.lstsq(design, divide(table @ (other.middle - 0.5), table.sum(1)) * weights)[0]
    a = float(np.clip(first - 1, 12, 20))
    return {
        "a": ts.Free(a, 8, 30),
        "k": ts.Free(np.clip((median - a) / 10, 0.2, 2), 0.1, 3),
        "c": ts.Free(np.clip(1 - single[-1], 0.1, 0.97), 0.05, 0.999),
        "phi1": ts.Free(
            max(phi[0], other_first - 4), min(other_first, first) - 5, max(first, other_first) + 25
        ),
        "phi2": ts.Free(np.clip(phi[1], 0.2, 1.4), 0, 1.6),
        "first_age": first,
    }
