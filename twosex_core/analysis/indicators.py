"""Summary measures of a projection, by year. All come from counts, so groups can be added first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from twosex_core.analysis import squeeze, types, unions
from twosex_core.analysis.counts import Counts, with_its_steps
from twosex_core.curves import measures
from twosex_core.data.assumptions import Assumption, to_json
from twosex_core.data.schema import SEXES
from twosex_core.numerics.arrays import Array, divide


def indicators(projection: xr.Dataset) -> xr.Dataset:
    """Return one variable for each indicator, along `year`; docs/results.md defines them.

    Events are per year and dated at the start of their step, so the last year has none. An
    indicator whose denominator is empty is NaN, and is named in the assumptions.
    """
    table = indicator_table(projection)
    rows = zip(table["indicator"].values.tolist(), table["value"].values, strict=True)
    variables = {name: (table.variables["value"].dims[1:], row) for name, row in rows}
    return xr.Dataset(variables, table.drop_dims("indicator").coords, table.attrs)


def indicator_table(projection: xr.Dataset) -> xr.Dataset:
    """Return the indicators as one variable, `value`, along `indicator`."""
    counts = Counts(projection := with_its_steps(projection))
    found = _of_everyone(counts)
    if "marrying" in projection:
        found |= _of_marriage(counts) | squeeze.measures(counts)
    if "married" in counts.statuses:
        found |= _of_couples(counts) | unions.measures(counts)
    series = dict(_by_sex(found | types.measures(counts)))
    years = projection["year"].values
    dims = *counts.batch, "year"
    values = np.array([_padded(each, len(years)) for each in series.values()])
    coords = {dim: projection[dim] for dim in dims if dim in projection.coords}
    attrs = {
        "assumptions": to_json(_missing(series, years)),
        "stocks": " ".join(name for name, v in series.items() if v.shape[-1] == len(years)),
    }
    variables = {"value": (("indicator", *dims), values)}
    return xr.Dataset(variables, {"indicator": list(series), **coords}, projection.attrs | attrs)


def _by_sex(found: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    """A name that ends in `_*`, but for any type, has the sexes on its last axis."""
    for name, values in found.items():
        if name.partition("[")[0].endswith("_*"):
            yield from ((name.replace("*", sex, 1), values[..., n]) for n, sex in enumerate(SEXES))
        else:
            yield name, values


def _padded(values: Array, years: int) -> Array:
    blank = np.full((*values.shape[:-1], years - values.shape[-1]), np.nan)
    return np.concatenate([values, blank], axis=-1)


def _missing(series: dict[str, Array], years: Array) -> Iterator[Assumption]:
    for name, values in series.items():
        if (holes := np.isnan(values).reshape(-1, values.shape[-1]).any(0)).any():
            dates = years[: values.shape[-1]][holes]
            when = "every year" if holes.all() else f"{len(dates)} of its years, from {dates[0]}"
            why = "Its denominator is empty, or the ages do not allow it"
            yield Assumption("indicator_missing", f"{name} is missing in {when}", why)


def _of_everyone(counts: Counts) -> dict[str, Array]:
    ages, people = counts.ages, counts.people.sum(-1)
    exposure, newborn = counts.of("exposure"), counts.of("newborn")
    # Empty ages matter to total fertility only where people have children.
    fertile = ages.share_between(15, 50) > 0
    fertility = divide(counts.of("parents"), exposure) + np.where(
        fertile & (exposure == 0), np.nan, 0
    )
    ratios = np.concatenate([counts.of("newborn_survival")[..., None], counts.of("survival")], -1)
    found = {
        "population": people.sum(-1),
        "population_*": people,
        "births": newborn.sum(-1) / counts.step,
        "deaths": counts.yearly("deaths").sum(-1),
        "migration": counts.yearly("migrants").sum(-1),
        "birth_sex_ratio": divide(newborn[..., 1], newborn[..., 0], np.nan),
        "total_fertility_*": fertility @ ages.spans,
        "life_expectancy_*": measures.life_expectancy(ratios, ages),
    }
    for name, event in (("alignment", "aligned"), ("aged_out", "aged_out")):
        if event in counts.projection:
            found[name] = counts.yearly(event).sum(-1)
    if "births_outside_marriage" in counts.projection:
        found["births_outside_marriage"] = (
            counts.of("births_outside_marriage").sum(-1) / counts.step
        )
    return found


def _of_marriage(counts: Counts) -> dict[str, Array]:
    ages, never = counts.ages, counts.stock("never_married")
    single = divide(never, counts.people, np.nan)
    spouse_ages = measures.mean_age(counts.of("marrying").sum(-2), ages)
    return {
        "marriages": counts.of_different_sexes("marrying"),
        "first_marriages_*": counts.first_marriages.sum(-1) / counts.step,
        "never_married_50_*": counts.share_at_50(never),
        "never_married_*": never @ ages.share_between(15, np.inf),
        "never_married_35_54_*": never @ ages.share_between(35, 55),
        "marriage_age_*": measures.singulate_mean(single, ages),
        "wedding_age_*": spouse_ages,
        "age_gap": spouse_ages[..., 1] - spouse_ages[..., 0],
    }


def _of_couples(counts: Counts) -> dict[str, Array]:
    kept = ("married", "widowed", "divorced", "spouse_absent")

    def apart(event: str) -> Array:
        name = f"{event}_apart"
        return counts.yearly(name) if name in counts.projection else 0 * counts.yearly(event)

    return {
        **{f"{status}_*": counts.stock(status).sum(-1) for status in kept},
        "divorces": counts.of_different_sexes("divorcing"),
        "widowhoods_*": counts.yearly("widowhoods") + apart("widowhoods"),
        "divorces_apart_*": apart("divorcing"),
    }
