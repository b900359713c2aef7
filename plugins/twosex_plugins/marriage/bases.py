"""The named bases of `choo_siow_smooth`: functions of the two spouses' ages and types."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import qr

import twosex_core as ts
from twosex_core.numerics import Array

# Each function's name, and its values in a shape that broadcasts to that of the table.
Functions = dict[str, Any]
_MOST_VALUES = 250_000_000


@dataclass(frozen=True)
class Spouses:
    """A table of marriages, and the options that its bases depend on."""

    market: ts.Market
    events: Array
    knots: int
    order: Mapping[str, Sequence[str | int | float]]

    def ages(self) -> tuple[Array, Array]:
        """Return the wife's and the husband's age in each cell."""
        market = self.market
        hers = np.tile(market.female_ages.middle, market.female_types.size)
        his = np.tile(market.male_ages.middle, market.male_types.size)
        women, men = np.meshgrid(hers, his, indexing="ij")
        return women, men

    def labels(self, basis: str) -> dict[str, tuple[Any, Any]]:
        """Return, for each name of the types, the labels of the rows and of the columns as text."""
        market = self.market
        if not market.female_types:
            raise ts.InputError(f"The basis {basis} needs types. Fit with types=, or leave it out.")
        sides = (market.female_types, market.female_ages), (market.male_types, market.male_ages)
        found = {}
        for name in market.female_types.names:
            hers, his = (
                np.repeat([str(each[name]) for each in types.each()], len(ages))
                for types, ages in sides
            )
            found[name] = hers[:, None], his
        return found


def splines(spouses: Spouses) -> Array:
    """Return `(I, J, K)` independent cubic splines in each spouse's age and in their gap."""
    (women, men), events = spouses.ages(), spouses.events
    weights, gaps = np.sqrt(events.ravel()) + 1e-9, (men - women).ravel()
    # A cubic would run wild over the gaps that hardly any couple has.
    usual = np.quantile(gaps, [5e-4, 1 - 5e-4], weights=weights**2, method="inverted_cdf")
    every = np.hstack(
        [_spline(x.ravel(), weights, spouses.knots) for x in (women, men, gaps.clip(*usual))]
    )
    _, triangle, order = qr(every, mode="economic", pivoting=True)
    independent = np.sort(order[: (np.abs(np.diag(triangle)) > 1e-8).sum()])
    return np.asarray(every[:, independent].reshape(*events.shape, -1))


def _spline(x: Array, weights: Array, knots: int) -> Array:
    low, high = x.min() - 0.5, x.max() + 0.5
    shares = np.linspace(0, 1, knots + 2)[1:-1]
    inner = np.unique(np.quantile(x, shares, weights=weights, method="inverted_cdf"))
    return np.asarray(BSpline.design_matrix(x, [low] * 4 + list(inner) + [high] * 4, 3).toarray())


def _ages(spouses: Spouses) -> Functions:
    return {f"spline_{n}": own for n, own in enumerate(np.moveaxis(splines(spouses), -1, 0))}


def _age_gap(spouses: Spouses) -> Functions:
    if not (spouses.market.female_ages.labelled and spouses.market.male_ages.labelled):
        raise ts.InputError("The basis age_gap needs ages. Label them, or leave it out.")
    women, men = spouses.ages()
    return {"age_gap": men - women, "age_gap_squared": (men - women) ** 2}


def _same_type(spouses: Spouses) -> Functions:
    return {f"same_{k}": hers == his for k, (hers, his) in spouses.labels("same_type").items()}


def _wife_above(spouses: Spouses) -> Functions:
    """Labels have no order of their own, unless they are numbers."""
    labels, types = spouses.labels("wife_above"), spouses.market.female_types
    order = spouses.order or {
        name: sorted({*own, *spouses.market.male_types.by_name()[name]}, key=float)
        for name, own in types.by_name().items()
        if not any(isinstance(label, str) for label in own)
    }
    if not order or set(order) - set(labels):
        raise ts.InputError(
            f"The basis wife_above needs the order of one of the types, which are {types}. Give "
            f'the option order, lowest first, as {{"{types.names[0]}": ["low", "high"]}}.'
        )
    functions = {}
    for name, levels in order.items():
        ranks = {str(label): n for n, label in enumerate(levels)}
        if lacking := sorted({str(x) for own in labels[name] for x in own.flat} - set(ranks)):
            raise ts.InputError(f"The order of {name} lacks {lacking[0]}. List every label.")
        hers, his = (np.vectorize(ranks.get)(own) for own in labels[name])
        functions[f"wife_above_{name}"] = hers > his
    return functions


def _own_type(spouses: Spouses) -> Functions:
    """The constant stands for the lowest label in `order`, or else for the alphabet's first."""
    functions = {}
    for name, both in spouses.labels("own_type").items():
        for sex, own in zip(("female", "male"), both, strict=True):
            present = sorted(set(map(str, own.flat)))
            listed = dict.fromkeys([*map(str, spouses.order.get(name, ())), *present])
            for label in [label for label in listed if label in present][1:]:
                functions[f"{sex}_{name}={label}"] = own == label
    return functions


def _type_pairs(spouses: Spouses) -> Functions:
    spouses.labels("type_pairs")
    market = spouses.market
    if market.female_types.size * market.male_types.size * spouses.events.size > _MOST_VALUES:
        raise ts.InputError(
            f"There are too many pairs of {market.female_types} to estimate each. Choose a "
            'smaller basis, such as ["own_type", "same_type"], or fit choo_siow.'
        )
    hers, his = (
        np.repeat(["/".join(map(str, each.values())) for each in types.each()], len(ages))
        for types, ages in (
            (market.female_types, market.female_ages),
            (market.male_types, market.male_ages),
        )
    )
    pairs = [(wife, husband) for wife in dict.fromkeys(hers) for husband in dict.fromkeys(his)]
    return {f"{a} with {b}": (hers == a)[:, None] & (his == b) for a, b in pairs}


BASES: dict[str, Callable[[Spouses], Functions]] = {
    "ages": _ages,
    "age_gap": _age_gap,
    "own_type": _own_type,
    "same_type": _same_type,
    "wife_above": _wife_above,
    "type_pairs": _type_pairs,
}


def named(names: Sequence[str], spouses: Spouses) -> tuple[Array, list[str]]:
    """Return a constant and these bases as `(I, J, K)` values, with each function's name.

    A function that is a sum of those before it is left out. The splines span the constant, so
    that is expected of one of them; of any other it is recorded.
    """
    # Each pair of types has a constant of its own, so none is measured against an empty one.
    functions: Functions = _type_pairs(spouses) if "type_pairs" in names else {"constant": 1}
    for name in (name for name in names if name != "type_pairs"):
        functions |= BASES[name](spouses)
    kept, axes = {}, np.empty((0, spouses.events.size))
    for name, given in functions.items():
        values = np.broadcast_to(given, spouses.events.shape).astype(float)
        rest = values.ravel()
        for _ in range(2):  # once leaves too much rounding
            rest = rest - axes @ rest @ axes
        if (size := np.linalg.norm(rest)) > 1e-8 * np.linalg.norm(values):
            kept[name], axes = values, np.vstack([axes, rest / size])
        elif not name.startswith("spline_"):
            what = f"The function {name} was left out of the basis"
            ts.record("basis_reduced", what, "In this table it is a sum of those before it")
    return np.stack(list(kept.values()), -1), list(kept)
