"""An option that would exhaust memory or time is refused at once; a harmless one is not."""

from itertools import count

import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import by_sex, country, pairs
from twosex_core import theory

AGES = ["20-29", "30-39"]
TABLE, PEOPLE = pairs([[200, 90], [30, 70]], AGES, AGES), by_sex([3e3, 1e3], [4e3, 2e3], AGES)
YEARS = xr.DataArray([1.0, 1.25], {"year": [2000, 2010]})
MARKET = {"marriages": TABLE * YEARS, "eligible": PEOPLE * YEARS}
MODEL, HUGE = ts.marriage_function("harmonic"), 10**9
FINE = pairs(np.ones((100, 100)), range(100), range(100))
BRIEF = {
    "attribute": MARKET["marriages"].assign_attrs(period=1e-6),
    "coordinate": MARKET["marriages"].assign_coords(period=("year", [1, 1e-6])),
}
TOO_MUCH = {
    "kannisto": (lambda: ts.survival_schedule("kannisto", until=HUGE), "until: the limit is 10,"),
    "starts": (lambda: ts.marriage_function("choo_siow_smooth", starts=HUGE), "is 100,000"),
    "attribute": (lambda: ts.fit(MARKET | {"marriages": BRIEF["attribute"]}, MODEL), "least is"),
    "coordinate": (
        lambda: ts.project(country() | {"marriages": BRIEF["coordinate"]}, marriage=MODEL),
        "marriages, 2010: the period is 1e-06",
    ),
    "years": (lambda: ts.fit(MARKET, MODEL, year=range(HUGE)), "100,000 years"),
    "horizons": (lambda: ts.backtest(MARKET, [MODEL], horizons=range(HUGE)), "100,000 horizons"),
    "back-test": (lambda: ts.backtest(MARKET, [MODEL], draws=HUGE), "1,000,000 draws"),
    "draws": (lambda: ts.resample(MARKET, HUGE), "1,000,000 draws"),
    "endless draws": (lambda: ts.resample(MARKET, count()), "1,000,000 draws"),
    "cells": (lambda: ts.resample({"marriages": FINE}, 10**6), "drawn cells of marriages"),
    "periods": (lambda: theory.over_periods(np.minimum, 1, 1, HUGE), "1,000,000 periods"),
}


@pytest.mark.parametrize(("call", "message"), TOO_MUCH.values(), ids=TOO_MUCH)
def test_it_is_refused_with_its_limit(call, message):
    with pytest.raises(ts.InputError, match=message):
        call()


def test_a_models_tiny_period_is_refused_only_where_each_would_be_stepped_through(tmp_path):
    MODEL.fit(TABLE * 1e-6, *PEOPLE, period=1e-6).save(tmp_path / "model.nc")
    fitted = ts.load(tmp_path / "model.nc")
    np.testing.assert_allclose(fitted.predict(*PEOPLE), TABLE * 1e-6)
    with pytest.raises(ts.InputError, match="1e-06 years"):
        ts.project(country(), until=2025, marriage=fitted, timing="feeney")


def test_a_day_and_a_generous_cap_on_sweeps_still_serve():
    model = ts.marriage_function("choo_siow", max_sweeps=10**15)
    np.testing.assert_allclose(model.fit(TABLE, *PEOPLE, period=1 / 365).predict(*PEOPLE), TABLE)


def test_kannistos_curve_may_run_past_any_life():
    far, near = (
        ts.project(country(), until=2025, survival={"name": "kannisto", "until": until})
        for until in (2100, 200)
    )
    np.testing.assert_allclose(far["population"], near["population"], rtol=1e-9)


def test_a_solver_stops_at_a_million_evaluations_whatever_it_is_allowed():
    solver = ts.solver("power", max_evaluations=HUGE)
    assert solver.verdict(np.zeros(1), np.ones(1), 10**6 - 1) is None
    assert solver.verdict(np.zeros(1), np.ones(1), 10**6).status == "not_converged"
