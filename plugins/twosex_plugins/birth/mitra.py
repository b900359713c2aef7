"""Mitra, "Some characteristics of a two-sex stable population model"."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

import twosex_core as ts
from twosex_core.numerics import Array, divide, falling_root, outer
from twosex_plugins.birth import mitra_limit
from twosex_plugins.calibration import FEMALE, MALE, PAIR, pooled
from twosex_plugins.marriage.sweeps import over_men, over_women


class Mitra(ts.BirthFunction):
    """Each sex's rates keep their shape and move with the other sex's share (Mitra).

    With Bf and Bm the births under female and male dominance, `B = 1 / (v0 / Bf + u0 / Bm)`.
    `u0 = 1 - v0` is the female share of women aged 15-49 and men aged 15-54 at the base date,
    unless given; the `symmetric` variant chooses it so that the limiting share is one half.
    Mitra has no table by both ages: ours keeps the base table's pattern and meets his margins.
    """

    name = "mitra"
    dims = {"female_rate": FEMALE, "male_rate": MALE, "u0": (), "pattern": PAIR}
    axioms = frozenset({"non_negativity", "availability", "homogeneity", "continuity"})
    batched = True

    u0: Annotated[float, Field(gt=0, lt=1)] | None = None
    symmetric: bool = False

    @model_validator(mode="after")
    def _one_way_to_u0(self) -> Self:
        if self.symmetric and self.u0 is not None:
            raise ValueError("the symmetric variant chooses u0 itself; give only one of the two")
        return self

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        events, women, men = pooled(data)
        female, male = divide(events.sum(1), women), divide(events.sum(0), men)
        if self.symmetric:
            u0 = _symmetric_share(data[-1], female, male)
        else:
            u0 = self.u0 or _counted_share(data[-1].market)
        pattern = divide(events, events.sum())
        return {"female_rate": female, "male_rate": male, "u0": np.array(u0), "pattern": pattern}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        mothers, fathers = params["female_rate"] * market.women, params["male_rate"] * market.men
        bf, bm = mothers.sum(-1, keepdims=True), fathers.sum(-1, keepdims=True)
        u0 = params["u0"][..., None]
        scale = (1 - u0) * bm + u0 * bf
        return _join(params["pattern"], mothers * divide(bm, scale), fathers * divide(bf, scale))

    def limit(self, ages: Any, net_female: Any, net_male: Any) -> mitra_limit.Limit:
        """Return the stable state, given net daughters per woman and sons per man at `ages`."""
        if self.u0 is None and not self.symmetric:
            raise ts.InputError("There is no population to count u0 in. Give u0, or symmetric.")
        return mitra_limit.solve(ages, net_female, net_male, self.u0)


def _counted_share(market: ts.Market) -> float:
    counts = [
        float(people @ ages.share_between(15, stop) if ages.labelled else people.sum())
        for people, ages, stop in (
            (market.extra.get("census_women", market.women), market.female_ages, 50),
            (market.extra.get("census_men", market.men), market.male_ages, 55),
        )
    ]
    if min(counts) > 0:
        return counts[0] / sum(counts)
    ts.record("mitra_u0", "Mitra's u0 was set to one half", "One sex has nobody aged 15 to 49")
    return 0.5


def _symmetric_share(observed: ts.Observed, female: Array, male: Array) -> float:
    stable = observed.stable
    if stable is None:
        raise ts.InputError(
            "The symmetric variant of mitra needs survival. Use it in a projection, "
            "or take u0 from its `limit` method."
        )
    if not female.any():
        return 0.5
    r = falling_root(lambda r: float(female @ stable(r)[0] + male @ stable(r)[1]) - 2)
    return float(male @ stable(r)[1]) / 2


def _join(pattern: Array, mothers: Array, fathers: Array) -> Array:
    """Return a table near `pattern` with exactly these margins, even where scaling has none.

    A few sweeps come close; what they leave over is paired at random.
    """
    columns = np.ones_like(fathers)
    for _ in range(8):
        rows = divide(mothers, over_men(pattern, columns))
        columns = divide(fathers, over_women(pattern, rows))
    per_row = over_men(pattern, columns)
    rows = np.minimum(rows, divide(mothers, per_row))
    women = np.maximum(mothers - rows * per_row, 0)
    men = np.maximum(fathers - columns * over_women(pattern, rows), 0)
    table = outer(rows, columns)
    table *= pattern
    table += outer(women, divide(men, men.sum(-1, keepdims=True)))
    return table
