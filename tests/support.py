"""Small made-up tables, the papers' figures, and the way to the shared data."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import twosex_catalog
import twosex_core as ts
from twosex_core.data.schema import kind_named
from twosex_core.interfaces import discovery

ROOT = Path(__file__).parent.parent
FIGURES = ROOT / "tests/figures"
SEXES = ["female", "male"]
WPP = ("population", "mortality", "fertility", "birth_sex_ratio", "migration")
# Two years of marriages and eligible for the regions of `write_study`, which are alike.
_AGES, _SLABS = ("20-29", "30-39"), [(r, y) for r in "AB" for y in (2015, 2020)]
MARKETS = {
    "marriages": "region,year,female_age,male_age,marriages\n"
    + "".join(
        f"{r},{y},{f},{m},{900 if f == m else y - 1800}\n"
        for r, y in _SLABS
        for f in _AGES
        for m in _AGES
    ),
    "eligible": "region,year,sex,age,eligible\n"
    + "".join(
        f"{r},{y},{sex},{age},{(y - 2000) * 200 * len(sex) + 9000}\n"
        for r, y in _SLABS
        for sex in ("female", "male")
        for age in _AGES
    ),
}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the repository")
    return path


def reference(name):
    return json.loads(shared(name).read_text())


def paper(name):
    """The figures that `tests/figures` keeps for a paper."""
    return json.loads((FIGURES / f"{name}.json").read_text())


def case(name):
    """One worked example, of whichever paper has it."""
    papers = (paper(path.stem).get("cases", {}) for path in FIGURES.glob("*.json"))
    (found,) = (cases[name] for cases in papers if name in cases)
    return found


@cache
def wpp():
    data = {k: twosex_catalog.read(k, shared(f"data/wpp2024/{k}.csv.gz")) for k in WPP}
    plain = ("marriage_age", "regions")
    return data | {k: twosex_catalog.read(k, shared(f"data/wpp2024/{k}.csv")) for k in plain}


@cache
def demo():
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio", "marriage_age")
    return {kind: twosex_catalog.read(kind, "catalog:demo_countries") for kind in kinds}


def names(kind):
    """The installed models of a kind, but for the estimated ones, which have their own tests."""
    models = [entry.model for entry in discovery.installed().of_kind(kind)]
    return sorted(model.name for model in models if not issubclass(model, ts.Parametric))


def codes(result):
    return {assumption.code for assumption in ts.assumptions(result)}


def groups(width=5, top=85, start=0, open_end=True):
    return ts.AgeGrid((*range(start, top + 1, width), *[np.inf] * open_end))


def by_sex(female, male, ages, **more):
    """A table by sex and age; `more` adds a `year`."""
    labels = list(ages.labels if isinstance(ages, ts.AgeGrid) else ages)
    values = np.stack([np.broadcast_to(v, len(labels)) for v in (female, male)]).astype(float)
    return xr.DataArray(values, {"sex": SEXES, "age": labels}).expand_dims(
        {dim: [value] for dim, value in more.items()}
    )


def women_only(values, ages):
    return by_sex(values, 0, ages).sel(sex=["female"])


def ratios(female, male, ages):
    return by_sex(female, male, ["birth", *ages.labels])


def pairs(values, female_ages, male_ages):
    return xr.DataArray(
        np.array(values, dtype=float),
        {"female_age": list(female_ages), "male_age": list(male_ages)},
    )


def country(width=5, top=85, total_fertility=2.4):
    """A smooth population of 2020, with its mortality, fertility and mean ages at marriage."""
    ages, fertile = groups(width, top), groups(width, 50, 15, open_end=False)
    people = 1e4 * ages.spans * np.exp(-0.01 * ages.middle - (ages.middle / 80) ** 6)
    dying = 5e-4 + 4e-5 * np.exp(0.09 * ages.middle)
    bearing = np.exp(-(((fertile.middle - 28) / 7) ** 2))
    return {
        "population": by_sex(people, people * (1.05 - 0.002 * ages.middle), ages, year=2020),
        "mortality": by_sex(dying, 1.4 * dying, ages),
        "fertility": women_only(total_fertility * bearing / (width * bearing.sum()), fertile),
        "birth_sex_ratio": xr.DataArray(1.05),
        "marriage_age": xr.DataArray([23.0, 26.0], {"sex": SEXES}),
    }


def write_study(folder, text, regions=("A", "B"), **tables):
    """Write a study, and files of `country` for some regions. `tables` add or replace files."""
    lines = []
    for kind, table in country().items():
        scaled = [table * (n + 1 if kind == "population" else 1) for n in range(len(regions))]
        whole = xr.concat(scaled, xr.DataArray(list(regions), dims="region", name="region"))
        whole.to_dataframe(kind).to_csv(folder / f"{kind}.csv")
        lines.append(kind)
    for kind, content in tables.items():
        (folder / f"{kind}.csv").write_text(content)
    kinds = dict.fromkeys([*lines, *tables])
    data = "".join(f'{kind} = "{kind}.csv"\n' for kind in kinds)
    (folder / "study.toml").write_text(f"{text}\n[data]\n{data}")
    return folder / "study.toml"


def write_tables(folder, data, text):
    """Write arrays as tidy files, and a study of this text that reads them."""
    for kind, table in data.items():
        name = "share" if kind == "status" and table.max() <= 1 else kind_named(kind).column
        if table.ndim:
            table.to_dataframe(name).to_csv(folder / f"{kind}.csv")
        else:
            (folder / f"{kind}.csv").write_text(f"{kind}\n{table.item()}\n")
    tables = "".join(f'{kind} = "{kind}.csv"\n' for kind in data)
    (folder / "study.toml").write_text(f"{text}\n[data]\n{tables}")
    return folder / "study.toml"
