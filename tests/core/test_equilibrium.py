import numpy as np
import pytest
import xarray as xr
from scipy.optimize import brentq

import twosex_core as ts
from support import SEXES, by_sex, codes, country, demo, groups, names, ratios, women_only

QUICK = {"stability": False, "elasticities": False}
MARITAL = {"marriage": "choo_siow", "birth": {"name": "marital", "unmarried_ratio": 0.2}}


def divorcing():
    return country() | {"divorce": by_sex(0.01, 0.02, groups())}


@pytest.mark.parametrize(
    "settings",
    [
        MARITAL | {"remarriage": 0.5, "mortality_risks": {"never_married": 1.5}},
        {"marriage": "schoen", "birth": "mitra"},
        {"marriage": "eles", "birth": "marital", "detail": "ever_married"},
        {"birth": "harmonic"},
    ],
)
def test_the_solvers_agree_with_each_other_and_with_a_long_projection(settings):
    data = divorcing()
    last = ts.project(data, until=3220, **settings)["population"][-2:]
    r = np.log(last[1].sum() / last[0].sum()).item() / 5
    for solver in names("solver"):
        found = ts.equilibrium(data, solver=solver, **settings, **QUICK)
        assert found["r"].item() == pytest.approx(r, abs=1e-9), solver
        assert found["residual"] < 1e-9
        np.testing.assert_allclose(found["population"], last[1] / last[1].sum(), atol=1e-9)


def test_single_years_with_couples():
    found = {s: ts.equilibrium(country(1), solver=s, **MARITAL, **QUICK) for s in names("solver")}
    assert np.ptp([result["r"].item() for result in found.values()]) < 1e-9
    assert found["anderson"]["evaluations"] < found["power"]["evaluations"] / 10


def test_the_one_sex_rates_solve_lotkas_equation():
    data, ages = dict(demo()), groups(5, 100)
    data = {kind: table.sel(region="MEX") for kind, table in data.items()}
    first = ts.project(data, until=2025).isel(step_start=0)
    found = ts.equilibrium(data, birth="mitra", **QUICK)
    boys = data["birth_sex_ratio"]["birth_sex_ratio"].item()
    for sex, share in zip(SEXES, np.array([1, boys]) / (1 + boys), strict=True):
        own = first.sel(sex=sex)
        lived = 5 * np.cumprod([own["newborn_survival"], *own["survival"].values[:-1]])
        net = share * lived * (own["parents"] / own["exposure"]).values
        exact = brentq(
            lambda r, n=net: np.exp(-r * ages.upper[:-1]) @ (n[:-1] + n[1:]) / 2 - 1, -0.1, 0.1
        )
        textbook = brentq(lambda r, n=net: np.exp(-r * ages.middle) @ n - 1, -0.1, 0.1)
        assert found[f"r_{sex}"] == pytest.approx(exact, abs=1e-10)
        assert found[f"r_{sex}"] == pytest.approx(textbook, abs=2e-5)


@pytest.mark.parametrize("settings", [MARITAL, {"birth": "mitra", "marriage": "harmonic"}])
def test_elasticities_match_differences(settings):
    data, ages, size = divorcing(), groups(), 1e-4
    first = ts.project(data, until=2025).isel(step_start=0)
    survival = np.column_stack([first["newborn_survival"], first["survival"]])
    data = {k: v for k, v in data.items() if k != "mortality"} | {
        "survival": ratios(*survival, ages)
    }
    found = ts.equilibrium(data, **settings, stability=False)["elasticity"]

    def r(parameter, factor):
        quantity, _, sex = parameter.rpartition("_")
        if quantity == "survival":  # changed after the base year, so that the calibration stays
            later = data["survival"] * xr.DataArray(
                [factor if s == sex else 1 for s in SEXES], {"sex": SEXES}
            )
            table = xr.concat([data["survival"], later], xr.DataArray([2020, 2025], dims="year"))
            changed, scenario = data | {"survival": table}, {"name": "later"}
        elif sex in SEXES:
            changed, scenario = data, {quantity: {"scale": factor, "sex": sex}}
        else:
            changed, scenario = data, {parameter: {"scale": factor}}
        return ts.equilibrium(changed, scenario=scenario, until=2030, **settings, **QUICK)[
            "r"
        ].item()

    for parameter in found["parameter"].values.tolist():
        slope = (r(parameter, np.exp(size)) - r(parameter, np.exp(-size))) / (2 * size)
        assert found.sel(parameter=parameter).item() == pytest.approx(slope, rel=1e-4, abs=1e-7), (
            parameter
        )


def test_the_damping_ratio_is_that_of_the_leslie_matrix():
    data = country()
    first = ts.project(data, until=2025, timing="feeney").sel(sex="female", step_start=2020)
    leslie = np.diag(first["survival"].values[:-1], -1)
    leslie[-1, -1] = first["survival"][-1]
    leslie[0] = 5 * first["parents"] / first["exposure"] * first["newborn_survival"] / 2.05
    values = sorted(np.linalg.eigvals(leslie), key=abs)
    found = ts.equilibrium(data, timing="feeney")
    assert found["outcome"] == "stable"
    assert found["growth_factor"] == pytest.approx(values[-1].real)
    assert found["damping_ratio"] == pytest.approx(abs(values[-1] / values[-2]), rel=1e-4)
    assert found["wave_period"] == pytest.approx(10 * np.pi / abs(np.angle(values[-2])), rel=1e-4)


