"""Couples in all 236 areas of WPP 2024, from their mean ages at marriage."""

import numpy as np
import pandas as pd
import pytest
from invariants import assert_doubled, assert_same_totals, assert_sound

import twosex_core as ts
from support import SEXES, codes, shared, wpp

pytestmark = pytest.mark.slow
YEARS = {"start": 2025, "until": 2100}
HARDEST = ["QAT", "ARE", "KWT", "BHR", "OMN", "SAU", "MHL", "COK", "TKL", "NIU", "TUV", "MCO"]


@pytest.fixture(scope="module")
def world():
    regions = wpp()["population"]["region"].values.tolist()
    return {r: ts.project(wpp(), region=r, marriage="choo_siow", **YEARS) for r in regions}


def test_the_invariants_hold_everywhere(world):
    assert len(world) == 236
    doubled = wpp() | {kind: wpp()[kind] * 2 for kind in ("population", "migration")}
    for region, path in world.items():
        assert_sound(path)
        assert_same_totals(path, ts.project(wpp(), region=region, **YEARS))
        assert_doubled(ts.project(doubled, region=region, marriage="choo_siow", **YEARS), path)


@pytest.mark.parametrize("region", HARDEST)
def test_single_years_in_the_gulf_and_the_smallest_areas(region):
    settings = {"region": region, "step": 1, **YEARS}
    path = ts.project(wpp(), marriage="choo_siow", **settings)
    assert_sound(path)
    assert_same_totals(path, ts.project(wpp(), **settings))


def test_the_singulate_mean_opens_at_its_input_and_moves_slowly(world):
    given = pd.read_csv(shared("data/wpp2024/marriage_age.csv"), keep_default_na=False)
    wide = given.pivot(index=["region", "year"], columns="sex", values="marriage_age")
    moves = []
    for region, years in wide.groupby("region"):
        if region not in world:
            continue
        # The latest year with both sexes, or else the latest figure of either.
        latest = (years.dropna() if len(years.dropna()) else years).iloc[-1].dropna()
        found = ts.indicators(world[region])
        for sex, mean in latest.items():
            assert found[f"marriage_age_{sex}"][0] == pytest.approx(mean, abs=0.25), region
        moves.append(max(abs(found[f"marriage_age_{sex}"].diff("year")[0]) for sex in SEXES))
    assert len(moves) == 227
    assert np.mean(np.array(moves) < 1) >= 0.9


def test_borrowing_artefacts_and_empty_ages_are_recorded(world):
    assert "marriage_from_donor" in codes(world["USA"])
    assert "marriage_from_donor" not in codes(world["SWE"])
    assert "market_not_closed" in codes(world["QAT"])
    assert "market_not_closed" not in codes(world["CHN"])
    assert "emigration_capped" in codes(world["MHL"])
    assert "indicator_missing" in codes(ts.indicators(world["MHL"]))
