"""Turns whatever a format's library raises on a damaged file into our error."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twosex_core import InputError, TwosexError


@contextmanager
def as_format(path: Path, name: str) -> Iterator[None]:
    try:
        yield
    except (TwosexError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a Rust library's panic is no Exception
        raise InputError(
            f"{path}: it cannot be read as {name} ({type(error).__name__}: {str(error)[:200]}). "
            "Copy it again, or save it as CSV."
        ) from None
