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
        squeeze_ratio survival_schedule""",
    "twosex_core.numerics": "Array divide falling_root fit_margins outer",
    "twosex_core.testing": "Finding assert_conforms check",
    "twosex_catalog": "read",
    "twosex_flows": "Results open_results run_study",
    "twosex_plugins": "",
}


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = import_module(package)
    assert sorted(module.__all__) == sorted(PUBLIC[package].split())
    assert all(hasattr(module, name) for name in module.__all__)
