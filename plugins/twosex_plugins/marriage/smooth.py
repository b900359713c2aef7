"""Choo and Siow's market with a surplus on a basis, as in Galichon and Salanie (2022)."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PositiveInt, model_serializer

import twosex_core as ts
from twosex_core.numerics import Array, divide, outer
from twosex_plugins.calibration import PAIR, total
from twosex_plugins.marriage import bases
from twosex_plugins.marriage.cobb_douglas import ChooSiow


def _as_basis(given: Any) -> Any:
    given = [given] if isinstance(given, str) else given
    given = given.tolist() if isinstance(given, np.ndarray) else given
    for name in given if isinstance(given, list | tuple) else ():
        if isinstance(name, str) and name not in bases.BASES:
            raise ValueError(f"there is no basis {name!r}. Choose from {', '.join(bases.BASES)}")
    return given


Basis = Annotated[list[list[list[float]]] | list[str] | None, BeforeValidator(_as_basis)]


class SmoothChooSiow(ts.Parametric, ChooSiow):
    """Choo and Siow's market with a smooth surplus, for sparse tables.

    The surplus `2 ln K` is `basis @ coefficients`. By default it is a sum of cubic splines in the
    bride's age, the groom's age and their gap, with `knots` inner knots each, placed at quantiles
    of the marriages; each pair of types has a term of its own. `basis` gives your own functions as
    `(I, J, K)` values, or names some of ages, age_gap, own_type, same_type, wife_above and
    type_pairs, to which a constant is added. `order` lists a type's labels from the lowest.
    """

    name = "choo_siow_smooth"
    dims = {"coefficients": ("function",), "basis": (*PAIR, "function")}

    starts: PositiveInt = 1
    knots: Annotated[int, Field(ge=0, le=30)] = 5
    basis: Basis = None
    order: dict[str, list[str | int | float]] | None = None

    @model_serializer(mode="wrap")
    def _without_unused_order(self, plain: Any) -> Any:
        """A fit without types can then be opened by a release that has none."""
        return {k: v for k, v in plain(self).items() if k != "order" or v is not None}

    def claims(self) -> frozenset[str]:
        return super().claims() - {"symmetry"} if self.basis else super().claims()

    def free(self, data: Sequence[ts.Observed]) -> Mapping[str, Any]:
        events = total(data, lambda o: np.nan_to_num(o.events))
        basis, labels = self._basis(
            bases.Spouses(data[0].market, events, self.knots, self.order or {})
        )
        if basis.shape[:-1] != events.shape:
            raise ts.DataError(f"The basis has the shape {basis.shape}. Give {events.shape} first.")
        exposure = total(data, lambda o: np.sqrt(outer(*_single(o))) * ~np.isnan(o.events))
        known = exposure > 0
        weights = np.sqrt(events[known] + 0.5)
        surplus = 2 * np.log((events[known] + 0.5) / exposure[known])
        start = np.linalg.lstsq(basis[known] * weights[:, None], surplus * weights)[0]
        return {"coefficients": ts.Free(start, labels=labels), "basis": basis}

    def _basis(self, spouses: bases.Spouses) -> tuple[Array, list[str]]:
        if names := [name for name in self.basis or () if isinstance(name, str)]:
            return bases.named(names, spouses)
        if self.basis:
            return np.array(self.basis), []
        if spouses.market.female_types:
            return bases.named(["ages", "type_pairs"], spouses)
        return bases.splines(spouses), []

    def joint_surplus(self, params: ts.Params) -> Array:
        return np.asarray((params["basis"] @ params["coefficients"][..., None, :, None])[..., 0])

    def evaluate(self, params: ts.Params, market: ts.Market) -> Array:
        return super().evaluate({"K": np.exp(self.joint_surplus(params) / 2)}, market)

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


def _single(observed: ts.Observed) -> tuple[Array, Array]:
    """Return about how many stay single, for a start."""
    market, events = observed.market, np.nan_to_num(observed.events)
    women, men = (
        people * np.maximum(1 - divide(events.sum(axis), people), 0.01)
        for people, axis in ((market.women, 1), (market.men, 0))
    )
    return women, men
