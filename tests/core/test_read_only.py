"""A plugin cannot change what it is handed, and its faults are reported with their place."""

import copy
import pickle
import re
import traceback
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pinned.pinned_runs import closed, marriages

import twosex_core as ts
from support import by_sex, codes, country, pairs
from twosex_core.interfaces import registry
from twosex_core.testing import check

AGES = ["20-29", "30-39"]
TABLE, WOMEN, MEN = np.array([[200.0, 90], [30, 70]]), np.array([3e3, 1e3]), np.array([4e3, 2e3])
YEARS = xr.DataArray([1.0, 1.1, 1.3], {"year": [2000, 2005, 2010]})
MARKET = {
    "marriages": pairs(TABLE, AGES, AGES) * YEARS,
    "eligible": by_sex(WOMEN, MEN, AGES) * YEARS,
}


def doing(of, method, act, **traits):
    """A built-in model that first does `act` with the arguments of one method."""
    base = registry.find(*of.split(":"))

    def changed(self, *args, **keywords):
        act(*args)
        return getattr(base, method)(self, *args, **keywords)

    changed.__name__ = method
    return type("Odd", (base,), {"__module__": __name__, "name": "odd", method: changed, **traits})


def halve(values):
    values *= 0.5


def halve_women(params, market, *more):
    market.women *= 0.5


def halve_params(params, *more):
    halve(next(iter(params.values())))


def refused():
    return pytest.raises(ts.PluginError, match=r"odd tried.*test_read_only\.py, line \d+.*copy it")


IN_A_MARKET = {
    "women": halve_women,
    "men": lambda params, market, *more: market.men.fill(0),
    "an attribute": lambda params, market, *more: setattr(market, "year", 1900),
    "an extra array": lambda params, market, *more: halve(market.extra["married_women"]),
    "the extras": lambda params, market, *more: market.extra.clear(),
    "the ages": lambda params, market, *more: halve(market.female_ages.middle),
    "a parameter": halve_params,
    "the parameters": lambda params, *more: params.update(other=1),
}


@pytest.mark.parametrize("act", IN_A_MARKET.values(), ids=IN_A_MARKET)
@pytest.mark.parametrize("made", ["fitted", "given", "copied", "trended", "looped"])
def test_neither_market_nor_parameters_can_be_changed(act, made):
    for method, ask in (("evaluate", "predict"), ("describe", "describe")):
        model = doing("marriage:harmonic", method, act, batched=made != "looped")()
        fitted = model.fit(TABLE, WOMEN, MEN)
        if made == "given":
            fitted = model.with_params({"rate": TABLE / 1e4})
        if made == "copied":
            fitted = copy.deepcopy(fitted)
        women = np.stack([WOMEN, WOMEN]) if (made, ask) == ("looped", "predict") else WOMEN.copy()
        with refused():
            if made == "trended":
                trended = model.model_copy(update={"trend": True})
                fitted = trended.fit(MARKET["marriages"], WOMEN, MEN, married_women=WOMEN / 2)
            getattr(fitted, ask)(women, MEN.copy(), year=2020, married_women=WOMEN / 2)


def test_a_back_test_refuses_a_model_that_would_spoil_the_others():
    with refused():
        ts.backtest(MARKET, [doing("marriage:harmonic", "evaluate", halve_women), "schoen"])


@pytest.mark.parametrize(
    ("of", "method", "act"),
    [
        ("harmonic", "calibrate", lambda data: halve(data[0].events)),
        ("harmonic", "calibrate", lambda data: halve(data[0].market.women)),
        ("choo_siow_smooth", "free", lambda data: halve(data[0].events)),
        ("choo_siow_smooth", "evaluate", halve_params),
        ("choo_siow_smooth", "derivatives", halve_params),
        ("choo_siow_smooth", "derivatives", lambda params, market, events: halve(events)),
    ],
)
def test_a_fit_hands_over_nothing_writable(of, method, act):
    with refused():
        ts.fit(MARKET, doing(f"marriage:{of}", method, act))


@pytest.mark.parametrize(
    ("setting", "of", "method", "act"),
    [
        ("marriage", "marriage:choo_siow", "evaluate", halve_women),
        ("marriage", "marriage:choo_siow", "remarriage_weights", halve_params),
        ("birth", "birth:mitra", "evaluate", halve_women),
        ("birth", "birth:mitra", "calibrate", lambda d: halve(d[0].market.extra["census_men"])),
        ("survival", "survival:life_table", "ratios", lambda table, *_: halve(table.values)),
        ("survival", "survival:life_table", "rates", lambda table, *_: halve(table.values)),
    ],
)
def test_a_projection_hands_over_nothing_writable(setting, of, method, act):
    with refused():
        data = closed() | {"marriages": marriages()}
        ts.project(data, until=2030, **{setting: doing(of, method, act)()})


def test_a_solver_cannot_change_its_start():
    with refused():
        ts.equilibrium(country(), solver=doing("solver:anderson", "solve", lambda f, x: halve(x)))


