"""Decides how many draws a region has, and says what its bands cover."""

from collections.abc import Collection, Sequence

from twosex_core import Assumption
from twosex_core.hosting import is_sampled, trajectories
from twosex_flows.pipeline.job import Draws, RegionTables
from twosex_flows.pipeline.stages import age_count
from twosex_flows.study.models import ModelledScenario, RegionStudy

USUAL_DRAWS = 200
_BEHAVIOUR, _TRAJECTORIES, _SAMPLING = "marriage behaviour", "given trajectories", "sampling error"
# Draws in one task: where each needs a calibration of its own, and where they share one.
_FEW, _MANY = 20, 100


def draws_of(
    study: RegionStudy, tables: RegionTables, stages: Sequence[str]
) -> tuple[Draws, list[Assumption]]:
    """Trajectories ask for draws even without [uncertainty], and by default give their number."""
    own = trajectories(tables.own)
    drawn = "project" in stages or ("equilibrium" in stages and study.uncertainty.equilibrium)
    if not drawn or not (own or study.sections.uncertainty):
        return Draws(), []
    used = {**(tables.lender or {}), **tables.own}.items()
    sampled = any(is_sampled(k, table) and (study.marries or k == "births") for k, table in used)
    sources = (_TRAJECTORIES,) * bool(own) + (_SAMPLING,) * sampled
    if not sources and not any(map(study.follows_trend, study.scenarios)):
        why = "It has no counts to resample, no table with draws, and no trend of marriage"
        return Draws(), [Assumption("no_draws", "The region has no bands", why)]
    count, notes = study.uncertainty.draws or own or USUAL_DRAWS, []
    if own and count % own:
        what = f"The {count} draws do not use the {own} trajectories equally"
        notes.append(Assumption("uneven_draws", what, "They take them in turn"))
    single_years = study.project.step in (1, None) and age_count(study, tables.own) > 40
    return Draws(count, _FEW if sources or single_years else _MANY, sources), notes


def doubts_in(study: RegionStudy, scenario: ModelledScenario, draws: Draws) -> tuple[str, ...]:
    """Return what differs between a scenario's draws. With nothing, it has no bands."""
    return (_BEHAVIOUR,) * study.follows_trend(scenario) + draws.sources


def in_words(doubts: Collection[str]) -> str:
    """Return what bands cover, as charts and tables say it."""
    named = [doubt for doubt in (_BEHAVIOUR, _TRAJECTORIES, _SAMPLING) if doubt in doubts]
    return f"{_SAMPLING} alone" if named == [_SAMPLING] else " and ".join(named)


def from_words(covers: str) -> list[str]:
    """Undo `in_words`."""
    return [doubt for doubt in (_BEHAVIOUR, _TRAJECTORIES, _SAMPLING) if doubt in covers]


def notes_on(doubts: Collection[str], marries: bool) -> list[Assumption]:
    """Return the record of bands that leave out the largest doubt about marriage."""
    if not marries or _BEHAVIOUR in doubts:
        return []
    what = f"The bands cover {in_words(doubts)}, and no doubt about how people will marry"
    return [Assumption("bands_without_behaviour", what, 'Only behaviour = "trend" draws that')]
