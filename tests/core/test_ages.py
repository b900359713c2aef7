import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twosex_core as ts
from support import groups
from twosex_core.data.regrid import common_grid, graduate_rates, split_counts
from twosex_core.numerics import fit_margins


def test_labels_give_bounds_and_widths():
    ages = ts.AgeGrid.parse(["0", "1-4", "5 - 9", "10+"])
    assert ages.edges == (0, 1, 5, 10, np.inf)
    assert ages.labels == ("0", "1-4", "5-9", "10+")


@pytest.mark.parametrize(
    ("labels", "fault"),
    [
        (["0-4", "10-14"], "gap"),
        (["0-5", "5-9"], "overlap"),
        (["9-5"], "ends before"),
        (["999"], "150"),
    ],
)
def test_impossible_groups_are_refused(labels, fault):
    with pytest.raises(ts.InputError, match=fault):
        ts.AgeGrid.parse(labels)


def test_a_range_takes_whole_groups_only():
    """Hard input 2."""
    ages, marriages = ts.AgeGrid.parse(["40-44", "45-49", "50-54"]), np.array([10, 20, 40])
    assert marriages[ages.select([0, 49])].sum() == 30
    with pytest.raises(ts.DataError, match="cut through the group 45-49"):
        ages.select([0, 47])


def test_the_common_grid_is_the_finest_that_both_add_up_to():
    first, second = (
        ts.AgeGrid.parse(x.split()) for x in ("0-14 15-19 20-24 25-29 30+", "12-14 15-24 25+")
    )
    assert common_grid(first, second).labels == ("12-14", "15-24", "25+")


@given(st.lists(st.sampled_from([0, 1, 50, 1e6]), min_size=7, max_size=7))
def test_splitting_keeps_each_group_and_makes_nobody_negative(counts):
    single = split_counts(np.array(counts, dtype=float), groups(5, 30), groups(1, 30))
    assert single.min() >= 0
    np.testing.assert_allclose([*single[:30].reshape(6, 5).sum(1), single[30]], counts, atol=1e-8)


def test_graduation_follows_a_straight_line():
    coarse, fine = (groups(width, 50, 15, open_end=False) for width in (5, 1))
    np.testing.assert_allclose(graduate_rates(coarse.middle, coarse, fine), fine.middle, atol=0.2)


def test_margins_are_met_and_the_odds_kept():
    seed = np.array([[4.0, 1.0], [2.0, 3.0]])
    table = fit_margins(seed, [30, 20], [15, 35])
    np.testing.assert_allclose([table.sum(1), table.sum(0)], [[30, 20], [15, 35]])
    assert table[0, 0] * table[1, 1] / (table[0, 1] * table[1, 0]) == pytest.approx(6)
    assert seed.tolist() == [[4, 1], [2, 3]]


def test_margins_that_disagree_are_both_given():
    """Hard input 4."""
    with pytest.raises(ts.DataError, match="women add up to 51 and men to 50"):
        fit_margins(np.ones((2, 2)), [25, 26], [30, 20])


def test_a_stalled_fit_names_its_worst_margin():
    """Hard input 5."""
    labels = ["20-24", "25-29"]
    with pytest.raises(ts.ConvergenceError, match=r"women aged 2\d-2\d add up to \d0, not \d0"):
        fit_margins(np.eye(2), [20, 30], [30, 20], labels=(labels, labels))
