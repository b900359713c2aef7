"""What every marriage function keeps when people have types."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from typed_markets import DIMS, LATER, LEVELS, MARRIAGES, MEN, TYPES, WOMEN, model_of

from support import codes, names

COPYING = [*names("marriage"), "by_gap"]
TYPE_DIMS = DIMS[1::2]


def predicted(name, marriages, before, after, **types):
    model = model_of(
        name, **{"starts": 1, "max_iterations": 5} if name == "eles_parametric" else {}
    )
    extra = dict.fromkeys(model.needs, 3 * marriages)
    return model.fit(marriages, *before, **types, **extra).predict(*after, **extra)


@pytest.mark.parametrize("name", [*COPYING, "eles_parametric"])
def test_identical_types_add_up_to_the_market_without_them(name):
    shares = np.array([0.2, 0.5, 0.3])
    # Exact halves and quarters, so that an estimate sees the very same table.
    shares = np.array([0.25, 0.5, 0.25]) if name == "eles_parametric" else shares
    each = xr.DataArray(shares, {"education": LEVELS})
    pairs = each.rename(education=DIMS[1]) * each.rename(education=DIMS[3])
    table = MARRIAGES.sum(TYPE_DIMS)
    before, after = ([p.sum("education").round() for p in both] for both in ((WOMEN, MEN), LATER))
    typed = predicted(
        name, table * pairs, [p * each for p in before], [p * each for p in after], **TYPES
    )
    assert_allclose(typed.sum(TYPE_DIMS), predicted(name, table, before, after), rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in COPYING if model_of(name).takes_classes])
def test_types_that_never_intermarry_are_separate_markets(name):
    table = MARRIAGES * np.eye(3)[:, None]
    typed = predicted(name, table, (WOMEN, MEN), LATER, **TYPES)
    for level in LEVELS:
        cell = dict.fromkeys(TYPE_DIMS, level)
        before, after = ([p.sel(education=level) for p in both] for both in ((WOMEN, MEN), LATER))
        assert_allclose(typed.sel(cell), predicted(name, table.sel(cell), before, after), rtol=1e-9)


@pytest.mark.parametrize("name", [*COPYING, "choo_siow_smooth", "eles_parametric"])
def test_educating_women_leaves_more_of_the_least_educated_men_single(name):
    moved = xr.DataArray([0, 0.6], {"moved": [False, True]}) * WOMEN.sel(education="low", drop=True)
    women = WOMEN + moved * xr.DataArray([-1, 0, 1], {"education": LEVELS})
    table = predicted(name, MARRIAGES, (WOMEN, MEN), (women, MEN), **TYPES)
    before, after = table.sel(male_education="low").sum(DIMS[:3])
    assert after == pytest.approx(before) if name == "male_dominant" else after < 0.99 * before


@pytest.mark.parametrize("name", [*COPYING, "choo_siow_smooth", "eles_parametric"])
def test_a_type_with_nobody_is_as_if_it_were_not_there(name):
    table = MARRIAGES.where((MARRIAGES[DIMS[1]] != "high") & (MARRIAGES[DIMS[3]] != "high"), 0)
    before, after = ([p * [1, 1, 0] for p in both] for both in ((WOMEN, MEN), LATER))
    found = predicted(name, table, before, after, **TYPES)
    two = dict.fromkeys(TYPE_DIMS, LEVELS[:2])
    before, after = ([p[:, :2] for p in both] for both in (before, after))
    expected = predicted(name, table.sel(two), before, after, **TYPES)
    assert_allclose(found.sel(two), expected, rtol=1e-6)
    assert_allclose(found.sum(), expected.sum(), rtol=1e-6)


def test_eles_describes_each_type_by_its_own_life_table():
    table = MARRIAGES * np.eye(3)[:, None]
    figures = model_of("eles").fit(table, WOMEN, MEN, **TYPES).describe(WOMEN, MEN)
    single = ((1 - table.values.sum((2, 3)) / WOMEN) ** 5).prod("age")
    assert_allclose(figures["realised_ever_marrying_female"], 1 - single)
    assert figures["realised_ever_marrying_female"].dims == DIMS[1:2]


def test_the_plain_rigid_form_is_split_because_it_depends_on_the_sizes_of_classes():
    fitted = model_of("feeney_rigid", form="plain").fit(MARRIAGES, WOMEN, MEN, **TYPES)
    assert "types_split" in codes(fitted)
    assert_allclose(fitted.predict(WOMEN, MEN), MARRIAGES)
