"""What a program that runs studies needs beyond the public names.

`twosex_flows` reaches the core's inner modules only through this one. It is not public itself:
its names may change in any release.
"""

from twosex_core.analysis.groups import regroup
from twosex_core.analysis.indicators import indicator_table
from twosex_core.censuses.neighbours import Neighbours, World
from twosex_core.complete.marriage.donors import borrow
from twosex_core.complete.scenario import QUANTITIES, Changes
from twosex_core.complete.settings import Options, Strict, TypesChoice
from twosex_core.complete.structuring import level_of_detail
from twosex_core.complete.types.odds import lent_odds
from twosex_core.curves.first_marriage import by_sex, check_method
from twosex_core.data.ages import age_range
from twosex_core.data.assumptions import WARNINGS, discarding, recording, to_json
from twosex_core.data.classes import CLASS_PAIR, Classes
from twosex_core.data.countries import country_code, country_name, country_names
from twosex_core.data.draws import central, is_sampled, trajectories
from twosex_core.data.labels import as_array, grid_of, values_of
from twosex_core.data.schema import AGE_DIMS, DRAW, KINDS, PAIR, REGIONS, SEXES, kind_named
from twosex_core.data.selection import of_all_types, of_region
from twosex_core.data.statuses import refuse_unmapped
from twosex_core.data.table import Tables
from twosex_core.data.type_totals import other_dims, type_dims_in
from twosex_core.data.typed_labels import type_names
from twosex_core.data.typed_tables import as_events_allow, only_member_by_type
from twosex_core.engine.events import VARIABLES
from twosex_core.engine.lockstep import Ended, as_they_end, together
from twosex_core.errors import LackingData
from twosex_core.inference.backtest import NO_CHANGE, Backtest
from twosex_core.interfaces.discovery import Entry, available, in_file, including, installed
from twosex_core.interfaces.hooks import HOOKS
from twosex_core.interfaces.loading import from_dataset
from twosex_core.interfaces.registry import create, find, suggest, with_options
from twosex_core.models.fitting import check as check_observed
from twosex_core.models.fitting import is_estimated
from twosex_core.models.observing import at_opening, counted_years, observe
from twosex_core.models.saving import estimate_of, header_of, to_dataset, write_atomically
from twosex_core.models.scores import scores
from twosex_core.stages.baseline import from_parts, parts_of
from twosex_core.stages.checking import check_projection
from twosex_core.stages.hindcast import Hindcast, neighbours_by_origin
from twosex_core.stages.observed import Observation, observations
from twosex_core.stages.request import Request

__all__ = [  # noqa: RUF022
    # Labels and tables
    "AGE_DIMS",
    "KINDS",
    "PAIR",
    "REGIONS",
    "SEXES",
    "Tables",
    "age_range",
    "as_array",
    "grid_of",
    "kind_named",
    "refuse_unmapped",
    "regroup",
    "values_of",
    # Regions
    "LackingData",
    "Neighbours",
    "World",
    "neighbours_by_origin",
    "borrow",
    "country_code",
    "country_name",
    "country_names",
    "of_region",
    # Types
    "CLASS_PAIR",
    "Classes",
    "TypesChoice",
    "as_events_allow",
    "lent_odds",
    "of_all_types",
    "only_member_by_type",
    "other_dims",
    "type_dims_in",
    "type_names",
    # Draws
    "DRAW",
    "central",
    "is_sampled",
    "trajectories",
    # Assumption records
    "WARNINGS",
    "discarding",
    "recording",
    "to_json",
    # Sharing steps
    "Ended",
    "as_they_end",
    "together",
    # Plugins
    "HOOKS",
    "Entry",
    "available",
    "create",
    "find",
    "in_file",
    "including",
    "installed",
    "with_options",
    # Checking a study's options
    "QUANTITIES",
    "Changes",
    "Options",
    "Strict",
    "by_sex",
    "check_method",
    "level_of_detail",
    "suggest",
    # Fits and back-tests
    "NO_CHANGE",
    "Backtest",
    "Hindcast",
    "at_opening",
    "observe",
    "scores",
    # Projections, and storing them
    "VARIABLES",
    "Request",
    "indicator_table",
    "Observation",
    "observations",
    "from_parts",
    "parts_of",
    "estimate_of",
    "from_dataset",
    "header_of",
    "to_dataset",
    "write_atomically",
    # Checking a region's data without fitting or projecting
    "check_observed",
    "counted_years",
    "is_estimated",
    "check_projection",
]
