"""Marriage functions and birth functions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from twosex_core.data.ages import AgeGrid
from twosex_core.data.schema import PAIR
from twosex_core.data.typed_labels import GivenTypes
from twosex_core.errors import InputError
from twosex_core.models.fitted import Fitted, fitted_from
from twosex_core.models.formula import Formula
from twosex_core.models.given_arrays import fit_arrays
from twosex_core.models.given_params import with_given_params
from twosex_core.models.model import Params
from twosex_core.numerics.arrays import Array

Ages = AgeGrid | Iterable[str | int] | None


class PairFunction(Formula):
    """Events by both partners' ages as a function of the women and the men by age.

    A plugin writes `calibrate(data)` and `evaluate(params, market)`.

    Class traits:
        dims: the axes of each parameter, such as `{"rate": ("female_age", "male_age")}`.
            Without it they are inferred from the shapes.
        needs: the entries of `Market.extra` that it cannot work without.
        axioms: those it keeps, among `twosex_core.testing.AXIOMS`. The equilibrium requires
            homogeneity. Where they depend on the options, write `claims` instead.
        batched: whether `evaluate` takes leading batch axes on the market and the parameters.
            If not, the core loops.
        takes_classes: whether it can be given every age of every type as one axis, as a model
            can that ignores the order of ages. If not, the core asks it about ages alone, and
            splits its table among the types.
        presets: published parameters by name, each as the arguments of `with_params`.
    """

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    def fit(
        self,
        events: Any,
        women: Any,
        men: Any,
        *,
        period: float = 1,
        female_ages: Ages = None,
        male_ages: Ages = None,
        types: GivenTypes = None,
        **extra: Any,
    ) -> Fitted:
        """Calibrate on the `events` of `period` years among these women and men.

        Arguments are DataArrays in any order, pandas objects or plain arrays with women on rows.
        Tables along a `year` dimension are fitted together or, with a trend, give that trend to the
        last. Any other dimension is a batch of separate fits. A `Parametric` model leaves NaN
        cells out. Plain arrays need `female_ages` and `male_ages` to serve in a projection.

        `types` names the traits across which people marry in one market. With `["education"]`,
        events have `female_education` and `male_education`, the women and the men have
        `education`, and ages may be left out. Plain arrays need the labels too, as
        `{"education": ["low", "high"]}`, and hold all the ages of one type after another.
        """
        given = {"events": events, "women": women, "men": men, **extra}
        return fit_arrays(self, given, period, _known_grids(female_ages, male_ages), types)

    def with_params(
        self,
        params: Mapping[Any, Any],
        *,
        period: float = 1,
        female_ages: Ages = None,
        male_ages: Ages = None,
        types: GivenTypes = None,
    ) -> Fitted:
        """Return the model with given parameters: a Dataset, or a mapping of arrays.

        With `types`, a model that does not take classes needs `type_odds` too.
        """
        grids = _known_grids(female_ages, male_ages)
        return fitted_from(with_given_params(self, params, period, grids, types))

    def with_preset(self, name: str, **changes: Any) -> Fitted:
        """Return the model with one of its `presets`, and any parameters changed."""
        if name not in self.presets:
            cure = f"Choose from {', '.join(self.presets)}." if self.presets else "It has none."
            raise InputError(f"{self.name} has no preset {name!r}. {cure}")
        preset = self.presets[name]
        return self.with_params(**{**preset, "params": {**preset["params"], **changes}})


class MarriageFunction(PairFunction):
    """Marriages by both ages from those eligible at the start of a period.

    With `trend`, the core adds a damped trend in preferences, learnt from earlier years.
    """

    kind: ClassVar[str] = "marriage"
    _guarded: ClassVar[tuple[str, ...]] = ("remarriage_weights",)

    trend: bool = False

    def remarriage_weights(
        self, params: Params, female_ages: AgeGrid, male_ages: AgeGrid
    ) -> tuple[Array, Array] | None:
        """Return how much a formerly married woman and man count by age, if the model knows."""
        return None


class BirthFunction(PairFunction):
    """Births by both parents' ages from the women and the men."""

    kind: ClassVar[str] = "birth"


def _known_grids(female_ages: Ages, male_ages: Ages) -> dict[str, AgeGrid]:
    """Return the grids that the caller named, by dimension."""
    given = zip(PAIR, (female_ages, male_ages), strict=True)
    return {dim: AgeGrid.parse(ages) for dim, ages in given if ages is not None}
