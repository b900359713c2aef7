"""Schedules by age: survival, and the share ever married."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Self

from twosex_core.data.ages import AgeGrid
from twosex_core.data.table import Profile
from twosex_core.models.model import Model
from twosex_core.numerics.arrays import Array
from twosex_core.numerics.bounds import Free


class SurvivalSchedule(Model):
    """Turns the kind of table that it `reads` into survival ratios."""

    kind: ClassVar[str] = "survival"
    reads: ClassVar[str] = "mortality"
    _guarded: ClassVar[tuple[str, ...]] = ("ratios", "rates")

    @abstractmethod
    def ratios(self, table: Profile, ages: AgeGrid, sex: str) -> Array:
        """Return `(..., A + 1)` survival ratios over one step; leading axes are a batch.

        `ages` starts at 0, and its closed groups are as wide as the step. The first ratio takes
        the step's births to its end. The others take each group on to the next, or keep it in
        an open last group; the survivors of a closed last group leave the projection.
        """

    def rates(self, table: Profile, ages: AgeGrid, sex: str) -> Profile:
        """Return the death rates behind `ratios`, for a scenario to move to a life expectancy."""
        return table


class NuptialitySchedule(Model):
    """One sex's first marriages by age. Its options are the curve's parameters.

    `shortcuts` names methods that take exact ages and shares ever married, and return the curve.
    """

    kind: ClassVar[str] = "nuptiality"
    shortcuts: ClassVar[tuple[str, ...]] = ()
    _guarded: ClassVar[tuple[str, ...]] = ("ever_married",)

    @abstractmethod
    def ever_married(self, ages: Array) -> Array:
        """Return the share ever married by each exact age."""

    def free(self) -> Mapping[str, Free]:
        """Return the options that a fit may estimate. Those that the user sets are held."""
        return {}

    def describe(self) -> Mapping[str, float]:
        """Return figures that follow from the options, such as the share who ever marry."""
        return {}

    def through(self, age: float, share: float) -> Self:
        """Return the curve that goes on from this last observation without a jump, if it can."""
        return self
