"""Marriage functions and birth functions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from twosex_core.data.ages import AgeGrid
from twosex_core.interfaces import fitting
from twosex_core.interfaces.fitted import Fitted
from twosex_core.interfaces.market import Market, Observed
from twosex_core.interfaces.model import Model, Params
from twosex_core.numerics.arrays import Array

Ages = AgeGrid | Iterable[str | int] | None


class PairFunction(Model):
    """Events by both partners' ages as a function of the women and the men by age.

    Class traits:
        dims: the axes of each parameter, such as `{"rate": ("female_age", "male_age")}`.
            Without it they are inferred from the shapes.
        needs: the entries of `Market.extra` that it cannot work without.
        axioms: those it keeps, among `twosex_core.testing.AXIOMS`. The equilibrium requires
            homogeneity. Where they depend on the options, write `claims` instead.
        batched: whether `evaluate` takes leading batch axes on the market and the parameters.
            If not, the core loops.
    """

    dims: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    needs: ClassVar[frozenset[str]] = frozenset()
    axioms: ClassVar[frozenset[str]] = frozenset()
    batched: ClassVar[bool] = False

    @abstractmethod
    def calibrate(self, data: Sequence[Observed]) -> Params:
        """Return the parameters that fit one or several tables of the same ages and period."""

    @abstractmethod
    def evaluate(self, params: Params, market: Market) -> Array:
        """Return the `(..., I, J)` events in one period."""

    def claims(self) -> frozenset[str]:
        """Return the axioms that it keeps with these options."""
        return frozenset(self.axioms)

    def fit(
        self,
        events: Any,
        women: Any,
        men: Any,
        *,
        period: float = 1,
        female_ages: Ages = None,
        male_ages: Ages = None,
        **extra: Any,
    ) -> Fitted:
        """Calibrate on the `events` of `period` years among these women and men.

        Arguments are DataArrays in any order, pandas objects or plain arrays with women on rows.
        Tables along a `year` dimension are fitted together; any other dimension is a batch of
        separate fits. Plain arrays need `female_ages` and `male_ages` to serve in a projection.
        """
        given = {"events": events, "women": women, "men": men, **extra}
        return fitting.fit(self, given, period, fitting.known_grids(female_ages, male_ages))

    def with_params(
        self,
        params: Mapping[Any, Any],
        *,
        period: float = 1,
        female_ages: Ages = None,
        male_ages: Ages = None,
    ) -> Fitted:
        """Return the model with given parameters: a Dataset, or a mapping of arrays."""
        grids = fitting.known_grids(female_ages, male_ages)
        return fitting.with_params(self, params, period, grids)


class MarriageFunction(PairFunction):
    """Marriages by both ages from those eligible at the start of a period."""

    kind: ClassVar[str] = "marriage"


class BirthFunction(PairFunction):
    """Births by both parents' ages from the women and the men."""

    kind: ClassVar[str] = "birth"
