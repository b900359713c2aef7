"""Stands at a past origin, projects, and scores the shares never married on the later sources."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from twosex_core.censuses.neighbours import Neighbours, World, world_of
from twosex_core.censuses.sources import SCORED_AGES, both_series
from twosex_core.complete.marriage.behaviour import trend_of
from twosex_core.complete.marriage.evidence import evidence_at
from twosex_core.complete.region import RegionData
from twosex_core.complete.settings import PairChoice, Settings, checked
from twosex_core.data.assumptions import Assumption, discarding, to_json
from twosex_core.data.labels import as_array, grid_of
from twosex_core.data.regrid import overlap
from twosex_core.data.schema import REGIONS, SEXES
from twosex_core.data.selection import of_all_types, of_region, only_member, region_of
from twosex_core.data.statuses import KNOWN
from twosex_core.data.table import Tables
from twosex_core.errors import InputError, LackingData
from twosex_core.inference.backtest import NO_CHANGE
from twosex_core.interfaces import registry
from twosex_core.interfaces.given_tables import GivenTables, as_tables
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array, divide
from twosex_core.stages.baseline import Baseline
from twosex_core.stages.request import Request

COLUMNS = ["region", "origin", "year", "model", "error", "error_at_45_49", "covered"]
ONE_SEX = "one_sex"
# Sources are scored from so many years after the origin to so many. The last before it is as fresh.
_NEAREST, _FARTHEST = 5, 25
_BAND = (0.1, 0.9)
# The tables of which every year is known. The others tell of unions.
_KNOWN = (
    "population",
    "mortality",
    "survival",
    "fertility",
    "births",
    "birth_sex_ratio",
    "migration",
)


def hindcast(
    data: GivenTables,
    origins: int | Sequence[int],
    *,
    region: str | None = None,
    models: Sequence[PairChoice] | Mapping[str, PairChoice] | None = None,
    draws: int = 0,
    seed: int = 0,
    min_people: float = 0,
    **settings: Any,
) -> pd.DataFrame:
    """Project from each origin with only the `status` up to it, and score on the later sources.

    The keywords are those of `calibrate`; `models` are marriage functions to try in place of
    `marriage`. Each is run with behaviour held and with the trend, beside no change and beside each
    sex projected alone. `error` is the mean absolute error, in points, at 15-19 to 45-49 of both
    sexes, and `covered` the share of those cells in the 80% band of the `draws`. With no `region`,
    every region is tried that had `min_people` aged 10-69; those left out are recorded.
    """
    checked_settings = checked(Settings, settings)
    data = as_tables(data, checked_settings.types)
    if "status" not in data:
        raise InputError("A hindcast needs a status table of several years. Add one to the data.")
    test = Hindcast(
        tuple(np.atleast_1d(origins).tolist()),
        _by_label(models or [checked_settings.marriage or "choo_siow"]),
        draws,
        seed,
        min_people,
    )
    every = region is None and "region" in data["status"].dims
    regions = data["status"]["region"].values.tolist() if every else [region_of(data, region)]
    world, tables, notes = world_of(of_all_types(data, checked_settings.type_names)), [], []
    for name in regions:
        try:
            lent = neighbours_by_origin(world, name, test.origins)
            tables.append(test.run(Request(data, name, checked_settings), lent))
        except LackingData as lack:
            if len(regions) == 1:
                raise
            notes.append(
                Assumption("hindcast_skipped", f"{name} has no hindcast", str(lack).rstrip("."))
            )
    whole = pd.concat(tables or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)
    whole.attrs = {"assumptions": to_json(notes)}
    return whole


def neighbours_by_origin(
    world: World, region: str | None, origins: Sequence[int]
) -> dict[int, Neighbours]:
    """Return what a region could have learnt from the others by each origin, and no more."""
    return {
        origin: replace(world.neighbours(region, origin, trend=True), may_know_2019=False)
        for origin in origins
    }


@dataclass(frozen=True)
class Hindcast:
    """The options of a hindcast, with its marriage functions by label."""

    origins: tuple[int, ...]
    models: Mapping[str, PairChoice]
    draws: int = 0
    seed: int = 0
    min_people: float = 0

    def run(self, request: Request, neighbours: Mapping[int, Neighbours]) -> pd.DataFrame:
        """Return one region's rows. Raise `LackingData` if no origin can be tested."""
        rows = [
            (request.region or "", origin, year, model, *_scores(seen[year], point[n], band, n))
            for origin, seen in self.cases(request).items()
            for model, point, band in self.forecasts(
                request, origin, list(seen), neighbours[origin]
            )
            for n, year in enumerate(seen)
        ]
        return pd.DataFrame(rows, columns=COLUMNS).sort_values(["origin", "year"], kind="stable")

    def cases(self, request: Request) -> dict[int, dict[int, Array]]:
        """Return the `(sex, age)` shares to be forecast, by origin and by year."""
        with discarding():
            tables = only_member(
                {k: request.data[k] for k in ("status", "population") if k in request.data},
                request.region,
                request.settings.type_names,
            )
            if "status" not in tables or "population" not in tables:
                raise LackingData("It has no status, or no population.")
            series, people = both_series(tables["status"]), tables["population"]
            self._require_size(tables)
        women, men = ({source.year or 0: source for source in own} for own in series)
        both = [
            year
            for year in sorted(women.keys() & men.keys())
            if all(_spans_scored_ages(own[year].shares.ages.edges) for own in (women, men))
        ]
        cases = {}
        for origin in (origin for origin in self.origins if origin in people.years):
            known = [year for year in both if year <= origin]
            last = min(origin + _FARTHEST, people.years[-1])
            later = [year for year in both if origin + _NEAREST <= year <= last]
            if len(known) > 1 and origin - known[-1] <= _NEAREST and later:
                cases[origin] = {y: np.stack([women[y].scored, men[y].scored]) for y in later}
        if not cases:
            raise LackingData(
                f"No origin has a population, two sources by then with the last within {_NEAREST} "
                f"years, and one {_NEAREST} to {_FARTHEST} years later. Choose other origins."
            )
        return cases

    def forecasts(
        self, request: Request, origin: int, years: list[int], neighbours: Neighbours
    ) -> Iterator[tuple[str, Array, Array | None]]:
        """Yield each model's label, its `(year, sex, age)` shares, and the ends of any band."""
        past = _as_of(request, origin, years[-1], neighbours)
        yield from _without_market(past, years)
        for label, model in self.models.items():
            for behaviour in ("held", "trend"):
                baseline = Baseline(past.with_settings(marriage=model, behaviour=behaviour))
                point, band = _shares(baseline, years), None
                if self.draws and behaviour == "trend":
                    drawn = _shares(baseline.draws(self.draws, seed=self.seed), years)
                    band = np.quantile(drawn, _BAND, axis=0)
                yield f"{label}, {behaviour}", point, band

    def _require_size(self, tables: Tables) -> None:
        table = tables["population"]
        profiles = [table.profile(table.nearest(max(self.origins)), sex) for sex in SEXES]
        if sum(p.values @ p.ages.share_between(10, 70) for p in profiles) < self.min_people:
            raise LackingData(f"It had under {self.min_people:,.0f} people aged 10-69.")


