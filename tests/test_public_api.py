"""The names that programs may rely on. Add to these lists; never take from them."""

from importlib import import_module

import pytest

PUBLIC = {
    "twosex_core": """
        AgeGrid Assumption AssumptionWarning BirthFunction Cells Change ConvergenceError DataError
        Fitted InputError Market MarriageFunction Model NuptialitySchedule Observed PairFunction
        Params PluginError Profile Reader Scenario Settings Solution Solver Source SurvivalSchedule
        TwosexError add_up assumptions backtest birth_function equilibrium fit hookimpl indicators
        load marriage_function nuptiality_schedule nuptiality_table project ranking record solver
        squeeze_ratio survival_schedule InnerFunction register cohen_epsilon epsilon_scan
        marriage_rates resample FirstMarriageFit fit_first_marriage Parametric Free
        Baseline calibrate decompose divorce_rates hindcast load_baseline Types""",
    "twosex_core.numerics": "Array divide falling_root fit_margins outer roots_between",
    "twosex_core.testing": "AXIOMS Finding assert_conforms check",
    "twosex_core.theory": """
        AgeFree KendallGoodman Ultimate fit_elasticities kernel kernel_bounds lower_bound
        oscillation_loss over_periods panmictic_circles romney_odds romney_table""",
    "twosex_catalog": "read",
    "twosex_flows": "Results open_results run_study validate_study study_flow dated_flow",
    "twosex_plugins": "",
}


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = import_module(package)
    assert sorted(module.__all__) == sorted(PUBLIC[package].split())
    assert all(hasattr(module, name) for name in module.__all__)
