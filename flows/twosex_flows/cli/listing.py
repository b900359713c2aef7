"""What `twosex read` and `twosex plugins` print."""

import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

import twosex_core as ts
from twosex_catalog.reading import dataset_of, entries_of
from twosex_catalog.rows import as_text, gather
from twosex_core.data.assumptions import recording
from twosex_core.interfaces import registry
from twosex_core.interfaces.hooks import HOOKS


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


def show_plugins() -> None:
    """Print every plugin by kind, and then those that did not load."""
    console, installed = Console(markup=False, highlight=False), registry.installed()
    for hook, base in HOOKS.items():
        title = hook.removeprefix("twosex_").replace("_", " ").capitalize()
        table = Table(
            title=title, title_justify="left", title_style="bold", box=None, show_header=False
        )
        table.add_column(no_wrap=True, min_width=16)
        for entry in sorted(installed.of_kind(base.kind), key=lambda entry: entry.model.name):
            model = entry.model
            lines = [(inspect.getdoc(model) or "").partition("\n")[0]]
            if model.model_fields:
                defaults = (f"{k}={f.default!r}" for k, f in model.model_fields.items())
                lines.append(f"options: {', '.join(defaults)}")
            if axioms := getattr(model, "axioms", None):
                lines.append(f"claims: {', '.join(sorted(axioms))}")
            table.add_row(model.name, "\n".join([*lines, f"from: {entry.origin}"]))
        console.print(table, "")
    for origin, failure in installed.failures.items():
        console.print(f"Skipped {origin}: {failure}")
