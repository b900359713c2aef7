"""The statuses of migrants and of alignment's corrections, and those whose spouse is absent."""

import numpy as np
import pytest
import xarray as xr
from core.test_couples import one_cell, small, status_table
from pinned.pinned_runs import aligned

import twosex_core as ts
from support import by_sex, groups, wpp

AGES = groups(1, 2)


def one_step(married=(60, 60), survival=1.0, **more):
    """100 of each sex, of whom so many are married; nobody marries."""
    wed = np.array(married)[:, None]
    data = small(AGES, [0, 0, 100], [0, 0, 100], survival)
    data["status"] = status_table(AGES, never_married=100 - wed, married=wed)
    tables = {k: v for k, v in more.items() if isinstance(v, xr.DataArray)}
    settings = {k: v for k, v in more.items() if k not in tables}
    return ts.project(data | tables, until=2001, marriage=one_cell("harmonic", 0), **settings)


def stocks(path, *statuses):
    return path["population"].sel(year=2001, status=[*statuses]).sum("age").values.round(9).tolist()


def migrants(women, men, **more):
    table = by_sex([0, 0, women], [0, 0, men], AGES)
    path = one_step(migration=table, migrants="end", **more)
    return stocks(path, "never_married", "married", "spouse_absent")


def test_migrants_have_the_statuses_of_their_age_and_sex():
    assert migrants(-10, -30) == [[36, 42, 12], [28, 42, 0]]
    assert migrants(50, 10) == [[60, 66, 24], [44, 66, 0]]
    assert migrants(20, -20) == [[48, 48, 24], [32, 48, 0]]
    assert migrants(0, -500) == [[40, 0, 60], [0, 0, 0]]


def test_married_immigrants_join_those_whose_spouse_is_absent():
    # 20 wives have no husband here, and 40% of the 25 men who come are married.
    assert migrants(0, 25, married=(60, 40)) == [[40, 50, 10], [75, 50, 0]]


def test_under_the_other_rule_the_unmarried_make_up_the_rest():
    old = {"migrant_status": "unmarried"}
    assert migrants(-10, -30, **old) == [[36, 54, 0], [16, 54, 0]]
    assert migrants(50, 10, **old) == [[84, 66, 0], [44, 66, 0]]
    assert migrants(20, -20, **old) == [[60, 60, 0], [20, 60, 0]]
    assert migrants(0, -55, **old) == [[40, 45, 15], [0, 45, 0]]
    assert migrants(0, -500, **old) == [[40, 0, 60], [0, 0, 0]]


def test_those_whose_spouse_is_absent_are_widowed_and_divorced():
    widowed = one_step((60, 40), survival=0.9)
    assert stocks(widowed, "spouse_absent", "widowed")[0] == pytest.approx([20 * 0.81, 60 * 0.09])
    assert widowed["widowhoods_apart"].sum().item() == pytest.approx(20 * 0.09)
    parted = one_step((60, 40), divorce=by_sex(0.1, 0.3, AGES))
    lasting = np.exp(-0.2)
    assert stocks(parted, "spouse_absent", "divorced")[0] == pytest.approx(
        [20 * lasting, 60 * (1 - lasting)]
    )


@pytest.mark.parametrize("step", [5, 1])
def test_the_indicators_of_an_aligned_projection_balance(step):
    found = ts.indicators(ts.project(aligned(), start=2020, until=2035, step=step, align=True))
    change = found["births"] - found["deaths"] + found["migration"] + found["alignment"]
    assert np.abs(found["alignment"]).max() > 100
    np.testing.assert_allclose(step * change[:-1], found["population"].diff("year"), rtol=1e-9)


def never_married(region, **settings):
    path = ts.project(
        wpp(), region=region, start=2025, until=2100, marriage="choo_siow", **settings
    )
    return ts.indicators(path)["never_married_50_female"]


def test_emigration_does_not_empty_albania_of_single_women():
    """Migration moves no share itself; it can only change who is left to marry."""
    closed = never_married("ALB", scenario={"migration": {"scale": 0}}).sel(year=2045).item()
    assert never_married("ALB").sel(year=2045).item() == pytest.approx(closed, abs=0.01)
    assert never_married("ALB", migrant_status="unmarried").sel(year=2045) < closed / 2


def test_aligned_steps_agree_in_the_marshall_islands():
    coarse, fine = (never_married("MHL", step=n, align=True).sel(year=2045).item() for n in (5, 1))
    assert coarse == pytest.approx(fine, abs=0.02)
