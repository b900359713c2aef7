"""What `twosex read` prints."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import twosex_core as ts
from twosex_catalog.options import option
from twosex_catalog.reading import dataset_of, entries_of
from twosex_catalog.rows import as_text, gather, shown
from twosex_core.hosting import recording
from twosex_flows.cli.bars import download_bar
from twosex_flows.cli.terminal import Terminal, printable
from twosex_flows.store.formulas import marked


def show_table(kind: str, file: str, options: Mapping[str, Any]) -> None:
    """Print the rows as understood. Standard error gets the assumptions and the study entry."""
    entries = entries_of(file, options)
    with recording() as log, download_bar():
        rows = gather(kind, entries, Path())
    table = dataset_of(kind, rows, list(log))
    if "fault" in table.attrs:
        raise ts.DataError(shown(table.attrs["fault"], kind, entries, Path()))
    cells = marked(as_text(kind, rows))
    text = cells.to_csv(index=False, lineterminator="\n", float_format="%.15g")
    sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
    for note in ts.assumptions(table):
        Terminal(stderr=True).say(f"Note: {note}")
    given = entries[0].model_dump(by_alias=True, exclude_none=True)
    entry = option(kind, given if len(given) > 1 else file)
    Terminal(stderr=True).say(f"In a study, under [data]:\n{entry}")
