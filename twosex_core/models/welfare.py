"""A market as Choo and Siow (2006) read it: the surplus of each pair, and each class's gain.

With X the marriages, and U and V those of the F women and M men who stay single,

    surplus = ln(X^2 / (U V))        expected utility = -ln(U / F), and -ln(V / M)

Standard errors are by the delta method: `sqrt(g' C g)`, with C the covariance of the estimates and
g a figure's central differences in them. The numbers of women and men are taken as known.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from twosex_core.data.assumptions import discarding, record, recording, replay, to_json
from twosex_core.data.classes import CLASS_PAIR
from twosex_core.data.schema import SEXES
from twosex_core.errors import DataError, InputError
from twosex_core.models.calibration import Calibration
from twosex_core.models.prediction import events_asked
from twosex_core.models.questions import Question
from twosex_core.models.splitting import is_split
from twosex_core.models.trend_years import FitByYear
from twosex_core.numerics.arrays import Array, divide, outer

_STEP = 1e-3  # of a central difference, in standard errors up to 1
_DIMS = {
    "surplus": CLASS_PAIR,
    "marriages": CLASS_PAIR,
    **{
        f"{name}_{sex}": (dim,)
        for name in ("expected_utility", "share_single")
        for sex, dim in zip(SEXES, CLASS_PAIR, strict=True)
    },
}


def welfare(
    by_year: FitByYear,
    people: Mapping[str, Any],
    year: float | None,
    counterfactual: Sequence[Any] | None,
) -> xr.Dataset:
    """Do what `Fitted.welfare` does. `people` holds `women`, `men` and any extra arrays."""
    fit = by_year.fit
    if fit.model.kind != "marriage":
        raise InputError(
            f"{fit.model.name} is a {fit.model.kind} function. Welfare is of marriage."
        )
    questions = [Question.of(fit, people, year)]
    if counterfactual is not None:
        if not isinstance(counterfactual, tuple | list) or len(counterfactual) != 2:
            raise InputError("Give the counterfactual as a pair: (women, men).")
        other = dict(zip(("women", "men"), counterfactual, strict=True))
        questions.append(Question.of(fit, {**people, **other}, year))
    with recording() as log:
        figures = _with_changes([_labelled(q, _figures(by_year, q)) for q in questions])
        if (estimate := _estimate(fit)) is not None:
            figures = figures.assign(_errors(fit, estimate, questions))
    return figures.assign_attrs(period=fit.period, assumptions=to_json(log))


def _figures(by_year: FitByYear, asked: Question) -> dict[str, Array]:
    """A class with nobody in it has no share and no utility."""
    events, market = events_asked(by_year, asked), asked.market
    single = market.women - events.sum(-1), market.men - events.sum(-2)
    figures = {"marriages": events}
    with np.errstate(divide="ignore", invalid="ignore"):
        for sex, left, people in zip(SEXES, single, (market.women, market.men), strict=True):
            share = figures[f"share_single_{sex}"] = divide(left, people, np.nan)
            figures[f"expected_utility_{sex}"] = -np.log(share)
        if (surplus := _own_surplus(by_year, asked, events.shape)) is None:
            what = f"The table of {by_year.fit.model.name} was read as Choo and Siow's market"
            record("implied_surplus", what, "That function has no surplus or utilities of its own")
            surplus = 2 * np.log(events / outer(*map(np.sqrt, single)))
    return figures | {"surplus": surplus}


def _own_surplus(by_year: FitByYear, asked: Question, shape: tuple[int, ...]) -> Array | None:
    model, tables = by_year.fit.model, []
    for fit, market in () if is_split(model, asked.classes) else asked.parts(by_year):
        if (table := model.joint_surplus(fit.arrays)) is not None:
            tables.append(np.broadcast_to(table, (*market.women.shape, shape[-1])))
    return np.array(asked.joined(tables)) if tables else None


def _labelled(asked: Question, figures: Mapping[str, Array], *first: str) -> xr.Dataset:
    variables = {
        name: asked.classes.unfolded((*first, *asked.batch.dims, *dims), figures[name])
        for name, dims in _DIMS.items()
    }
    return xr.Dataset(variables, asked.batch.coords | asked.classes.coords())


def _with_changes(markets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Add the counterfactual's figures less the first market's. The surplus is what it keeps."""
    if len(markets) == 1:
        return markets[0]
    try:
        base, other = xr.align(*markets, join="exact")
    except ValueError:
        raise DataError(
            "The counterfactual and the market differ on a dimension besides age and type. Give "
            "them the same labels."
        ) from None
    return base.assign({f"{k}_change": other[k] - base[k] for k in _DIMS if k != "surplus"})


