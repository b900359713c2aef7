import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import SEXES, case, codes


def tables(marriages, women, men):
    ages, years = list(range(20, 20 + len(women[0]))), [1963, 1967]
    return {
        "marriages": xr.DataArray(marriages, {"year": years, "female_age": ages, "male_age": ages}),
        "eligible": xr.DataArray([women, men], {"sex": SEXES, "year": years, "age": ages}),
    }


def one_cell(known):
    n, f, m = (
        np.array(known["params"][k]) for k in ("marriages", "single_females", "single_males")
    )
    return tables(n[:, None, None], f[:, None], m[:, None])


@pytest.mark.parametrize("mean", ["arithmetic", "geometric"])
def test_the_scan_and_cohens_estimate(mean):
    known = case("synthetic_backtest")
    p, expected = known["params"], known["expected"]
    data = tables(*([p[f"{key}0"], p[f"{key}1"]] for key in "NFM"))
    scan = ts.epsilon_scan(data, mean)
    assert scan["best"].values.tolist() == expected[f"best_eps_{mean}"]
    for epsilon, name in ((0.5, "female"), (-0.5, "male"), (0, mean)):
        np.testing.assert_allclose(scan["error"].sel(epsilon=epsilon), expected[name], atol=1e-9)
    assert ts.cohen_epsilon(data)["epsilon"] == pytest.approx(expected["cohen_epsilon"], abs=1e-9)


def test_cohens_estimate_from_one_printed_cell():
    known = case("us_20_24_backtest")
    found = ts.cohen_epsilon(one_cell(known))["epsilon"]
    assert found == pytest.approx(known["expected"]["cohen_epsilon"], abs=1e-9)
    with pytest.raises(ts.DataError, match="did not change enough"):
        ts.cohen_epsilon(one_cell(known), intercept=True)


def test_an_intercept_takes_out_a_change_in_the_wish_to_marry():
    women, men = np.array([[100.0, 200], [150, 180]]), np.array([[120.0, 90], [100, 140]])
    marriages = women[:, :, None] ** 0.7 * men[:, None] ** 0.3 * [[0.1, 0.05], [0, 0.1]]
    found = ts.cohen_epsilon(tables(marriages * [[[1]], [[0.8]]], women, men), intercept=True)
    assert [found["epsilon"], found["intercept"]] == pytest.approx([0.2, np.log(0.8)])
    assert codes(found) == {"cells_dropped"}


def test_keyfitzs_printed_rates():
    known = case("us_20_24_rates")
    plain, leaning = (ts.marriage_rates(one_cell(known), epsilon=e)["rate"] for e in (0, 0.1))
    ours = [*plain.sel(per=["man", "woman", "both"]), leaning.sel(per="both")]
    np.testing.assert_allclose(ours, list(known["expected"].values()), atol=known["abs_tolerance"])
