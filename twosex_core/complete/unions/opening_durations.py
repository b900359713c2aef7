"""How long the opening couples have been together, where no table of couples says."""

import numpy as np

from twosex_core.complete.reduced_events import marriages_in
from twosex_core.complete.region import RegionData
from twosex_core.data.ages import AgeGrid
from twosex_core.data.assumptions import record
from twosex_core.numerics.arrays import Array, divide, margins

_SWEEPS, _MOST, _MOST_LEVEL = 30, 100.0, 3.0


def by_history(flow: Array, people: Array, hazards: Array, ages: AgeGrid) -> Array:
    """Return the `(duration, age, age)` shares of couples, had each cohort paired as now.

    `flow` is today's table of new unions among the `(sex, age)` `people`, and `hazards` are those
    of parting, by `(duration, sex, age)`. A couple d steps old was formed d or d + 1 groups back.
    """
    size, count, step = len(ages), len(hazards), ages.widths[0]
    chances = divide(flow, np.sqrt(np.outer(*people)))
    adult = ages.upper > (15 if ages.edges[-1] > 20 else 0)
    chances = chances + 1e-9 * (chances.max() or 1) * np.outer(adult, adult)
    lasting, weights = chances, np.zeros((count, size, size))
    for duration in range(size):
        at = min(duration, count - 1)
        kept = lasting * np.exp(-step * np.add.outer(*hazards[at]) / 2)
        older = np.zeros((size, size))
        older[1:, 1:] = kept[:-1, :-1]
        weights[at] += lasting + older
        lasting = older
    weights[0] += ~weights.any(0)
    return np.asarray(weights / weights.sum(0))


def by_past_marriages(
    region: RegionData, shares: Array, couples: Array, flow: Array, hazards: Array, survival: Array
) -> Array:
    """Scale the shares of each duration, until its couples are the marriages that still last."""
    table, step, closed = region.tables["marriages_by_year"], region.step, len(shares) - 1
    counts, known = marriages_in(
        table, region.start - 1 - np.arange(closed * step, dtype=np.float64)
    )
    whole = np.append(known.reshape(closed, step).all(1), False)
    spouses = divide(margins(flow), flow.sum())
    lasting = []
    for duration in range(closed):
        kept = spouses * survival[:, 1:] * np.exp(-step * hazards[duration] / 2)
        lasting.append((spouses.sum(-1).prod() + kept.sum(-1).prod()) / 2)
        spouses = np.concatenate([0 * kept[:, :1], kept[:, :-1]], axis=1)
    wanted = np.append(counts.reshape(closed, step).sum(1) * lasting, 0)
    pattern, level = np.ones(len(shares)), 1.0
    for _ in range(_SWEEPS):
        scaled = shares * np.where(whole, pattern * level, 1)[:, None, None]
        scaled = divide(scaled, scaled.sum(0))
        found = (scaled * couples).sum((1, 2))
        # The level is held in bounds: where many married abroad, only the pattern can be met.
        overall = float(divide(wanted @ whole, found @ whole, 1.0))
        pattern = (pattern * divide(wanted, overall * found, 1.0)).clip(1 / _MOST, _MOST)
        level = float(np.clip(level * overall, 1 / _MOST_LEVEL, _MOST_LEVEL))
    what = "The opening couples' durations follow the marriages of past years"
    record("durations_from_marriages", what, "No table of couples has durations")
    return np.asarray(scaled)
