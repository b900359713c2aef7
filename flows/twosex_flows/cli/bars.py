"""Progress bars on standard error, if that is a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import (
    BarColumn,
    DownloadColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

from twosex_catalog.sources.download import watcher
from twosex_flows.cli.terminal import Terminal


@contextmanager
def download_bar() -> Iterator[None]:
    """Show each download."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn()
    bar = _bar(*columns)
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


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield a function that moves the bar of regions."""
    columns = ("Regions", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = _bar(*columns)
    task = bar.add_task("regions", total=None)

    def move(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield move
    finally:
        bar.stop()


def _bar(*columns: str | ProgressColumn) -> Progress:
    terminal = Terminal(stderr=True)
    return Progress(*columns, console=terminal, transient=True, disable=not terminal.is_terminal)