@pytest.mark.parametrize(
    ("method", "how"), [("ever_married", "likelihood"), ("three_sums", "three_sums")]
)
def test_a_curve_cannot_change_the_ages(method, how):
    ages = list(range(15, 24))
    married = 1e3 * ts.nuptiality_schedule("hernes").ever_married(np.array(ages) + 0.5)
    counts = [by_sex(n, n, ages) for n in (1e3 - married, married)]
    status = xr.concat(counts, "status").assign_coords(status=["never_married", "ever_married"])
    curve = doing("nuptiality:hernes", method, lambda ages, *more: halve(ages))
    with refused():
        ts.fit_first_marriage({"status": status}, curve, method=how)


def test_the_callers_arrays_stay_the_callers():
    table, women, men = MARKET["marriages"].copy(), WOMEN.copy(), MEN.copy()
    fitted = ts.marriage_function("harmonic", trend=True).fit(table, women, men)
    ts.Observed(ts.Market(women, men, fitted.female_ages, fitted.male_ages), table.values)
    ts.Profile(fitted.female_ages, women)
    before = fitted.predict(WOMEN, MEN, year=2015)
    for values in (table.values, women, men):
        halve(values)
    np.testing.assert_array_equal(copy.copy(fitted).predict(WOMEN, MEN, year=2015), before)


def test_a_plugin_may_change_copies():
    def act(params, market):
        halve(market.women.copy())
        halve(copy.deepcopy(market).men)
        halve_params(copy.deepcopy(params))
        for own in (dict(params), params.copy(), params | {}, pickle.loads(pickle.dumps(params))):
            own.clear()

    fitted = doing("marriage:harmonic", "evaluate", act)().fit(TABLE, WOMEN, MEN)
    np.testing.assert_allclose(fitted.predict(WOMEN, MEN), TABLE)


class Constant(ts.MarriageFunction):
    name = "constant"

    def calibrate(self, data):
        return {"table": data[0].events}

    def evaluate(self, params, market):
        return params["table"]


def test_a_prediction_is_the_callers_even_if_it_is_a_parameter():
    fitted = Constant().fit(TABLE, WOMEN, MEN)
    halve(fitted.predict(WOMEN, MEN))
    np.testing.assert_array_equal(fitted.predict(WOMEN, MEN), TABLE)


class Falling(Constant):
    """Negative once there are more than `most` women."""

    most: float = 0

    def evaluate(self, params, market):
        return params["table"] * (-1 if market.women.sum() > self.most else 1)


def test_negative_output_fails_a_fit_and_a_back_test():
    with pytest.raises(ts.PluginError, match=r"in 2010: -260 for women at age 20-29 and men at"):
        ts.fit(MARKET, Falling)
    ts.fit(MARKET, Falling(most=4100), year=2000)
    with pytest.raises(ts.PluginError, match=r"negative number of marriages in 2005: -200 "):
        ts.backtest(MARKET, [Falling(most=4100)], origins=[2000])


def test_a_prediction_records_negative_output_and_returns_it():
    with pytest.warns(ts.AssumptionWarning, match="negative"):
        predicted = Falling().fit(TABLE, WOMEN, MEN).predict(WOMEN, MEN)
    np.testing.assert_array_equal(predicted, -TABLE)


def test_a_formula_that_records_its_negative_cells_is_still_scored():
    table, people = pairs([[80, 5], [5, 80]], AGES, AGES), by_sex(100, 100, AGES)
    later = by_sex([1000, 10], [10, 1000], AGES)
    years = xr.DataArray([2000, 2005], dims="year", name="year")
    data = {
        "marriages": xr.concat([table, table / 10], years),
        "eligible": xr.concat([people, later], years),
    }
    unbounded = ts.marriage_function("eles", bounded=False)
    predicted = ts.fit(data, unbounded, year=2000).predict(later[0], later[1])
    assert predicted.min() < 0
    assert [a.code for a in ts.assumptions(predicted)].count("negative_events") == 1
    results = ts.backtest(data, [unbounded])
    wrong = 100 * np.abs(predicted.values - table.values / 10).sum() / 17
    assert results["misallocated"].iloc[-1] == pytest.approx(wrong)
    assert "negative_events" in codes(results)


def stumble(*args):
    raise ValueError("a slip")


def test_a_plugins_own_exception_keeps_its_type_and_its_place():
    model = doing("marriage:harmonic", "evaluate", stumble)
    with pytest.raises(ValueError, match=r"^a slip$") as caught:
        ts.backtest(MARKET, [model])
    assert not isinstance(caught.value, ts.TwosexError)
    assert traceback.extract_tb(caught.tb)[-1].name == "stumble"
    breach = next(finding.breach for finding in check(model) if finding.failed)
    file, line = re.fullmatch(r"ValueError: a slip \((.*), line (\d+)\)", breach).groups()
    assert "a slip" in Path(file).read_text().splitlines()[int(line) - 1]


def test_a_file_that_fails_to_load_keeps_its_traceback(tmp_path):
    (tmp_path / "mine.py").write_text("\n1 / 0\n")
    with pytest.raises(ts.PluginError, match=r"mine\.py, line 2") as caught:
        ts.register(tmp_path / "mine.py")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
