"""Durations, cohabitation, same-sex marriages and households on real data.

The figures come from benchmarks/unions.py, so that those tested are those printed.
"""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest

from support import ROOT, shared


@pytest.fixture(scope="module")
def checks():
    shared("data/duration")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/unions.py")))


def test_five_european_countries(checks):
    """The expected figures were worked out apart from Eurostat's counts of known durations."""
    found = checks.europe(ignore="unknown")
    for column in ("total_divorce_rate", "projected"):
        np.testing.assert_allclose(found[column], [0.392, 0.434, 0.448, 0.324, 0.532], atol=0.002)
    np.testing.assert_allclose(found["forecast"], [8.1, 12.1, 7.2, 21.3, 18.1], atol=0.05)
    assert (found["forecast"] < found["no_change"]).all()


def test_slovenia_from_2010_is_nearer_its_married_of_2018_than_no_change(checks):
    found = checks.slovenia().filter(like="2018", axis=0)
    assert len(found) == 2
    assert (found["misallocated"] < found["no_change"]).all()


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_first_cohabitations_end_as_in_the_us_survey(checks, timing):
    np.testing.assert_allclose(checks.first_cohabitations(timing), [0.30, 0.34], atol=0.02)


@pytest.mark.parametrize("step", [1, 5])
def test_mexicos_first_step_does_not_jump(checks, step):
    found = checks.mexico(step, with_marriages=True)
    assert found["cohabiting, first move"] < 1
    assert found["next_cohabitations"] == pytest.approx(found["cohabitations"], rel=0.02 * step)
    assert found["marriages"] == pytest.approx(504_923, rel=0.05)  # INEGI's count of 2019


def test_spains_first_year_returns_its_same_sex_marriages(checks):
    found = checks.spain()["projected"]
    np.testing.assert_allclose(found, np.array([2_453_989, 20_976, 28_174]) / 14, rtol=0.03)


def test_couples_households_follow_the_married_better_than_the_adults(checks):
    errors = checks.households(["California", "Ohio", "Texas"])["absolute"]
    assert errors["couple", "by kind"] < errors["couple", "per adult"]
    assert errors["all"].max() < 5