def test_without_births_the_population_dies_out_and_the_others_are_solved():
    """Hard input 10A."""
    data = country()
    data["fertility"] = data["fertility"] * xr.DataArray([0, 1], {"draw": [1, 2]})
    found = ts.equilibrium(data, marriage="choo_siow")
    assert found["outcome"].values.tolist() == ["dies_out", "stable"]
    assert found["population"].sel(draw=1).isnull().all()
    assert found["converged"].values.tolist() == [False, True]
    assert "dies_out" in codes(found)


def cycling():
    ages = groups(1, 2, open_end=False)
    return {
        "population": by_sex([100, 0], [100, 0], ages, year=0),
        "survival": ratios([1, 0.25, 0], [1, 0.25, 0], ages),
        "fertility": women_only([0, 8], ages),
        "birth_sex_ratio": xr.DataArray(1.0),
    }


def test_a_path_that_cycles_is_noticed():
    """Hard input 10B: the eigenvalues are 1 and -1."""
    found = ts.equilibrium(cycling(), timing="feeney")
    assert found["growth_factor"] == pytest.approx(1)
    np.testing.assert_allclose(2 * found["population"].sel(sex="female", status="all"), [0.8, 0.2])
    assert found["outcome"] == "cycles"
    assert found["wave_period"] == pytest.approx(2)
    assert "cycles" in codes(found)


def test_a_solver_that_fails_is_an_error_or_an_outcome():
    arguments = {"timing": "feeney", "solver": {"name": "power", "max_evaluations": 200}}
    with pytest.raises(ts.ConvergenceError, match="200 evaluations"):
        ts.equilibrium(cycling(), **arguments)
    found = ts.equilibrium(cycling(), strict=False, **arguments)
    assert (found["outcome"], found["converged"]) == ("not_converged", False)
    assert np.isnan(found["r"])


def test_an_open_group_that_outlasts_the_rest_is_noticed():
    ages = groups(5, 50)
    data = country(top=50, total_fertility=0.5) | {"survival": ratios(0.97, 0.97, ages)}
    found = ts.equilibrium(data)
    assert found["outcome"] == "open_group_dominates"
    last = ts.project(data, until=2820)["population"].sum(["sex", "status", "age"])[-2:].values
    assert found["r"] == pytest.approx(np.log(last[1] / last[0]) / 5, abs=1e-9)


class MassAction(ts.BirthFunction):
    name = "mass_action"

    def calibrate(self, data):
        return {"rate": data[0].events / np.outer(data[0].market.women, data[0].market.men)}

    def evaluate(self, params, market):
        return params["rate"] * np.outer(market.women, market.men)


def test_a_model_that_is_not_homogeneous_is_refused():
    with pytest.raises(ts.DataError, match="mass_action is not homogeneous"):
        ts.equilibrium(country(), birth=MassAction())


def test_the_baseline_has_the_first_rates_and_a_scenario_its_last():
    data = country()
    later = country(total_fertility=1.5)
    years = xr.DataArray([2020, 2040], dims="year")
    changing = data | {"fertility": xr.concat([data["fertility"], later["fertility"]], years)}
    assert ts.equilibrium(changing, **QUICK)["r"] == pytest.approx(
        ts.equilibrium(data, **QUICK)["r"]
    )
    found = ts.equilibrium(changing, scenario={"name": "last"}, until=2050, **QUICK)
    assert found["r"] == pytest.approx(ts.equilibrium(later, **QUICK)["r"])
    assert found["rates_of"] == 2045


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_the_nuptiality_table_has_as_many_brides_as_grooms(timing):
    table = ts.nuptiality_table(divorcing(), marriage="choo_siow", remarriage=1, timing=timing)
    brides, grooms = table["marriages"].sum("age").values
    assert brides == pytest.approx(grooms)
    np.testing.assert_allclose(table["deaths"].sum(["status", "age"]), table["births"])
    lives = ts.indicators(ts.project(country(), until=2025)).isel(year=0)
    expectancy = [lives[f"life_expectancy_{sex}"] for sex in SEXES]
    np.testing.assert_allclose(table["years_lived"].sum("status"), expectancy)


def test_the_one_sex_table_is_the_two_sex_one_for_the_dominant_sex():
    data = country() | {"birth_sex_ratio": xr.DataArray(2.5)}
    table = ts.nuptiality_table(data, marriage="female_dominant")
    women, men = (table["first_marriages"].sel(sex=sex) for sex in SEXES)
    np.testing.assert_allclose(
        women.sel(table="one_sex"), women.sel(table="two_sex"), rtol=1e-8, atol=1e-6
    )
    assert men.sel(table="one_sex").sum() > 2 * men.sel(table="two_sex").sum()


def test_anderson_takes_a_depth_beyond_its_evaluations():
    found = ts.solver("anderson", depth=10**9).solve(np.cos, np.array([0.0, 1.0]))
    assert found.converged and found.point == pytest.approx([0.7390851332] * 2)
