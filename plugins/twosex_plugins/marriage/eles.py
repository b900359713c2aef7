"""Sanderson's (1981, IIASA WP-81-130) extended linear expenditure system."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

import twosex_core as ts
from twosex_core.numerics import Array, divide
from twosex_plugins.calibration import PAIR, left_single, match_cells, pooled
from twosex_plugins.marriage.sweeps import Sweeping, over_women


class ElesMarket(Sweeping):
    """Prices bring the two sexes' demands for each other into line.

    We solve an equivalent of his equations, `X_ij = H_ij (u_i + v_j)`, for the shares u and v left
    unmarried. Where rates pass one half it can marry more people than exist; the `bounded`
    variant, ours, then finds the nearest feasible table and records that it did.
    """

    axioms = frozenset({"availability", "homogeneity", "symmetry", "continuity", "substitution"})

    yearly: ClassVar[bool] = False  # whether the neutral rates are a year's, or the period's

    bounded: bool = True

    @abstractmethod
    def neutral(self, params: ts.Params, market: ts.Market) -> tuple[Array, Array]:
        """Return b and beta, women's and men's rates in a neutral market."""

    def weighted(self, params: ts.Params, market: ts.Market) -> ts.Market:
        """Return the market with each person counted by their wish to marry."""
        return market

    def claims(self) -> frozenset[str]:
        feasible = {"non_negativity", "monogamy", "monotonicity", "competition"}
        return self.axioms | feasible if self.bounded else self.axioms

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return self._clear(self.neutral(params, market), self.weighted(params, market))[0]

    def describe(self, params: ts.Params, market: ts.Market, period: float) -> Mapping[str, Any]:
        """Return the prices, above 0 where men are scarce, and a life table of each sex's rates."""
        (b, beta), pools = self.neutral(params, market), self.weighted(params, market)
        events, p, q = self._clear((b, beta), pools)
        women, men = divide(events.sum(1), pools.women), divide(events.sum(0), pools.men)
        figures = {"price": divide(p * (1 - women[:, None]) - q * (1 - men), p + q, np.nan)}
        for sex, ages, rates in (
            ("female", market.female_ages, {"neutral": b.sum(1), "realised": women}),
            ("male", market.male_ages, {"neutral": beta.sum(0), "realised": men}),
        ):
            for which, chances in rates.items() if ages.labelled else ():
                years, by_type = 1 if self.yearly else period, chances.reshape(-1, len(ages))
                tables = np.array([_life_table(own, ages, years) for own in by_type])
                ever, median = tables.T if market.female_types else tables[0]
                figures |= {
                    f"{which}_ever_marrying_{sex}": ever,
                    f"{which}_median_age_{sex}": median,
                }
        return figures

    def _clear(self, rates: tuple[Array, Array], market: ts.Market) -> tuple[Array, Array, Array]:
        """Return the marriages, and the slopes of women's and men's demands."""
        women, men = market.women, market.men
        p = women[..., :, None] * _odds(rates[0], -1)
        q = men[..., None, :] * _odds(rates[1], -2)
        h = divide(p * q, p + q)
        u, v = _shares_unmarried(h, women, men)
        events = h * (u[..., :, None] + v[..., None, :])
        if self.bounded:
            for index in map(tuple, np.argwhere(np.minimum(u.min(-1), v.min(-1)) < 0)):
                events[index] = self._feasible(h[index], women[index], men[index], v[index])
        elif events.size and events.min() < -1e-12 * events.max():
            why = f"The formula of {self.name} allows it; its values are returned unchanged"
            ts.record("negative_events", "Some predicted marriages are negative", why)
        return events, p, q

    def _feasible(self, h: Array, women: Array, men: Array, v: Array) -> Array:
        ts.record(
            "eles_bounded",
            f"{self.name} used its bounded variant",
            "Plain ELES would have married more people than exist at some age",
        )
        for _ in self.sweeps():
            u = _bounded_share(h, women, v)
            v, before = _bounded_share(h.T, men, u), v
            if np.abs(v - before).max() <= self.tolerance * max(1, np.abs(v).max()):
                break
        return np.asarray(h * np.maximum(u[:, None] + v, 0))


class Eles(ElesMarket):
    """Prices bring the sexes' demands into line, with the table as neutral (Sanderson 1981)."""

    name = "eles"
    dims = {"b": PAIR, "beta": PAIR}
    batched = True
    takes_classes = True

    def neutral(self, params: ts.Params, market: ts.Market) -> tuple[Array, Array]:
        return params["b"], params["beta"]

    def calibrate(self, data: Sequence[ts.Observed]) -> ts.Params:
        for observed in data:
            left_single(self.name, observed)
        events, women, men = pooled(data)

        def rates(neutral: Array) -> ts.Params:
            return {"b": divide(neutral, women[:, None]), "beta": divide(neutral, men)}

        return rates(match_cells(self.name, data, events, lambda z, m: self.evaluate(rates(z), m)))


def _life_table(chances: Array, ages: ts.AgeGrid, period: float) -> tuple[Array, Array]:
    """Return the share who marry at these chances, and their median age."""
    single = np.cumprod(np.insert(np.clip(1 - chances, 0, 1) ** (ages.spans / period), 0, 1))
    edges = np.append(ages.lower, ages.lower[-1] + ages.spans[-1])
    ever = 1 - single[-1]
    return ever, np.asarray(np.interp(ever / 2, 1 - single, edges) if ever else np.nan)


def _odds(rates: Array, axis: int) -> Array:
    staying = 1 - rates.sum(axis, keepdims=True)
    if staying.min() <= 0:
        raise ts.DataError(
            f"The neutral rates of eles add up to {1 - staying.min():.4g} at some age, "
            "and must stay below 1. Use a shorter period."
        )
    return np.asarray(rates / staying)


def _shares_unmarried(h: Array, women: Array, men: Array) -> tuple[Array, Array]:
    """Solve `(F + H_i.) u + H v = F` and its mirror image, by eliminating u."""
    rows, columns = women + h.sum(-1), men + h.sum(-2)
    alone, pull = divide(women, rows, 1.0), divide(h, rows[..., None])
    system = np.eye(h.shape[-1]) - divide(h.mT @ pull, columns[..., None])
    known = divide(men - over_women(h, alone), columns, 1.0)
    v = np.linalg.solve(system, known[..., None])
    return alone - (pull @ v)[..., 0], np.asarray(v[..., 0], dtype=float)


def _bounded_share(h: Array, eligible: Array, other: Array) -> Array:
    """Solve `F max(u, 0) + sum_j H_ij max(0, u + v_j) = F` for each row.

    The left side is convex and piecewise linear: it is the largest of the lines got by taking
    the k largest v, with or without the first term. So u is the smallest of their roots.
    """
    order = np.argsort(-other)
    slopes = np.cumsum(h[:, order], axis=1)
    room = eligible[:, None] - np.cumsum((h * other)[:, order], axis=1)
    with np.errstate(over="ignore"):  # an all but flat line has its root at infinity
        roots = divide(room, slopes, 1.0), divide(room, slopes + eligible[:, None], 1.0)
    return np.asarray(np.minimum(np.minimum(*roots).min(1), 1))
