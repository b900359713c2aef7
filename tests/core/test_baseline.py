"""A baseline is fitted once, serves every scenario, and can be stored."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from pinned.pinned_runs import CHANGES, MARITAL, aligned, closed, given, marriages

import twosex_core as ts
from support import codes
from twosex_core.data.labels import Batch
from twosex_core.engine.stacking import stack
from twosex_core.stages.request import Request

SETTINGS = {"start": 2020, "until": 2035, "marriage": "choo_siow", "birth": "mitra"}


def test_no_scenario_or_equilibrium_fits_a_model_again():
    fits = []

    class Counting(type(ts.marriage_function("harmonic"))):
        def calibrate(self, data):
            fits.append(self.kind)
            return super().calibrate(data)

    baseline = ts.calibrate(aligned(), **SETTINGS | {"marriage": Counting(), "align": True})
    before = len(fits)
    for scenario in (None, CHANGES | MARITAL, {"birth": "geometric"}):
        baseline.project(scenario)
        baseline.equilibrium(scenario, stability=False, elasticities=False)
    assert len(fits) == before > 0


def test_its_parameters_are_those_that_are_projected():
    data = closed() | {"marriages": marriages()}
    baseline = ts.calibrate(data, **SETTINGS, timing="feeney")
    given_back = {"marriage": baseline.marriage, "birth": baseline.birth, "timing": "feeney"}
    xr.testing.assert_allclose(ts.project(data, **SETTINGS | given_back), baseline.project())


@pytest.mark.parametrize(
    "settings",
    [
        {"marriage": None, "align": True},
        {"step": 1, "mortality_risks": {"male": {"widowed": 2}}},
        {"marriage": given(), "detail": "ever_married", "birth": "marital"},
        {"marriage": ts.marriage_function("cobb_douglas", male_power=0.4, female_power=0.6)},
        {"first_marriage": {"name": "coale_mcneil", "c": 0.9}, "survival": "kannisto"},
    ],
)
def test_a_saved_baseline_gives_the_same_results(settings, tmp_path):
    baseline = ts.calibrate(aligned() | {"marriages": marriages()}, "A", **SETTINGS | settings)
    baseline.save(tmp_path / "a.nc")
    loaded = ts.load_baseline(tmp_path / "a.nc")
    assert (loaded.region, repr(loaded)) == ("A", repr(baseline))
    for scenario in (None, CHANGES, {"marriage": "schoen"}):
        ours, theirs = loaded.project(scenario), baseline.project(scenario)
        xr.testing.assert_allclose(ours, theirs, rtol=1e-12)
        assert codes(ours) == codes(theirs)


def test_another_file_is_not_taken_for_a_baseline(tmp_path):
    given().save(tmp_path / "fit.nc")
    with pytest.raises(ts.InputError, match="not a baseline"):
        ts.load_baseline(tmp_path / "fit.nc")


def plan(**settings):
    calibration = Request.of(closed(), None, SETTINGS | settings).calibrate().each[0]
    return calibration.plan(ts.Scenario(), slice(None))[0]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"migrants": "end"}, "migrants"),
        ({"marriage": "schoen"}, "fitted"),
        ({"mortality_risks": {"widowed": 2}}, "risks"),
        ({"until": 2040}, "rates"),
    ],
)
def test_plans_that_differ_in_more_than_numbers_are_not_stacked(change, field):
    with pytest.raises(ts.DataError, match=f"differ in {field}"):
        stack([plan(), plan(**change)], Batch((2,), ("draw",), {}))


def test_each_member_of_a_batch_keeps_its_own_weights():
    both = stack([plan(remarriage=0.2), plan(remarriage=0.7)], Batch((2,), ("draw",), {}))
    widowed = both.rules.structure.index("widowed")
    assert both.rates[0].forming[0].weights[:, 0, widowed, 8].tolist() == [0.2, 0.7]


@pytest.mark.parametrize("level", [1.0, 40.0])  # the second overdraws the pools
def test_two_like_kinds_of_union_share_what_one_kind_forms(level):
    from twosex_core.engine.state import State
    from twosex_core.engine.step import Step

    one = plan()
    first, (kind,) = one.rates[0], one.rules.structure.kinds
    structure = replace(one.rules.structure, kinds=(kind, replace(kind, name="b", status="b")))
    people = {s: one.opening.stock(s) for s in ("never_married", "widowed", "divorced")}
    half = one.opening.unions[0].count / 2
    opening = State.of(one.rules.structure, people, {"marriage": 2 * half})

    def rates(times, level):
        own = replace(first.forming[0], level=np.array(level), excess=None)
        return replace(first, forming=(own,) * times, parting=first.parting * times)

    single = Step(opening, rates(1, level), one.rules)
    state = State.of(structure, people, {"marriage": half, "b": half})
    double = Step(state, rates(2, level / 2), replace(one.rules, structure=structure))
    with pytest.warns(ts.AssumptionWarning) if level > 1 else np.errstate():
        single.until_births(), double.until_births()
    never = [step.state.never_married() for step in (single, double)]
    np.testing.assert_allclose(*never, rtol=1e-9, atol=1e-6)
    for unions in double.state.unions:
        np.testing.assert_allclose(unions.count, single.state.unions[0].count / 2, 1e-9, 1e-6)
