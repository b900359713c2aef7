"""Functions with a few parameters, which the core estimates."""

from collections.abc import Sequence

from twosex_core.interfaces.pair import PairFunction
from twosex_core.models.formula import EstimatedFormula
from twosex_core.models.market import Observed
from twosex_core.models.model import Params
from twosex_core.models.poisson import estimate


class Parametric(EstimatedFormula, PairFunction):
    """Derive from this and from `MarriageFunction` or `BirthFunction`; write `free`.

    Cells are Poisson counts, and missing ones are left out. `floor` times the mean cell is added
    to each expected count, for the couples that a smooth model all but rules out. The `people`
    likelihood of a marriage function also counts those who stay single.
    """

    def calibrate(self, data: Sequence[Observed]) -> Params:
        return estimate(self, data).params
