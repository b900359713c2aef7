"""Couples in all 236 areas of WPP 2024, from their censuses or their mean ages at marriage."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from invariants import assert_doubled, assert_same_totals, assert_sound

import twosex_core as ts
from support import SEXES, codes, shared, wpp
from twosex_catalog import read
from twosex_core.engine.lockstep import together

pytestmark = pytest.mark.slow
YEARS = {"start": 2025, "until": 2100}
TREND = {"marriage": "choo_siow", "behaviour": "trend"}
HARDEST = ["QAT", "ARE", "KWT", "BHR", "OMN", "SAU", "MHL", "COK", "TKL", "NIU", "TUV", "MCO"]


@cache
def counted(**options):
    shared("data/downloads")
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio", "migration", "regions")
    data = {kind: read(kind, "catalog:wpp2024") for kind in kinds}
    data["marriage_age"] = read("marriage_age", "catalog:marriage_age")
    return data | {"status": read("status", "catalog:marital_status", **options)}


@pytest.fixture(scope="module")
def world():
    regions = counted()["population"]["region"].values.tolist()
    works = [partial(ts.project, counted(), region=r, **TREND, **YEARS) for r in regions]
    return dict(zip(regions, together(works), strict=True))


def at_50(path):
    found = ts.indicators(path)
    return [found[f"never_married_50_{sex}"] for sex in SEXES]


def test_the_invariants_hold_everywhere(world):
    assert len(world) == 236
    for region, path in world.items():
        assert_sound(path)
        assert_same_totals(path, ts.project(counted(), region=region, **YEARS))


@pytest.mark.parametrize("region", HARDEST)
def test_single_years_and_doubling_in_the_gulf_and_the_smallest_areas(region, world):
    data, settings = counted(), {"region": region, **YEARS}
    path = ts.project(data, step=1, **TREND, **settings)
    assert_sound(path)
    assert_same_totals(path, ts.project(data, step=1, **settings))
    doubled = data | {kind: data[kind] * 2 for kind in ("population", "migration")}
    assert_doubled(ts.project(doubled, **TREND, **settings), world[region])


def test_no_large_country_runs_out_of_single_people(world):
    for region, path in world.items():
        if path["population"][0].sum() > 1e6:
            assert min(shares.min() for shares in at_50(path)) > 0.0005, region


@pytest.mark.parametrize(
    ("region", "unusual"),
    [("NGA", "Polygyny"), ("SEN", "Polygyny"), ("QAT", "Wives abroad"), ("ALB", "emigrate")],
)
def test_an_open_market_is_flagged_and_not_squeezed(world, region, unusual):
    """Forced shut, these leave 12% of Nigeria's women and 58% of Qatar's men single in 2050."""
    flags = [str(a) for a in ts.assumptions(world[region]) if a.code == "market_not_closed"]
    assert unusual in " ".join(flags)
    women, men = (shares.sel(year=2050) for shares in at_50(world[region]))
    assert women < (0.04 if region in ("NGA", "SEN") else 0.15)
    assert men < 0.15


def test_borrowing_artefacts_and_empty_ages_are_recorded(world):
    assert "rolled_forward" in codes(world["USA"])
    assert "market_not_closed" not in codes(world["CHN"])
    assert "emigration_capped" in codes(world["MHL"])
    assert "indicator_missing" in codes(ts.indicators(world["MHL"]))
    assert any("ever_marrying_borrowed" in codes(path) for path in world.values())


def test_china_from_its_censuses_is_near_guilmotos_figure_whenever_it_starts():
    settings = {"region": "CHN", "until": 2050, "align": True, **TREND}
    men = [
        at_50(ts.project(counted(until=2010), start=start, **settings))[1][-1].item()
        for start in (2010, 2020, 2025)
    ]
    assert 0.11 < min(men) < max(men) < 0.19
    assert np.ptp(men) < 0.015


def test_the_hindcast_beats_no_change_in_the_areas_that_chose_no_constant():
    data = counted()
    unseen = [r for r in data["status"]["region"].values.tolist() if r >= "M"]
    tables = []
    for region in unseen:
        try:
            tables.append(ts.hindcast(data, [1990, 2000], region=region, draws=50, min_people=1e5))
        except ts.DataError:
            continue
    cases = pd.concat(tables)
    for far, gain in ((False, 0.14), (True, 0.20)):
        own = cases[(cases["year"] - cases["origin"] >= 15) == far].groupby("model")
        errors = own["error"].mean()
        assert own.size().min() > 50
        assert errors["choo_siow, trend"] < (1 - gain) * errors["no_change"]
        assert 0.72 < own["covered"].mean()["choo_siow, trend"] < 0.88


def test_the_singulate_mean_opens_at_its_input_and_moves_slowly():
    given = pd.read_csv(shared("data/wpp2024/marriage_age.csv"), keep_default_na=False)
    wide = given.pivot(index=["region", "year"], columns="sex", values="marriage_age")
    moves, known = [], wpp()["population"]["region"].values
    for region, years in wide.groupby("region"):
        if region not in known:
            continue
        # The latest year with both sexes, or else the latest figure of either.
        latest = (years.dropna() if len(years.dropna()) else years).iloc[-1].dropna()
        path = ts.project(wpp(), region=region, marriage="choo_siow", start=2025, until=2030)
        found = ts.indicators(path)
        for sex, mean in latest.items():
            assert found[f"marriage_age_{sex}"][0] == pytest.approx(mean, abs=0.25), region
        moves.append(max(abs(found[f"marriage_age_{sex}"].diff("year")[0]) for sex in SEXES))
    assert len(moves) == 227
    assert np.mean(np.array(moves) < 1) >= 0.9