def _by_label(models: Sequence[PairChoice] | Mapping[str, PairChoice]) -> dict[str, PairChoice]:
    if isinstance(models, Mapping):
        return dict(models)
    named = {
        (m.model if isinstance(m, Fitted) else registry.pair_function("marriage", m)).name: m
        for m in ([models] if isinstance(models, str) else models)
    }
    if len(named) < len(models) and not isinstance(models, str):
        raise InputError("Two models have one name. Give a mapping of labels to models.")
    return named


def _spans_scored_ages(edges: Sequence[float]) -> bool:
    return edges[0] <= SCORED_AGES.edges[0] and edges[-1] >= SCORED_AGES.edges[-1]


def _as_of(request: Request, origin: int, last: int, neighbours: Neighbours) -> Request:
    """Return the region as it was known at the origin, to be projected on its real population."""
    data = {}
    for kind in (kind for kind in request.data if kind != REGIONS):
        table = of_region(as_array(request.data[kind]), request.region)
        if (
            table is not None
            and kind not in (*_KNOWN, "marital_fertility")
            and "year" in table.coords
        ):
            dated = table if "year" in table.dims else table.expand_dims("year")
            table = dated.isel(year=dated["year"].values <= origin)
        if table is not None and table.notnull().any():
            data[kind] = table
    settings = request.settings
    chosen = tuple(y for y in np.atleast_1d(settings.marriage_year or []).tolist() if y <= origin)
    changes = {"start": origin, "until": None, "align": True, "marriage_year": chosen or None}
    past = Request(data, request.region, settings.model_copy(update=changes), neighbours=neighbours)
    with discarding():
        step = RegionData.of(Tables(data, settings.type_names), past.settings).step
    return past.with_settings(until=origin + -(-(last - origin) // step) * step, donor=None)


def _without_market(past: Request, years: list[int]) -> Iterator[tuple[str, Array, None]]:
    """Yield the last source as it stands, and each sex moved on by its own hazards."""
    with discarding():
        settings = past.settings.model_copy(update={"first_marriage": None})
        region = RegionData.of(only_member(past.data, past.region, settings.type_names), settings)
        evidence = evidence_at(region, region.start, past.neighbours or Neighbours())
        behaviour = trend_of(evidence, max(evidence.years), past.neighbours or Neighbours())[0]
        trend = behaviour.one_sex_factors(evidence.people.ages, years[-1])
        never, ages = KNOWN.index("never_married"), evidence.people.ages
        parts = overlap(ages, SCORED_AGES).T
        weights = np.array([evidence.people.nearest(year) + 1e-200 for year in years])
        alone = {
            name: np.array([evidence.shares(ages, year, factors)[:, never] for year in years])
            for name, factors in (("held", []), ("trend", trend))
        }
    yield NO_CHANGE, np.array([[own[-1].scored for own in evidence.series]] * len(years)), None
    for name, shares in alone.items():
        yield f"{ONE_SEX}, {name}", (shares * weights) @ parts / (weights @ parts), None


def _shares(baseline: Baseline, years: list[int]) -> Array:
    """Return the `(..., year, sex, age)` shares never married, on a line between two steps."""
    people = baseline.project(pair_tables_every=1000)["population"]
    parts, dates = overlap(grid_of(people), SCORED_AGES).T, people["year"].values
    single = people.sel(status="never_married").values @ parts
    shares = divide(single, people.values.sum(-2) @ parts, np.nan)
    weights = np.array([np.interp(years, dates, row) for row in np.eye(len(dates))])
    return np.asarray(np.einsum("ty,...tsa->...ysa", weights, shares))


def _scores(seen: Array, point: Array, band: Array | None, n: int) -> tuple[float, float, float]:
    errors = 100 * np.abs(point - seen)
    covered = np.nan if band is None else ((band[0, n] <= seen) & (seen <= band[1, n])).mean()
    return float(errors.mean()), float(errors[:, -1].mean()), float(covered)
