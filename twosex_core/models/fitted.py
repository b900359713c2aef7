"""A marriage or birth function together with its parameters."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, record, recording, replay, to_json
from twosex_core.data.labels import (
    Batch,
    Plain,
    age_coords,
    agree,
    broadcast,
    check_counts,
    infer_dims,
    unlabel,
)
from twosex_core.data.schema import PAIR
from twosex_core.errors import InputError, PluginError
from twosex_core.models.estimate import Estimate, in_words
from twosex_core.models.market import EXTRA_DIMS, Market
from twosex_core.models.model import Params
from twosex_core.numerics.arrays import Array, row_sums

if TYPE_CHECKING:
    from twosex_core.interfaces.pair import PairFunction

# What the names of a trend's arrays start with, among the parameters.
TREND = "trend_"
_ARGUMENT_DIMS = {"events": PAIR, "women": PAIR[:1], "men": PAIR[1:], **EXTRA_DIMS}


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The result of `fit`, `with_params` or `load`. It predicts the events in `period` years."""

    model: PairFunction
    _arrays: Params
    _dims: Mapping[str, tuple[str, ...]]
    female_ages: AgeGrid
    male_ages: AgeGrid
    period: float = 1.0
    assumptions: tuple[Assumption, ...] = ()
    _batch: Batch = field(default_factory=lambda: Batch((), (), {}))
    _estimate: Estimate | xr.Dataset | None = None
    _by_year: dict[float, Fitted] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return (
            f"<Fitted {self.model.kind} function {self.model.name}: women {self.female_ages}; "
            f"men {self.male_ages}; period {self.period:g}; parameters {', '.join(self._arrays)}>"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __str__(self) -> str:
        """A summary: the estimates with their errors, the measures of fit, and the assumptions."""
        options = self.model.model_dump(exclude_defaults=True)
        options = {k: v for k, v in options.items() if len(str(v)) < 80}
        lines = [
            f"The {self.model.kind} function {self.model.name} {options or ''}".strip(),
            f"Women {self.female_ages}; men {self.male_ages}; events in {self.period:g} year(s)",
            "",
        ]
        if self.estimate is None or self._batch.shape:
            params = self.params.data_vars.items()
            lines += [
                f"{name}: {array.item():.4g}"
                if not array.ndim
                else f"{name}: {array.size} values from {array.min():.4g} to {array.max():.4g}"
                for name, array in params
                if not str(name).startswith(TREND)
            ]
        else:
            lines += in_words(self.estimate)
        return "\n".join([*lines, *(f"Note: {note}" for note in self.assumptions)])

    @cached_property
    def estimate(self) -> xr.Dataset | None:
        """For a `Parametric` model: values, standard errors, deviance residuals and measures."""
        if isinstance(self._estimate, Estimate):
            return self._estimate.to_dataset().assign_coords(self._age_coords())
        return self._estimate

    def describe(
        self, women: Any, men: Any, *, year: float | None = None, **extra: Any
    ) -> xr.Dataset:
        """Return the model's own figures about one market, such as the prices of ELES."""
        given = arguments(self.model, {"women": women, "men": men, **extra})
        agree(dict(zip(PAIR, (self.female_ages, self.male_ages), strict=True)), given)
        if self._batch.shape or broadcast(given)[0].shape:
            raise InputError("describe takes one fit and one market. Select one of each.")
        arrays = {argument.name: argument.values for argument in given}
        women, men = arrays.pop("women"), arrays.pop("men")
        market = Market(women, men, self.female_ages, self.male_ages, year, arrays)
        with recording() as log:
            figures = self.model.describe(self._in(year)._arrays, market, self.period)
        table = len(self.female_ages), len(self.male_ages)
        variables = {k: (infer_dims(k, np.shape(v), table), v) for k, v in figures.items()}
        return xr.Dataset(variables, self._age_coords(), {"assumptions": to_json(log)})

    @property
    def params(self) -> xr.Dataset:
        """The parameters, labelled."""
        variables = {
            name: ((*self._batch.dims, *self._dims[name]), values.copy())
            for name, values in self._arrays.items()
        }
        return xr.Dataset(variables, {**self._batch.coords, **self._age_coords()})

    def predict(self, women: Any, men: Any, *, year: float | None = None, **extra: Any) -> Any:
        """Return the events in one fitted period, as a DataArray if any argument is labelled.

        A trend needs the `year`. Dimensions besides age broadcast. Assumptions go to the
        DataArray's attributes; with plain arrays they are raised as `AssumptionWarning`.
        """
        given = arguments(self.model, {"women": women, "men": men, **extra})
        grids = agree(dict(zip(PAIR, (self.female_ages, self.male_ages), strict=True)), given)
        members = np.arange(np.prod(self._batch.shape, dtype=int)).reshape(self._batch.shape)
        named = any(argument.batch is not None for argument in given)
        labels = xr.DataArray(members, self._batch.coords, self._batch.dims) if named else None
        own = Plain("the parameters", members.astype(float), (), (), labels)
        batch, (*values, chosen) = broadcast([*given, own])
        fitted = self._members(chosen.astype(int), batch) if self._batch.shape else self
        arrays = {argument.name: array for argument, array in zip(given, values, strict=True)}
        women, men = arrays.pop("women"), arrays.pop("men")
        market = Market(women, men, grids[PAIR[0]], grids[PAIR[1]], year, arrays)
        with recording() as log:
            events = fitted.evaluate(market)
            self._note_impossible(events, market)
        if not named:
            replay(log)
            return events
        coords = {**batch.coords, **age_coords(PAIR[0], market.female_ages)}
        coords.update(age_coords(PAIR[1], market.male_ages))
        attrs = {"period": self.period, "assumptions": to_json(log)}
        return xr.DataArray(events, coords, (*batch.dims, *PAIR), f"{self.model.kind}s", attrs)

    def evaluate(self, market: Market) -> Array:
        """Return the events in a market of plain arrays that are known to be valid."""
        if (moved := self._in(market.year)) is not self:
            return moved.evaluate(market)
        shape = market.women.shape[:-1]
        if self.model.batched or not shape:
            events = np.asarray(self.model.evaluate(self._arrays, market), dtype=float)
        else:
            tables = [self._evaluate_member(market, index) for index in np.ndindex(shape)]
            events = np.reshape(tables, shape + np.shape(tables[0]))
        expected = (*shape, len(self.female_ages), len(self.male_ages))
        if events.shape != expected:
            raise PluginError(
                f"{self.model.name} returned the shape {events.shape}, not {expected}. "
                "Its `evaluate` must put women on rows and men on columns."
            )
        if not np.isfinite(row_sums(events).sum()):
            raise PluginError(
                f"{self.model.name} returned a value that is not finite. "
                "Its `evaluate` must take 0/0 as 0: see twosex_core.numerics.divide."
            )
        return events

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, its options and its parameters as NetCDF, for `load`."""
        from twosex_core.models.saving import save

        save(self, path)

    def _in(self, year: float | None) -> Fitted:
        """Return the fit without a trend that holds in a year; for no year, at its origin."""
        if f"{TREND}year" not in self._arrays:
            return self
        from twosex_core.models.trend import in_year

        year = -np.inf if year is None else year
        if year not in self._by_year:
            with recording() as log:
                moved = in_year(self, year)
            self._by_year[year] = replace(moved, assumptions=tuple(log))
        replay(self._by_year[year].assumptions)
        return self._by_year[year]

    def _age_coords(self) -> dict[str, Any]:
        return {**age_coords(PAIR[0], self.female_ages), **age_coords(PAIR[1], self.male_ages)}

    def _members(self, chosen: Any, batch: Batch) -> Fitted:
        if chosen.shape == self._batch.shape and (chosen.ravel() == np.arange(chosen.size)).all():
            return replace(self, _batch=batch)
        index = np.unravel_index(chosen, self._batch.shape)
        return replace(self, _arrays={k: v[index] for k, v in self._arrays.items()}, _batch=batch)

    def _member(self, at: Mapping[Hashable, int]) -> Fitted:
        index = tuple(at[dim] for dim in self._batch.dims)
        arrays = {name: np.asarray(values[index]) for name, values in self._arrays.items()}
        return replace(self, _arrays=arrays, _batch=Batch((), (), {}), _estimate=None)

    def _evaluate_member(self, market: Market, index: tuple[int, ...]) -> Array:
        own = index if self._batch.shape else ()
        extra = {name: values[index] for name, values in market.extra.items()}
        one = replace(market, women=market.women[index], men=market.men[index], extra=extra)
        return self.model.evaluate({k: v[own] for k, v in self._arrays.items()}, one)

    def _note_impossible(self, events: Array, market: Market) -> None:
        why = f"The formula of {self.model.name} allows it; its values are returned unchanged"
        if events.size and events.min() < 0:
            record("negative_events", f"Some predicted {self.model.kind}s are negative", why)
        if self.model.kind == "marriage":
            excess = sum(
                np.maximum(married - eligible * (1 + 1e-9), 0).sum()
                for married, eligible in (
                    (row_sums(events), market.women),
                    (np.ones(events.shape[-2]) @ events, market.men),
                )
            )
            if excess > 0:
                record("overdrawn", "At some ages more marry than are eligible", why, excess)


def arguments(model: PairFunction, given: Mapping[str, Any], holes: bool = False) -> list[Plain]:
    """Check the array arguments of `fit` or `predict`, and strip their labels.

    With `holes`, events may be missing.
    """
    if unknown := sorted(set(given) - set(_ARGUMENT_DIMS)):
        raise InputError(f"Unknown argument {unknown[0]!r}. Choose from {', '.join(EXTRA_DIMS)}.")
    if missing := sorted(model.needs - set(given)):
        raise InputError(f"{model.name} needs {missing[0]}. Pass it as a keyword argument.")
    plain = [unlabel(name, values, _ARGUMENT_DIMS[name]) for name, values in given.items()]
    for argument in plain:
        values = argument.values
        known = (
            np.where(np.isnan(values), 0, values) if holes and argument.name == "events" else values
        )
        check_counts(argument.name, known, argument.grids)
    return plain
