"""The built-in models. They reach twosex through its entry point, like anyone's."""

import twosex_core as ts
from twosex_plugins.birth import means as birth_means
from twosex_plugins.birth.das_gupta import DasGupta
from twosex_plugins.birth.fredrickson import Fredrickson
from twosex_plugins.birth.marital import Marital
from twosex_plugins.birth.matrix import BirthMatrix, Pollak
from twosex_plugins.birth.mitra import Mitra
from twosex_plugins.marriage import means as marriage_means
from twosex_plugins.marriage.cobb_douglas import ChooSiow, CobbDouglas, Dagsvik
from twosex_plugins.marriage.eles import Eles
from twosex_plugins.marriage.eles_parametric import ElesParametric
from twosex_plugins.marriage.feeney import Feeney
from twosex_plugins.marriage.mcfarland import McFarland
from twosex_plugins.marriage.mixing import Akers, Pollard1971, RandomMixing
from twosex_plugins.marriage.pollard import Pollard
from twosex_plugins.marriage.rigid import Rigid
from twosex_plugins.marriage.schoen import Schoen
from twosex_plugins.marriage.smooth import SmoothChooSiow
from twosex_plugins.nuptiality.coale_mcneil import CoaleMcNeil
from twosex_plugins.nuptiality.hernes import Hernes
from twosex_plugins.solvers.anderson import Anderson
from twosex_plugins.solvers.newton import Newton
from twosex_plugins.solvers.power import Power
from twosex_plugins.survival.brass import Brass
from twosex_plugins.survival.given_ratios import GivenRatios
from twosex_plugins.survival.kannisto import Kannisto
from twosex_plugins.survival.life_table import LifeTable

__all__: list[str] = []


@ts.hookimpl
def twosex_marriage_functions() -> list[type[ts.MarriageFunction]]:
    return [
        Akers,
        ChooSiow,
        CobbDouglas,
        Dagsvik,
        Eles,
        ElesParametric,
        Feeney,
        McFarland,
        Pollard,
        Pollard1971,
        RandomMixing,
        Rigid,
        Schoen,
        SmoothChooSiow,
        *marriage_means.MODELS,
    ]


@ts.hookimpl
def twosex_birth_functions() -> list[type[ts.BirthFunction]]:
    return [BirthMatrix, DasGupta, Fredrickson, Marital, Mitra, Pollak, *birth_means.MODELS]


@ts.hookimpl
def twosex_survival_schedules() -> list[type[ts.SurvivalSchedule]]:
    return [Brass, GivenRatios, Kannisto, LifeTable]


@ts.hookimpl
def twosex_nuptiality_schedules() -> list[type[ts.NuptialitySchedule]]:
    return [CoaleMcNeil, Hernes]


@ts.hookimpl
def twosex_solvers() -> list[type[ts.Solver]]:
    return [Anderson, Newton, Power]
