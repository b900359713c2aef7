"""The classic results that need no projection: functions and dynamics without age, and sorting."""

from twosex_core.theory.age_free import AgeFree, Ultimate
from twosex_core.theory.kendall_goodman import KendallGoodman
from twosex_core.theory.simple import (
    fit_elasticities,
    kernel,
    kernel_bounds,
    lower_bound,
    oscillation_loss,
    over_periods,
)
from twosex_core.theory.sorting import panmictic_circles, romney_odds, romney_table

__all__ = [
    "AgeFree",
    "KendallGoodman",
    "Ultimate",
    "fit_elasticities",
    "kernel",
    "kernel_bounds",
    "lower_bound",
    "oscillation_loss",
    "over_periods",
    "panmictic_circles",
    "romney_odds",
    "romney_table",
]
