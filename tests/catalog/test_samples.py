"""Files as offices issue them."""

import json

import numpy as np
import pytest

import twosex_core as ts
from support import shared
from twosex_catalog import read

# The options, and one cell as the file prints it.
READ = {
    "BEXSTA_windows_1252.px": ("population", {}, {}, 56609),
    "FRATNP.fltper_1x1.txt": (
        "mortality",
        {},
        {"region": "FRA", "year": 2018, "sex": "female", "age": 0},
        0.00344,
    ),
    "NOR.Mx_1x1.txt": (
        "mortality",
        {},
        {"region": "NOR", "year": 2019, "sex": "male", "age": 108},
        6,
    ),
    "NORasfrRR.txt": ("fertility", {}, {"region": "NOR", "year": 2018, "age": 17}, 0.00115),
    "USA.Population.txt": ("population", {}, {"region": "USA", "sex": "male", "age": 110}, 114.22),
    "demo_pjan__custom_12038045_spreadsheet.xlsx": (
        "population",
        {},
        {"region": "BEL", "year": 2014, "age": 15},
        60420,
    ),
    "estat_demo_frate.tsv": ("fertility", {}, {"region": "SVK", "year": 1961, "age": 50}, 0.00004),
    "galicia-2.0.json": (
        "population",
        {"totals": "ignore"},
        {"year": 2011, "sex": "male", "age": 0},
        58669,
    ),
    "guatemala_marriages_2010.xlsx": ("marriages", {}, {}, 73124),
}
REFUSED = {
    "12411-0005.csv": ("population", "no column sex, only"),
    "14001.px": ("marriages", "no column female_age or male_age"),
    "estat_demo_mexrt_sdmx.csv": ("mortality", "no column sex or age"),
    "poblacion_estado_civil.csv": ("status", "only totals over age"),
    "statswe.json": ("mortality", "no column sex or age, only.*ålder, kön"),
    "tps00001.tsv": ("population", "no column sex or age"),
}
EQUAL = {
    "inegi_marriages.csv": (
        "marriages",
        {"rows": "male", "region": "Mexico"},
        "mexico/marriages.csv",
    ),
    "undata_china_status.csv": ("status", {}, "china/status.csv"),
}


def test_every_sample_is_tried():
    assert {path.name for path in shared("data/samples").iterdir()} == {*READ, *REFUSED, *EQUAL}


@pytest.mark.parametrize("name", READ)
def test_it_is_read(name):
    kind, options, cell, value = READ[name]
    assert read(kind, shared(f"data/samples/{name}"), **options)[kind].sel(
        cell
    ).sum() == pytest.approx(value)


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_what_it_lacks(name):
    with pytest.raises(ts.InputError, match=f"{name}.*{REFUSED[name][1]}"):
        read(REFUSED[name][0], shared(f"data/samples/{name}"))


@pytest.mark.parametrize("name", EQUAL)
def test_it_equals_the_tidy_file(name):
    kind, options, tidy = EQUAL[name]
    ours, known = (
        read(kind, shared(f"data/samples/{name}"), **options),
        read(kind, shared(f"data/{tidy}")),
    )
    assert ours.sizes == known.sizes
    np.testing.assert_allclose(
        ours.reindex_like(known).to_dataarray(), known.to_dataarray(), rtol=1e-12
    )


def test_the_layouts_of_those_refused_are_understood():
    german = read("population", shared("data/samples/12411-0005.csv"), sex="female")["population"]
    assert german.sel(year=2018).sum() == 82792351
    names = {
        "columns": {"age": "ålder", "sex": "kön", "year": "år"},
        "sexes": {"män": "male", "kvinnor": "female"},
    }
    path = shared("data/samples/statswe.json")
    swedish = read("population", path, **names)["population"]
    assert swedish.sizes["age"] == 20
    assert swedish.sum() == sum(json.loads(path.read_bytes())["dataset"]["value"])
