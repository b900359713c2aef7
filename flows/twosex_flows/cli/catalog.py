"""What `twosex catalog` prints."""

import inspect
from collections.abc import Sequence

from rich.table import Table

import twosex_core as ts
from twosex_catalog.named import source_named
from twosex_catalog.options import CATALOG
from twosex_catalog.sources.download import cache_folder
from twosex_core.hosting import available
from twosex_flows.cli.bars import download_bar
from twosex_flows.cli.terminal import Terminal


def list_sources() -> None:
    table = Table("Name", "Here", "What", box=None)
    for entry in available().of_kind(ts.Source.kind):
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
    every = [entry.model.name for entry in available().of_kind(ts.Source.kind)]
    for source in [source_named(name) for name in names or every]:
        if names or source.addresses():
            with download_bar():
                for kind in source.tables:
                    source.load(kind)
            Terminal().say(f"{source.name} is ready: {', '.join(source.tables)}.")


def _summary(model: type) -> str:
    return (inspect.getdoc(model) or "").partition("\n")[0]