def _estimate(fit: Calibration) -> xr.Dataset | None:
    """Return the estimate that errors can be taken from, and say what they leave out."""
    if (estimate := fit.labelled_estimate()) is None:
        return None
    if fit.has_trend:
        what = "The welfare figures have no standard errors"
        record("no_standard_error", what, "A trend has no covariance; fit the draws of resample")
        return None
    if is_split(fit.model, fit.classes):
        what = "The standard errors take the odds by type as certain"
        record("odds_taken_as_certain", what, "They are not among the estimates")
    replay(a for a in fit.assumptions if a.code in ("no_standard_error", "estimate_not_converged"))
    return estimate


def _errors(
    fit: Calibration, estimate: xr.Dataset, questions: Sequence[Question]
) -> dict[str, xr.DataArray]:
    """A figure that moves with an estimate that has no error has none either."""
    labels = [str(label) for label in estimate["parameter"].values]
    covariance = estimate["covariance"].values.reshape(-1, len(labels), len(labels))
    errors = np.sqrt(np.diagonal(covariance, 0, 1, 2))
    steps = _STEP * np.where(errors > 0, np.minimum(errors, 1), 0.01)
    with discarding(), np.errstate(invalid="ignore"):
        each = [_labelled(q, _slopes(fit, labels, steps, q), "parameter") for q in questions]
        found = {}
        for name, slopes in _with_changes(each).items():
            asked = questions[-1] if str(name).endswith("_change") else questions[0]
            dims = (*asked.batch.dims, "parameter", "other_parameter")
            own = xr.DataArray(covariance[asked.members], dims=dims)
            unknown = own.isnull().all("other_parameter")
            spread = xr.dot(own.fillna(0), slopes.rename(parameter=dims[-1]), dim="other_parameter")
            variance = xr.dot(slopes, spread, dim="parameter").clip(min=0)
            known = ~(unknown & (slopes != 0)).any("parameter")
            found[f"{name}_standard_error"] = variance.where(known) ** 0.5
    return found


def _slopes(
    fit: Calibration, labels: Sequence[str], steps: Array, asked: Question
) -> dict[str, Array]:
    """Return each figure's derivatives, the estimates first. A batch of fits is moved at once."""
    slopes: dict[str, list[Array]] = {name: [] for name in _DIMS}
    seen: Counter[str] = Counter()
    for label, step in zip(labels, steps.T, strict=True):
        # An array's entries are listed in flat order, each as `name[...]`.
        name, ends = label.partition("[")[0], []
        for sign in (1, -1):
            values = fit.arrays[name].copy()
            values.reshape(len(step), -1)[:, seen[name]] += sign * step
            ends.append(
                _figures(FitByYear(replace(fit, arrays=fit.arrays | {name: values})), asked)
            )
        seen[name] += 1
        for figure, dims in _DIMS.items():
            width = 2 * np.reshape(step[asked.members], asked.batch.shape + (1,) * len(dims))
            slopes[figure].append((ends[0][figure] - ends[1][figure]) / width)
    return {name: np.array(each) for name, each in slopes.items()}
