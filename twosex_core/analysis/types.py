"""Indicators by type, and of who marries whom. Each trait is taken on its own."""

import numpy as np

from twosex_core.analysis.counts import Counts
from twosex_core.curves.measures import singulate_mean
from twosex_core.numerics.arrays import Array, divide

_OTHERS = ("year", "sex", "status", "age")


def measures(counts: Counts) -> dict[str, Array]:
    """Return those of each label, named as in `never_married_50_*[education=low]`."""
    if (array := counts.projection.get("population_by_type")) is None:
        return {}
    traits = [str(dim) for dim in array.dims if dim not in (*counts.batch, *_OTHERS)]
    found: dict[str, Array] = {}
    for trait in traits:
        own = array.variable.sum([other for other in traits if other != trait])
        values = np.asarray(own.transpose(trait, *counts.batch, *_OTHERS).values, dtype=float)
        for label, people in zip(array[trait].values.tolist(), values, strict=True):
            found |= {f"{k}[{trait}={label}]": v for k, v in _of_one_type(counts, people).items()}
        if "marriages_by_type" in counts.projection:
            suffix = f"[{trait}]" * (len(traits) > 1)
            found |= {name + suffix: v for name, v in _of_pairs(counts, trait, traits).items()}
    return found


def _of_one_type(counts: Counts, by_status: Array) -> dict[str, Array]:
    people = by_status.sum(-2)
    found = {"population_*": people.sum(-1)}
    if "never_married" in counts.statuses:
        never = by_status[..., counts.statuses.index("never_married"), :]
        found["never_married_50_*"] = counts.share_at_50(never, people)
        found["marriage_age_*"] = singulate_mean(divide(never, people, np.nan), counts.ages)
    return found


def _of_pairs(counts: Counts, trait: str, traits: list[str]) -> dict[str, Array]:
    """A later label is the higher. The shares are of couples, or else of the step's marriages."""

    def table_of(name: str) -> Array:
        array, pair = counts.projection[name], (f"female_{trait}", f"male_{trait}")
        array = array.sel(dict.fromkeys(pair, counts.projection[trait].values))
        others = [
            f"{sex}_{other}" for other in traits if other != trait for sex in ("female", "male")
        ]
        return np.asarray(
            array.variable.sum(others).transpose(*counts.batch, ..., *pair).values, dtype=float
        )

    marriages = table_of("marriages_by_type")
    couples = table_of("couples_by_type") if "couples_by_type" in counts.projection else marriages
    size = couples.shape[-1]
    parts = {"higher": np.tri(size, k=-1), "same": np.eye(size), "lower": np.tri(size, k=-1).T}
    found = {
        f"wife_{name}": divide((couples * part).sum((-2, -1)), couples.sum((-2, -1)), np.nan)
        for name, part in parts.items()
    }
    return found | ({"same_type_odds": _like_with_like(marriages)} if size > 1 else {})


def _like_with_like(marriages: Array) -> Array:
    """Return the mean odds ratio of every two labels, by Woolf's weights: the rare count little."""
    one, other = np.triu_indices(marriages.shape[-1], 1)
    cells = marriages[..., [one, other, one, other], [one, other, other, one]]
    known = np.asarray((cells > 0).all(-2))
    cells = np.where(known[..., None, :], cells, 1)
    weights, logs = known / (1 / cells).sum(-2), np.array([1, 1, -1, -1]) @ np.log(cells)
    return np.exp(divide((weights * logs).sum(-1), weights.sum(-1), np.nan))
