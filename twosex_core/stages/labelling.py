"""The coordinates of the engine's results."""

from typing import Any

from twosex_core.data.labels import age_coords
from twosex_core.data.schema import AGE_DIMS, SEXES
from twosex_core.engine.structure import Structure


def coordinates(structure: Structure) -> dict[str, Any]:
    """Return the coordinates of sex, status and the three age dimensions."""
    coords = {"sex": list(SEXES), "status": list(structure.all_statuses)}
    return coords | {k: v for dim in AGE_DIMS for k, v in age_coords(dim, structure.ages).items()}
