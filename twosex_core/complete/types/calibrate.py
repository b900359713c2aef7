"""Divides a calibrated opening state and its markets among the types."""

from dataclasses import replace

import numpy as np

from twosex_core.complete.groundwork import Groundwork
from twosex_core.complete.marriage.calibrate import Marriages
from twosex_core.complete.type_tables import has_types
from twosex_core.complete.types.markets import among_types
from twosex_core.complete.types.odds import Odds, odds_of
from twosex_core.complete.types.opening import by_type
from twosex_core.data.assumptions import record, recording
from twosex_core.engine.kinds import MARRIAGE
from twosex_core.engine.rates import Formation
from twosex_core.engine.state import State
from twosex_core.engine.type_mix import shares_of
from twosex_core.models.fitted import Fitted


def with_types(ground: Groundwork, plain: Marriages) -> Marriages:
    """Return the marriages on the groundwork's own structure."""
    region, structure = ground.region, ground.structure
    if not structure.types:
        return plain
    with recording() as log:
        odds = odds_of(region, structure.types) if structure.kinds else None
        opening, forming = by_type(region, plain.opening, structure, odds), []
        for kind, usual in zip(structure.kinds, plain.forming, strict=True):
            assert odds is not None
            first = kind.name == MARRIAGE.name
            if kind.is_same_sex:
                what = "Spouses of one sex pair with no regard to their types"
                record("same_sex_types", what, "The odds are those of a woman and a man")
            elif not usual.fitted.female_types:
                counted = (
                    first and has_types(region, "marriages") and region.settings.type_odds is None
                )
                refits = not (first and isinstance(region.settings.marriage, Fitted))
                usual = among_types(region, usual, opening, odds.pairing, counted, refits)
                if not region.settings.type_size_matters:
                    usual = _whatever_their_sizes(usual, opening, odds)
            forming.append(usual)
    return replace(plain, opening=opening, forming=tuple(forming), notes=(*plain.notes, *log))


def _whatever_their_sizes(formation: Formation, opening: State, odds: Odds) -> Formation:
    what = "A type marries no faster for growing rare; only its balance of the sexes counts"
    record("type_sizes_neutral", what, "type_size_matters = true leaves that to the function")
    intermarry = np.equal.outer(odds.circles, odds.circles).astype(float)
    return replace(formation, intermarry=intermarry, opening_shares=shares_of(opening, intermarry))
