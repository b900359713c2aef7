"""From a stage's arguments to a plan for each member of the batch."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from twosex_core.complete.donors import borrow
from twosex_core.complete.plan import make_plan
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.settings import Settings, checked
from twosex_core.data.assumptions import recording, replay
from twosex_core.data.labels import Batch
from twosex_core.data.selection import Data, members, region_of
from twosex_core.engine.plan import Plan
from twosex_core.interfaces.given_tables import as_tables
from twosex_core.models import batches
from twosex_core.models.fitted import Fitted

ScenarioLike = Scenario | Mapping[str, Any] | None


class Request:
    """One region's data, with checked settings and a checked scenario."""

    def __init__(
        self, data: Data, region: str | None, scenario: ScenarioLike, settings: Mapping[str, Any]
    ) -> None:
        data = as_tables(data)
        self.settings = checked(Settings, settings)
        self.region = region_of(data, region)
        self.scenario = checked(Scenario, scenario or {}).in_region(self.region)
        self.data = data
        marries = self.settings.marriage is not None or self.scenario.marriage is not None
        if (
            marries
            and not self.settings.first_marriage
            and self.region is not None
            and "population" in data
        ):
            self.data = {**data, **borrow(data, self.region, self._year(), self.settings.donor)}

    @property
    def is_baseline(self) -> bool:
        return self.scenario == Scenario()

    def plans(
        self, scenario: Scenario | None = None, steps: int | None = None
    ) -> tuple[Batch, list[Plan]]:
        """Return the plans, of all steps or the first few. Each assumption is recorded once."""
        scenario = scenario or self.scenario
        given = [*self._fitted(self.settings).values(), *self._fitted(self.scenario).values()]
        batch, each = members(
            self.data, self.region, [batches.batch_of(fitted) for fitted in given]
        )
        plans, seen = [], set()
        for at, tables in each:
            with recording() as log:
                plans.append(
                    make_plan(tables, self._at(self.settings, at), self._at(scenario, at), steps)
                )
            replay(a for a in log if (a.code, a.what) not in seen)
            seen |= {(a.code, a.what) for a in log}
        return batch, plans

    def frozen(self) -> tuple[Batch, list[Plan]]:
        """Return plans whose last rates hold for ever: the baseline's first, a scenario's last.

        They are run without migration, so nothing is recorded of it.
        """
        with recording() as log:
            plans = self.plans(steps=1 if self.is_baseline else None)
        replay(a for a in log if "migration" not in a.code)
        return plans

    def describe(self, plan: Plan) -> dict[str, str | int]:
        """Return the attributes that say how a result was made."""
        marrying = plan.rules.marrying
        return {
            "scenario": self.scenario.name,
            "birth_model": plan.birth.model.name,
            "marriage_model": marrying.fitted.model.name if marrying else "",
            "detail": plan.rules.detail,
            "timing": plan.rules.timing,
            "step": plan.rules.step,
        }

    def _year(self) -> int:
        if self.settings.start is not None:
            return self.settings.start
        population = self.data["population"]
        return int(population["year"].max()) if "year" in population.coords else 0

    @staticmethod
    def _fitted(holder: Settings | Scenario) -> dict[str, Fitted]:
        models: Iterator[tuple[str, Any]] = ((k, getattr(holder, k)) for k in ("birth", "marriage"))
        return {kind: model for kind, model in models if isinstance(model, Fitted)}

    def _at(self, holder: Any, at: Mapping[Hashable, int]) -> Any:
        chosen = {kind: batches.member(fitted, at) for kind, fitted in self._fitted(holder).items()}
        return holder.model_copy(update=chosen)
