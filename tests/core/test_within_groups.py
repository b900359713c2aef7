"""A table in wide groups is graduated to single ages, and each group keeps its sum."""

import numpy as np
import pytest
from past import ADULT, censuses, hazard, single, steady

import twosex_core as ts
from support import pairs

LABELS = [*ADULT.labels[:7], "50+"]


@pytest.fixture(scope="module")
def first_year():
    brides = 1e4 * single(2000, 0)[0, :8] * hazard(ADULT.middle[:8], 2000, 0)
    gaps = np.exp(-np.abs(np.arange(8) - np.arange(8)[:, None] - 0.4) / 0.6)
    table = pairs(brides[:, None] * gaps / gaps.sum(1, keepdims=True), LABELS, LABELS)
    data = steady() | {"status": censuses([2000]), "marriages": table}
    # Feeney's timing marries the opening population once, before anyone ages.
    path = ts.project(data, start=2000, until=2001, step=1, marriage="choo_siow", timing="feeney")
    return table.values, path["marriages"].values[0], path["population"][0]


def test_each_cell_keeps_its_marriages(first_year):
    table, fine, _ = first_year
    starts = range(15, 55, 5)
    summed = np.add.reduceat(np.add.reduceat(fine, starts, 0), starts, 1)
    np.testing.assert_allclose(summed, table, rtol=1e-6)


def test_no_rate_jumps_at_a_groups_edge(first_year):
    _, fine, people = first_year
    rates = fine.sum(1) / people.sel(sex="female", status="never_married").values
    truth = hazard(np.arange(19, 45) + 0.5, 2000, 0)
    np.testing.assert_allclose(rates[19:45], truth, rtol=0.25)
    flat = rates[20:25].mean() / rates[15:20].mean()
    assert rates[20] / rates[19] < np.sqrt(flat)


def test_an_open_group_marries_less_with_age_and_near_its_own_age(first_year):
    _, fine, people = first_year
    pool = people.sel(sex="female").drop_sel(status=["married", "spouse_absent"]).sum("status")
    rates = fine.sum(1) / pool.values
    assert (np.diff(rates[52:80]) < 0).all()
    assert rates[80] < rates[50] / 7
    old = fine[75:].sum(0)
    assert np.average(np.arange(len(old)), weights=old) > 62
