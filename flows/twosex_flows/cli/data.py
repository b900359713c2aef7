"""What `twosex read` and `twosex catalog` print."""

import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn
from rich.table import Table

import twosex_core as ts
from twosex_catalog.options import CATALOG
from twosex_catalog.reading import dataset_of, entries_of
from twosex_catalog.rows import as_text, gather, source_named
from twosex_catalog.sources.download import cache_folder, watcher
from twosex_core.data.assumptions import recording
from twosex_core.interfaces import discovery
from twosex_flows.cli.terminal import Terminal, printable
from twosex_flows.store.formulas import marked


def show_table(kind: str, file: str, options: Mapping[str, Any]) -> None:
    """Print the rows as understood. What a run would assume about them goes to standard error."""
    with recording() as log, download_bar():
        rows = gather(kind, entries_of(file, options), Path())
    table = dataset_of(kind, rows, list(log))
    if "fault" in table.attrs:
        raise ts.DataError(table.attrs["fault"])
    cells = marked(as_text(kind, rows))
    text = cells.to_csv(index=False, lineterminator="\n", float_format="%.15g")
    sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
    for note in ts.assumptions(table):
        Terminal(stderr=True).say(f"Note: {note}")


def list_sources() -> None:
    table = Table("Name", "Here", "What", box=None)
    for entry in discovery.available().of_kind(ts.Source.kind):
        ready = source_named(entry.model.name).is_ready()
        table.add_row(entry.model.name, "yes" if ready else "no", _summary(entry.model))
    table.columns[0].no_wrap = True
    Terminal().print(table)


def show_source(name: str) -> None:
    source, terminal = source_named(name), Terminal()
    terminal.say(f"{CATALOG}{source.name}: {_summary(type(source))}")
    terminal.say(f"Tables: {', '.join(source.tables)}")
    terminal.say(f"Citation: {source.credit}")
    terminal.say(f"Licence: {source.licence}")
    for file, address in source.addresses().items():
        terminal.say(f"File {file}: {address}")
    if source.addresses():
        terminal.say(f"Cache: {cache_folder()} ({'ready' if source.is_ready() else 'not fetched'})")


def fetch_sources(names: Sequence[str]) -> None:
    every = [entry.model.name for entry in discovery.available().of_kind(ts.Source.kind)]
    for source in [source_named(name) for name in names or every]:
        if names or source.addresses():
            with download_bar():
                for kind in source.tables:
                    source.load(kind)
            Terminal().say(f"{source.name} is ready: {', '.join(source.tables)}.")


@contextmanager
def download_bar() -> Iterator[None]:
    """Show each download on standard error, if that is a terminal."""
    terminal = Terminal(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    bar = Progress(*columns, console=terminal, transient=True, disable=not terminal.is_terminal)
    task = bar.add_task("")

    def tell(name: str, done: int, size: int) -> None:
        bar.update(task, description=name, completed=done, total=size)
        bar.start() if done < size else bar.stop()

    token = watcher.set(tell)
    try:
        yield
    finally:
        watcher.reset(token)
        bar.stop()


def _summary(model: type) -> str:
    return (inspect.getdoc(model) or "").partition("\n")[0]
