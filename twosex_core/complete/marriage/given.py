"""A function that comes with its parameters, adapted to the region that it serves."""

from dataclasses import replace

from twosex_core.complete.marriage.evidence import SOURCES
from twosex_core.complete.marriage.from_sources import Sources
from twosex_core.complete.marriage.from_table import table_years
from twosex_core.complete.marriage.pools import eligibility
from twosex_core.complete.marriage.within_groups import graduated
from twosex_core.complete.region import RegionData
from twosex_core.data.assumptions import discarding, record
from twosex_core.data.labels import check_counts
from twosex_core.data.statuses import KNOWN
from twosex_core.engine.bridge import evaluate, needed
from twosex_core.engine.kinds import NEVER_MARRIED
from twosex_core.engine.market import markets_of
from twosex_core.engine.rates import Formation, Rates
from twosex_core.engine.state import State
from twosex_core.models.fitted import calibration_of
from twosex_core.numerics.arrays import divide


def given_formation(
    region: RegionData, formation: Formation, opening: State, sources: Sources | None, rates: Rates
) -> Formation:
    """Graduate a function that was fitted to a table; then give it the level that is asked for.

    Parameters that were written out are the model's own definition, and hold flat in each group.
    """
    fitted, structure = formation.fitted, opening.structure
    if not calibration_of(fitted).stated:
        bridge = markets_of(opening, replace(rates, forming=(formation,)))[0].bridge
        pool = (formation.weights * opening.people).sum(-2)
        with discarding():
            table = evaluate(fitted, bridge.market(pool, rates.year, needed(fitted.model, opening)))
        formation = graduated(formation, table, pool, structure.ages)
    if (level := region.settings.marriage_level) == "model":
        return formation
    source, counted = (
        region.tables.first_of(*["marriages"] * (level == "local"), *SOURCES),
        formation,
    )
    if source == "marriages" or sources is None:
        own, year = region.tables["marriages"], table_years(region)[-1]
        pairs = own.pairs(year)
        check_counts(own.source, pairs.values, pairs.grids)
        local = pairs.values.sum() / own.option("period", year, 1)
    else:
        local = _first_marriages(sources)
        counted = replace(formation, weights=formation.weights * eligibility(structure, 0)[:, None])
    market = markets_of(opening, replace(rates, forming=(counted,)))[0]
    factor = divide(local, market.flow(opening).sum(), 1.0)
    what = f"The marriages of {fitted.model.name} were multiplied by {factor:.3f}"
    record("local_level", what, f"That gives the opening number implied by the region's {source}")
    return replace(formation, level=factor)


def _first_marriages(sources: Sources) -> float:
    """Return the harmonic mean of the yearly brides and grooms that the hazards give."""
    evidence = sources.evidence
    with discarding():
        single = sources.shares(evidence.people.ages, evidence.date)[:, KNOWN.index(NEVER_MARRIED)]
    brides, grooms = (evidence.people.nearest(evidence.date) * single * evidence.hazards).sum(-1)
    return float(divide(2 * brides * grooms, brides + grooms))
