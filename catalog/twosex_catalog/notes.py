"""Assumption records that concern some regions of a table, and travel with those regions' rows."""

from collections.abc import Mapping, Sequence

import pandas as pd

from twosex_core import Assumption

Notes = Mapping[str, Sequence[Assumption]]


def with_notes(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add each region's records to its rows. Rows without a region take those of `""`."""
    if not any(notes.values()):
        return rows
    regions = rows["region"].tolist() if "region" in rows else [""] * len(rows)
    own = {region: tuple(notes.get(region, ())) for region in set(regions)}
    added = pd.Series([own[region] for region in regions], rows.index, object)
    return rows.assign(notes=rows["notes"] + added if "notes" in rows else added)


def notes_in(rows: pd.DataFrame) -> dict[str, list[Assumption]]:
    """Return the records that the rows carry, by region."""
    if "notes" not in rows:
        return {}
    rows = rows.dropna(subset="notes")
    regions = rows["region"].tolist() if "region" in rows else [""] * len(rows)
    found: dict[str, dict[Assumption, None]] = {}
    distinct = {(r, id(own)): own for r, own in zip(regions, rows["notes"], strict=True)}
    for (region, _), own in distinct.items():
        found.setdefault(region, {}).update(dict.fromkeys(own))
    return {region: list(own) for region, own in found.items()}


def summarised(notes: Notes) -> list[Assumption]:
    """Return the records for the whole table: one of each sort, which says whose it is."""
    sorts: dict[tuple[str, str], list[tuple[str, Assumption]]] = {}
    for region, own in notes.items():
        for note in own:
            sorts.setdefault((note.code, note.why), []).append((region, note))
    summary: list[Assumption] = []
    for (code, why), found in sorts.items():
        (region, first), regions = found[0], {region for region, _ in found}
        if len(regions) == len(notes) and (
            len(notes) == 1 or all(note == first for _, note in found)
        ):
            summary += dict.fromkeys(note for _, note in found)
        else:
            whose = region if len(regions) == 1 else f"{len(regions)} regions, such as {region}"
            summary.append(Assumption(code, f"For {whose}: {first.what}", why))
    return summary
