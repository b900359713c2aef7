"""What `twosex_catalog` takes from the core, beyond the public names. It is not public itself."""

from twosex_core.complete.settings import Strict, checked
from twosex_core.data.ages import age_label, parse_age
from twosex_core.data.assumptions import Log, discarding, recording, replay, to_json
from twosex_core.data.countries import as_countries, country_code, country_name
from twosex_core.data.folding import fold
from twosex_core.data.labels import age_groups
from twosex_core.data.schema import (
    AGE_KEYS,
    BIRTH,
    DURATION,
    HOUSEHOLD,
    KINDS,
    NEVER,
    PAIR,
    REGION_COLUMNS,
    REGIONS,
    SOURCE_TYPE,
    STATUSES,
    Kind,
    kind_named,
)
from twosex_core.data.typed_labels import type_names
from twosex_core.interfaces import discovery, registry
from twosex_core.interfaces.registry import suggest
from twosex_core.models.saving import write_atomically

__all__ = [  # noqa: RUF022
    # The kinds of table, and their columns
    "AGE_KEYS",
    "BIRTH",
    "DURATION",
    "HOUSEHOLD",
    "KINDS",
    "NEVER",
    "PAIR",
    "REGIONS",
    "REGION_COLUMNS",
    "SOURCE_TYPE",
    "STATUSES",
    "Kind",
    "kind_named",
    "type_names",
    # Labels: ages, countries, and words without case or accents
    "age_groups",
    "age_label",
    "parse_age",
    "as_countries",
    "country_code",
    "country_name",
    "fold",
    # Assumption records
    "Log",
    "discarding",
    "recording",
    "replay",
    "to_json",
    # Checking a user's options
    "Strict",
    "checked",
    "suggest",
    # Finding the installed readers and sources
    "discovery",
    "registry",
    # Writing the cache
    "write_atomically",
]
