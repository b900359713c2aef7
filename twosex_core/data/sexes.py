"""Which sex a caller's label speaks of, so that it is not taken for the other."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twosex_core.errors import InputError

_WORDS = {
    "female": {"female", "women", "woman", "bride", "wife", "wives", "mother", "girl"},
    "male": {"male", "men", "man", "groom", "husband", "father", "boy"},
}


def sex_named(label: object) -> str | None:
    """Return the one sex that a label such as `Males`, `groom_age` or `F` names, if any."""
    text = str(label).casefold()
    words = set(re.findall(r"[a-z]+", text))
    words |= {word.removesuffix("s") for word in words}
    named = [sex for sex, own in _WORDS.items() if words & own or text == sex[0]]
    return named[0] if len(named) == 1 else None


def refuse_other_sex(name: str, given: Any, sex: str) -> None:
    """Refuse one sex's numbers if their `sex`, their name or their axis is the other's."""
    labels: list[tuple[object, str]] = []
    if isinstance(given, pd.Series):
        labels = [(given.name, ".rename(None)"), (given.index.name, ".rename_axis(None)")]
    elif isinstance(given, xr.DataArray):
        labels = [(given.name, ".rename(None)")]
        if "sex" in given.coords and "sex" not in given.dims:
            labels += [(label, ".drop_vars('sex')") for label in np.ravel(given["sex"].values)]
    for label, removal in labels:
        if sex_named(label) not in (None, sex):
            raise InputError(
                f"{name} is labelled {str(label)!r}, but must be {sex}. Check the order of the "
                f"arguments; if the label is wrong, remove it with {removal}."
            )


def has_men_on_rows(name: str, axes: tuple[object, object]) -> bool:
    """Whether the names of a table's two axes say that it is the other way round."""
    rows, columns = map(sex_named, axes)
    if rows and rows == columns:
        raise InputError(f"Both axes of {name} are {rows}. Name them female_age and male_age.")
    return rows == "male" or columns == "female"
