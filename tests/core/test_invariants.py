"""Random populations, through every model."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from invariants import assert_doubled, assert_same_totals, assert_sound

import twosex_core as ts
from support import by_sex, country, groups, names, pairs

STATUSES = ["never_married", "married", "widowed", "divorced"]
BRIDES, GROOMS = ["15-19", "20-24", "25-39"], ["18-24", "25-29", "30-44", "45+"]


@st.composite
def worlds(draw):
    """Return tables and settings. `marriages` is a table on other ages than the population's."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    step, closed = draw(st.sampled_from([5, 1])), draw(st.booleans())
    ages, data = groups(5, 60, open_end=not closed), country(top=65)
    people = rng.uniform(100, 1000, (2, len(ages)))
    gaps = draw(st.sampled_from(["none", "ages", "women", "men"]))
    people *= {
        "none": 1,
        "ages": rng.random(people.shape) > 0.3,
        "women": [[0], [1]],
        "men": [[1], [0]],
    }[gaps]
    data["population"] = by_sex(*people, ages, year=2020)
    data["migration"] = by_sex(
        *rng.normal(0, draw(st.sampled_from([0, 10, 200])), people.shape), ages
    )
    data["divorce"] = by_sex(*rng.uniform(0, 0.05, people.shape), ages)
    if draw(st.booleans()):
        adult = ts.AgeGrid((12, 15, 20, 30, 45, np.inf))
        counts = [
            by_sex(*rng.uniform(1, 9, (2, 5)) * (1 + 3 * (s == STATUSES[0])), adult)
            for s in STATUSES
        ]
        data["status"] = xr.concat(counts, xr.DataArray(STATUSES, dims="status"))
        if gaps == "none" and draw(st.booleans()):
            data["marriages"] = pairs(rng.uniform(0, 3, (3, 4)), BRIDES, GROOMS)
    return data, {
        "until": 2020 + 3 * step,
        "step": step,
        "timing": draw(st.sampled_from(["midpoint", "feeney"])),
        "migrants": draw(st.sampled_from(["half", "end"])),
        "migrant_status": draw(st.sampled_from(["same", "same", "unmarried"])),
    }


def check(data, usual, **models):
    path = ts.project(data, **usual, **models)
    assert_sound(path)
    if models["marriage"] == "dagsvik":  # not homogeneous
        return path
    twice = data | {
        kind: 2 * data[kind] for kind in ("population", "migration", "marriages") if kind in data
    }
    assert_doubled(ts.project(twice, **usual, **models), path)
    return path


@pytest.mark.parametrize("marriage", names("marriage"))
@settings(max_examples=12)
@given(worlds(), st.sampled_from(["couples", "couples", "ever_married"]), st.booleans())
def test_every_marriage_function(marriage, world, detail, risky):
    data, usual = world
    detail = "couples" if ts.marriage_function(marriage).needs else detail
    risks = {"never_married": 1.8, "male": {"never_married": 3}} if risky else None
    path = check(
        data, usual, marriage=marriage, detail=detail, mortality_risks=risks, remarriage=1.5
    )
    assert_same_totals(path, ts.project(data, **usual))


@pytest.mark.parametrize("birth", names("birth"))
@settings(max_examples=12)
@given(worlds(), st.sampled_from(names("marriage")))
def test_every_birth_function(birth, world, marriage):
    check(*world, birth=birth, marriage=marriage)


@pytest.mark.parametrize("marriage", names("marriage"))
@settings(max_examples=4)
@given(worlds())
def test_a_function_fitted_to_another_market(marriage, world):
    data, usual = world
    function = ts.marriage_function(marriage)
    extra = {"couples": np.full((3, 4), 50.0)} if function.needs else {}
    table, ages = np.full((3, 4), 20.0), {"female_ages": BRIDES, "male_ages": GROOMS}
    fitted = function.fit(table, [300, 200, 400], [300, 200, 250, 400], **ages, **extra)
    path = ts.project(data, **usual, marriage=fitted)
    assert_sound(path)
    assert_same_totals(path, ts.project(data, **usual))
