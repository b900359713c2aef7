"""Choo and Siow's market with a surplus on a basis, as in Galichon and Salanie (2022)."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PositiveInt
from scipy.interpolate import BSpline
from scipy.linalg import qr

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, total
from twosex_plugins.marriage.cobb_douglas import ChooSiow

Basis = Annotated[
    list[list[list[float]]] | None,
    BeforeValidator(lambda given: given.tolist() if isinstance(given, np.ndarray) else given),
]


class SmoothChooSiow(ts.Parametric, ChooSiow):
    """Choo and Siow's market with a smooth surplus, for sparse tables.

    The surplus `2 ln K` is `basis @ coefficients`. By default it is a sum of cubic splines in the
    bride's age, the groom's age and their gap, with `knots` inner knots each, placed at quantiles
    of the marriages. `basis` gives your own functions, as `(I, J, K)` values.
    """

    name = "choo_siow_smooth"
    dims = {"coefficients": ("function",), "basis": (*PAIR, "function")}

    starts: PositiveInt = 1
    knots: Annotated[int, Field(ge=0, le=30)] = 5
    basis: Basis = None

    def claims(self) -> frozenset[str]:
        return super().claims() - {"symmetry"} if self.basis else super().claims()

    def free(self, data: Sequence[ts.Observed]) -> Mapping[str, Any]:
        events = total(data, lambda o: np.nan_to_num(o.events))
        basis = np.array(self.basis) if self.basis else self._splines(data[0].market, events)
        if basis.shape[:-1] != events.shape:
            raise ts.DataError(f"The basis has the shape {basis.shape}. Give {events.shape} first.")
        exposure = total(data, lambda o: np.sqrt(outer(*_single(o))) * ~np.isnan(o.events))
        known = exposure > 0
        weights = np.sqrt(events[known] + 0.5)
        surplus = 2 * np.log((events[known] + 0.5) / exposure[known])
        start = np.linalg.lstsq(basis[known] * weights[:, None], surplus * weights)[0]
        return {"coefficients": ts.Free(start), "basis": basis}

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        surplus = (params["basis"] @ params["coefficients"][..., None, :, None])[..., 0]
        return super().evaluate({"K": np.exp(surplus / 2)}, market)

    def derivatives(self, params: ts.Params, market: ts.Market, events: Array) -> Array:
        """Differentiate both margins, for the changes in the roots of those who stay single."""
        brides, grooms = events.sum(1), events.sum(0)
        direct = np.moveaxis(params["basis"], -1, 0) * (events / 2)
        people = np.append(market.women, market.men)
        system = np.diag(2 * people - np.append(brides, grooms) + (people == 0))
        rows = len(brides)
        system[:rows, rows:], system[rows:, :rows] = events, events.T
        changes = -np.linalg.solve(system, np.hstack([direct.sum(2), direct.sum(1)]).T).T
        return np.asarray(direct + events * (changes[:, :rows, None] + changes[:, None, rows:]))

    def _splines(self, market: ts.Market, events: Array) -> Array:
        women, men = np.meshgrid(market.female_ages.middle, market.male_ages.middle, indexing="ij")
        weights, gaps = np.sqrt(events.ravel()) + 1e-9, (men - women).ravel()
        # A cubic would run wild over the gaps that hardly any couple has.
        usual = np.quantile(gaps, [5e-4, 1 - 5e-4], weights=weights**2, method="inverted_cdf")
        every = np.hstack(
            [_spline(x.ravel(), weights, self.knots) for x in (women, men, gaps.clip(*usual))]
        )
        _, triangle, order = qr(every, mode="economic", pivoting=True)
        independent = np.sort(order[: (np.abs(np.diag(triangle)) > 1e-8).sum()])
        return np.asarray(every[:, independent].reshape(*events.shape, -1))


def _spline(x: Array, weights: Array, knots: int) -> Array:
    low, high = x.min() - 0.5, x.max() + 0.5
    shares = np.linspace(0, 1, knots + 2)[1:-1]
    inner = np.unique(np.quantile(x, shares, weights=weights, method="inverted_cdf"))
    return np.asarray(BSpline.design_matrix(x, [low] * 4 + list(inner) + [high] * 4, 3).toarray())


def _single(observed: ts.Observed) -> tuple[Array, Array]:
    """Return about how many stay single, for a start."""
    market, events = observed.market, np.nan_to_num(observed.events)
    women, men = (
        people * np.maximum(1 - divide(events.sum(axis), people), 0.01)
        for people, axis in ((market.women, 1), (market.men, 0))
    )
    return women, men
