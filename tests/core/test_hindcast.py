"""The hindcast sees nothing after its origin, and scores as it says."""

import numpy as np
import pandas as pd
import pytest
from past import censuses, many, single, steady

import twosex_core as ts
from support import groups

YEARS, DRIFTS = [1975, 1988, 2000, 2012], [-0.02, -0.01, -0.03, -0.02]


def hindcast(data, **options):
    return ts.hindcast(data, 1990, region="A", step=5, **options).set_index(["year", "model"])


def test_no_change_is_the_distance_between_two_censuses_and_the_trend_beats_it():
    table, ages = hindcast(many(YEARS, DRIFTS)), groups(5, 50, 15, open_end=False)
    for year in (2000, 2012):
        moved = 100 * np.abs(single(year, -0.02, ages=ages) - single(1988, -0.02, ages=ages))
        rows = table.loc[year]
        assert rows["error"]["no_change"] == pytest.approx(moved.mean())
        assert rows["error_at_45_49"]["no_change"] == pytest.approx(moved[:, -1].mean())
        for model in ("choo_siow", "one_sex"):
            trend, held = (rows["error"][f"{model}, {kind}"] for kind in ("trend", "held"))
            assert trend < held < moved.mean()


def test_changing_a_later_census_changes_no_forecast():
    """A forecast moves only if the neighbours' or the region's own later sources reach it."""
    data = many(YEARS, DRIFTS)
    other = many(YEARS, [0.02, 0.03, 0.01, 0.02])["status"]
    # The census of 2012 stays as the yardstick; that of 2000, and the neighbours' since, change.
    later = (data["status"]["year"] > 1990) & (
        (data["status"]["region"] != "A") | (data["status"]["year"] == 2000)
    )
    changed = data | {"status": data["status"].where(~later, other)}
    before, after = (hindcast(each, draws=20) for each in (data, changed))
    pd.testing.assert_frame_equal(before.loc[2012], after.loc[2012])
    assert (before.loc[2000, "error"] != after.loc[2000, "error"]).all()


def test_with_too_few_neighbours_the_worlds_later_trend_is_not_used():
    data = steady() | {"status": censuses(YEARS)}
    errors = ts.hindcast(data, 1990, step=5).set_index(["year", "model"])["error"][2012]
    assert errors["choo_siow, trend"] == pytest.approx(errors["choo_siow, held"], abs=1e-6)


def test_any_function_is_tried_and_only_the_trend_has_a_band():
    class Mine(type(ts.marriage_function("harmonic"))):
        name = "mine"

    table = hindcast(many(YEARS, DRIFTS), models=["schoen", Mine()], draws=30).loc[2012]
    assert list(table["covered"].dropna().index) == ["schoen, trend", "mine, trend"]
    assert table["covered"].min() > 0.8  # the law is far smoother than the world


def test_a_region_without_cases_is_recorded_or_refused():
    data = many(YEARS, DRIFTS)
    data["status"].loc[{"region": "B", "year": 1975}] = np.nan
    table = ts.hindcast(data, 1990, step=5)
    assert list(table["region"].unique()) == ["A", "C", "D"]
    assert [a.what for a in ts.assumptions(table)] == ["B has no hindcast"]
    with pytest.raises(ts.DataError, match="two sources"):
        ts.hindcast(data, 1990, region="B", step=5)
