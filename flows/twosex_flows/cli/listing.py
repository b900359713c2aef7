"""What `twosex read` prints."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog.reading import dataset_of, entries_of
from twosex_catalog.rows import as_text, gather
from twosex_core.data.assumptions import recording


def show_table(kind: str, file: str, options: Mapping[str, Any]) -> None:
    """Print the rows as understood. What a run would assume about them goes to standard error."""
    with recording() as log:
        rows = gather(kind, entries_of(file, options), Path())
    table = dataset_of(kind, rows, list(log))
    if "fault" in table.attrs:
        raise ts.DataError(table.attrs["fault"])
    as_text(kind, rows).to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.15g")
    for note in ts.assumptions(table):
        sys.stderr.write(f"Note: {note}\n")
