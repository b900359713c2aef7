"""Real files of statistical offices, unedited, against the totals that they print."""

import numpy as np
import pandas as pd
import pytest
from advice import read_as_advised

import twosex_core as ts
from support import shared
from twosex_catalog import read

# The kind, the options, a part of the table, and the total that the file gives for that part.
OFFICES = {
    "cpv2020_b_eum_11_situacion_conyugal.xlsx": (
        "status",
        {"sheet": "02", "region": "Estados Unidos Mexicanos"},
        {},
        100_528_155,
    ),
    "32350DS0003_2020.xls": ("population", {}, {}, 25_697_298),
    "ibge_proj.xlsx": ("population", {"sheet": "Norte"}, {"year": 2010, "sex": "male"}, 8_203_149),
    "kosis_population.csv.gz": (
        "population",
        {},
        {"region": "Whole country", "year": 2024},
        51_271_480,
    ),
    "WPP2019_PopulationByAgeSex_Medium.csv": (
        "population",
        {},
        {"region": "AFG", "year": 2016, "age": 0},
        5_528_751,
    ),
    "POP_PROJ_04062016225548685.csv.gz": (
        "population",
        {},
        {"year": 1950, "sex": "male", "age": 0},
        620_109,
    ),
    "MAN02008_20230712-132130.csv.zip": ("population", {}, {"year": 1998, "age": 0}, 2158.5 + 2051),
    "1710000501-eng.csv": (
        "population",
        {"rename": {"Total - gender": "female"}},
        {"year": 2021},
        38_239_864,
    ),
}
# Those whose errors lead to their options.
ADVISED = {
    "nc-est2019-agesex-res.csv": (
        "population",
        {"select", "sexes"},
        {"year": 2019, "sex": "female"},
        166_582_199,
    ),
    "c03.csv": ("population", {"totals"}, {"region": "北海道", "year": 1920}, 2_359_183),
    "fm-fecondite-age-mere.csv": ("fertility", {"scale"}, {"year": 1947, "age": 25}, 0.2018),
    "wfd_asfr.xls": ("fertility", {"ignore", "scale"}, {"region": "AFG", "year": 1973}, 8.21 / 5),
}
LIFE_TABLES = "nationallifetables3yearuk.xlsx"


def office(name):
    return shared(f"data/offices/{name}")


def total(table, part):
    return float(table.to_dataarray().sel(part).sum())


def test_every_file_is_tried():
    assert {path.name for path in shared("data/offices").iterdir()} == {
        *OFFICES,
        *ADVISED,
        LIFE_TABLES,
    }


@pytest.mark.parametrize("name", OFFICES)
def test_it_has_its_own_total(name):
    kind, options, part, expected = OFFICES[name]
    assert total(read(kind, office(name), **options), part) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ADVISED)
def test_its_errors_lead_to_its_own_total(name):
    kind, options, part, expected = ADVISED[name]
    table, taken = read_as_advised(kind, office(name))
    assert set(taken) == options
    assert total(table, part) == pytest.approx(expected, rel=1e-12)


def test_life_tables_side_by_side_give_their_own_life_expectancy():
    rates = read("mortality", office(LIFE_TABLES), sheet="2017-2019")["mortality"]
    for sex, printed in (("male", 79.37), ("female", 83.06)):
        own = rates.sel(sex=sex).values
        alive = np.exp(-np.cumsum([0, *own]))
        lived = (-np.diff(alive) / own).sum() + alive[-1] / own[-1]
        assert lived == pytest.approx(printed, abs=0.02)


def test_mexicos_census_equals_the_tidy_file():
    name = "cpv2020_b_eum_11_situacion_conyugal.xlsx"
    ours = read("status", office(name), **OFFICES[name][1])["population"].squeeze()
    tidy = pd.read_csv(shared("data/mexico/status.csv"))
    names = {"consensual_union": "en_union_libre", "separated": "separada"}
    tidy["status"] = (
        tidy["status"].replace(names).str.replace(r"^married_.*", "married", regex=True)
    )
    tidy["age"] = tidy["age"].str.extract(r"(\d+)")[0].astype(int)
    known = tidy.groupby(["sex", "age", "status"])["population"].sum().to_xarray()
    assert ours.sizes == known.sizes
    np.testing.assert_array_equal(ours.reindex_like(known), known)


def test_both_sexes_together_are_not_taken_for_one():
    with pytest.raises(ts.InputError, match="only totals over sex"):
        read("population", office("1710000501-eng.csv"), sex="female")
