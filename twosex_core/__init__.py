"""Two-sex demography: marriage and birth functions, projection and equilibrium.

The public interface is the `__all__` of this package, and of `numerics`, `testing` and `theory`.
"""

from twosex_core.analysis.groups import add_up
from twosex_core.analysis.indicators import indicators
from twosex_core.analysis.squeeze import squeeze_ratio
from twosex_core.complete.scenario import Change, Scenario
from twosex_core.complete.settings import Settings
from twosex_core.curves.first_marriage import FirstMarriageFit, fit_first_marriage
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import Assumption, AssumptionWarning, assumptions, record
from twosex_core.data.table import Profile
from twosex_core.data.types import Types
from twosex_core.errors import ConvergenceError, DataError, InputError, PluginError, TwosexError
from twosex_core.inference.backtest import backtest
from twosex_core.inference.keyfitz import cohen_epsilon, epsilon_scan, marriage_rates
from twosex_core.inference.ranking import ranking
from twosex_core.inference.resampling import resample
from twosex_core.interfaces.discovery import register
from twosex_core.interfaces.hooks import hookimpl
from twosex_core.interfaces.inner import InnerFunction
from twosex_core.interfaces.inputs import Cells, Reader, Source
from twosex_core.interfaces.loading import load
from twosex_core.interfaces.pair import BirthFunction, MarriageFunction, PairFunction
from twosex_core.interfaces.parametric import Parametric
from twosex_core.interfaces.registry import (
    birth_function,
    marriage_function,
    nuptiality_schedule,
    solver,
    survival_schedule,
)
from twosex_core.interfaces.schedules import NuptialitySchedule, SurvivalSchedule
from twosex_core.interfaces.solver import Solution, Solver
from twosex_core.models.fitted import Fitted
from twosex_core.models.market import Market, Observed
from twosex_core.models.model import Model, Params
from twosex_core.numerics.bounds import Free
from twosex_core.stages.baseline import Baseline, load_baseline
from twosex_core.stages.calibrate import calibrate, equilibrium, nuptiality_table, project
from twosex_core.stages.decomposition import decompose
from twosex_core.stages.divorce_rates import divorce_rates
from twosex_core.stages.fit import fit
from twosex_core.stages.hindcast import hindcast

__all__ = [
    "AgeGrid",
    "Assumption",
    "AssumptionWarning",
    "Baseline",
    "BirthFunction",
    "Cells",
    "Change",
    "ConvergenceError",
    "DataError",
    "FirstMarriageFit",
    "Fitted",
    "Free",
    "InnerFunction",
    "InputError",
    "Market",
    "MarriageFunction",
    "Model",
    "NuptialitySchedule",
    "Observed",
    "PairFunction",
    "Parametric",
    "Params",
    "PluginError",
    "Profile",
    "Reader",
    "Scenario",
    "Settings",
    "Solution",
    "Solver",
    "Source",
    "SurvivalSchedule",
    "TwosexError",
    "Types",
    "add_up",
    "assumptions",
    "backtest",
    "birth_function",
    "calibrate",
    "cohen_epsilon",
    "decompose",
    "divorce_rates",
    "epsilon_scan",
    "equilibrium",
    "fit",
    "fit_first_marriage",
    "hindcast",
    "hookimpl",
    "indicators",
    "load",
    "load_baseline",
    "marriage_function",
    "marriage_rates",
    "nuptiality_schedule",
    "nuptiality_table",
    "project",
    "ranking",
    "record",
    "register",
    "resample",
    "solver",
    "squeeze_ratio",
    "survival_schedule",
]
