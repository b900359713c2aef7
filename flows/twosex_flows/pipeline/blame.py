"""Says where an error arose: in one line, and as a traceback."""

import linecache
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from types import FrameType

from twosex_core import TwosexError
from twosex_core.hosting import available

_TWOSEX = ("twosex_core", "twosex_plugins", "twosex_catalog", "twosex_flows")
Line = tuple[FrameType, int]


@dataclass(frozen=True)
class Failure:
    """An error's `cause` in one line. One that twosex raised on purpose has no `traceback`."""

    cause: str
    traceback: str = ""


def failure_of(error: BaseException) -> Failure:
    """Blame the last line that ran of an outside plugin or, failing that, of twosex.

    Call it where the study's plugins are known, inside `including`.
    """
    plugins = {_package(entry.model.__module__) for entry in available().entries} - {*_TWOSEX}
    lines = [line for each in _chain(error) for line in traceback.walk_tb(each.__traceback__)]
    meant = isinstance(error, TwosexError)
    if meant and not _within(lines if error.__cause__ else lines[-1:], plugins):
        return Failure(str(error))
    _lend_sources(lines)
    cause = " ".join((str(error) if meant else f"{type(error).__name__}: {error}").split())
    for frame, number in (_within(lines, plugins) or _within(lines, {*_TWOSEX}))[-1:]:
        place = f"{frame.f_code.co_filename}, line {number}"
        cause = cause if place in cause else f"{place}: {cause}"
    return Failure(cause, "".join(traceback.format_exception(error)))


def _chain(error: BaseException) -> Iterator[BaseException]:
    """Yield an error and, if it is twosex's wording of another, that one."""
    yield error
    if isinstance(error, TwosexError) and error.__cause__:
        yield error.__cause__


def _package(module: str) -> str:
    return module.partition(".")[0]


def _within(lines: list[Line], packages: set[str]) -> list[Line]:
    return [line for line in lines if _package(line[0].f_globals.get("__name__", "")) in packages]


def _lend_sources(lines: list[Line]) -> None:
    """Have the traceback quote a local plugin as it was sent: a worker may not have the file."""
    files = {entry.model.__module__: entry.file for entry in available().entries}
    for frame, _ in lines:
        if file := files.get(frame.f_globals.get("__name__", "")):
            name, text = frame.f_code.co_filename, file.source
            # With no time of change, linecache never looks for the file itself.
            linecache.cache[name] = len(text), None, [f"{x}\n" for x in text.split("\n")], name
