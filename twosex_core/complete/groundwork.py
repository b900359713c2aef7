"""All that follows from a region's tables with no model fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twosex_core.censuses.neighbours import Neighbours
from twosex_core.complete.alignment import targets_of
from twosex_core.complete.divorce_tables import hazards_by_duration
from twosex_core.complete.marriage.calibrate import level_is_the_tables
from twosex_core.complete.marriage.disagreement import note_disagreement
from twosex_core.complete.marriage.evidence import Evidence, evidence_at, has_evidence
from twosex_core.complete.marriage.from_table import has_first_marriages_only
from twosex_core.complete.marriage.implied_divorce import implied_divorce
from twosex_core.complete.marriage.pools import remarriage_weight
from twosex_core.complete.marriage.remarriage import remarriage_rates
from twosex_core.complete.region import RegionData
from twosex_core.complete.scenario import Scenario
from twosex_core.complete.schedules import Schedules
from twosex_core.complete.settings import Settings
from twosex_core.complete.structuring import level_of_detail, rules_of
from twosex_core.complete.type_tables import types_of
from twosex_core.complete.wanted_unions import by_duration, refuse_too_large, with_unions
from twosex_core.data.assumptions import Assumption, discarding, recording
from twosex_core.data.table import Tables
from twosex_core.engine.plan import Target
from twosex_core.engine.rates import Rates, Rules
from twosex_core.engine.structure import Detail, Structure, structure_of
from twosex_core.errors import DataError
from twosex_core.models.fitted import Fitted
from twosex_core.numerics.arrays import Array

_MOST_PERIODS = 10_000


@dataclass(frozen=True)
class Groundwork:
    """A region's grid, rules and rates, the `evidence` on its marriages, and their assumptions.

    The rules and the rates are of the preset that `detail` names, on which marriage is calibrated.
    The projection's `structure` may add durations, kinds of union and types to it.
    """

    region: RegionData
    detail: Detail
    rules: Rules
    structure: Structure
    schedules: Schedules
    targets: dict[int, Target]
    evidence: Evidence | None
    neighbours: Neighbours
    notes: tuple[Assumption, ...]

    @classmethod
    def of(
        cls,
        tables: Tables,
        settings: Settings,
        neighbours: Neighbours,
        steps: int | None = None,
        made_form: tuple[float, float, float] | None = None,
    ) -> Groundwork:
        """Read the tables for every step, or for the first few."""
        with recording() as log:
            region = RegionData.of(tables, settings)
            region = replace(region, steps=region.steps[:steps], made_form=made_form)
            _refuse_tiny_period(settings, region.step)
            detail = level_of_detail(settings, Scenario(), settings.marriage is not None)
            rules, evidence = rules_of(settings, structure_of(detail, region.ages), detail), None
            structure, given = rules.structure, isinstance(settings.marriage, Fitted)
            if structure.kinds and (has_evidence(region) or not given):
                evidence = evidence_at(region, region.start, neighbours)
            if evidence and level_is_the_tables(region):
                note_disagreement(region, remarries=bool(structure.followed))
            whole = replace(with_unions(region, structure), types=types_of(region))
            _refuse_other_types(settings, whole)
            refuse_too_large(whole)
            divorce = _divorce(region, None if given else evidence) if structure.followed else None
            schedules = Schedules.of(region, structure, divorce)
            targets = targets_of(region) if settings.align else {}
        return cls(region, detail, rules, whole, schedules, targets, evidence, neighbours, (*log,))

    @cached_property
    def first_rates(self) -> Rates:
        """The baseline's first step, on which the models are calibrated."""
        return self.schedules.under(Scenario(), slice(1))[0]


def _divorce(region: RegionData, evidence: Evidence | None) -> Array | None:
    """Return rates by age where no table has them, for the calibration of marriage at least."""
    if "divorce" in region.tables and not by_duration(region, "divorce"):
        return None
    if (own := hazards_by_duration(region, 1)) is not None:
        return own[:, 0]
    if "divorces" not in region.tables:
        return _implied(evidence) if evidence else None
    with discarding():  # they only bridge the years before the start
        implied = _implied(evidence) if evidence else None
    return np.zeros((2, len(region.ages))) if implied is None else implied


def _implied(evidence: Evidence) -> Array | None:
    """Return the rates that the sources imply, where marriage too is run from them."""
    region, settings = evidence.region, evidence.region.settings
    tabled = level_is_the_tables(region)
    if evidence.kind != "status":
        return None
    if tabled and min(evidence.years) == region.start:
        return None
    paired = "marriages" in region.tables and (tabled or settings.marriage_level == "census")
    first_only = not paired or has_first_marriages_only(region)
    again = remarriage_weight(settings, first_only) * evidence.hazards
    if (rates := remarriage_rates(region, evidence.people.ages)) is not None:
        again = rates["divorced"]
    return implied_divorce(evidence, again)


def _refuse_other_types(settings: Settings, structure: Structure) -> None:
    """A function that comes fitted by type cannot first be calibrated without them."""
    if not isinstance(given := settings.marriage, Fitted) or not given.female_types:
        return
    structure.types.places_in(given.female_types, f"The fitted {given.model.name}")
    plain = len(structure.kinds) == 1 and structure.kinds[0].durations == 1
    if not plain or settings.marriage_level != "model":
        raise DataError(
            f"{given.model.name} is fitted by type, and is projected as it stands, with no "
            "durations, other unions or marriage_level. Give its name, and the marriages table."
        )


def _refuse_tiny_period(settings: Settings, step: int) -> None:
    """Feeney's timing applies a given function once for each of its periods."""
    given = settings.marriage
    if (
        settings.timing == "feeney"
        and isinstance(given, Fitted)
        and step > _MOST_PERIODS * given.period
    ):
        raise DataError(
            f"The marriage function's period, {given.period:g} years, goes into a step over "
            f'{_MOST_PERIODS:,} times. Give a longer period, or use timing = "midpoint".'
        )
