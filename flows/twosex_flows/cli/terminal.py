"""Printing in which users' text stays text: no markup, no emoji codes, no control characters."""

import re

from rich.console import Console


def printable(text: object) -> str:
    """Return text whose control characters, which could drive a terminal, are spelt out."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


class Terminal(Console):
    def __init__(self, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def say(self, text: str, style: str | None = None) -> None:
        """Print a line that the terminal may wrap by itself."""
        self.print(printable(text), style=style, soft_wrap=True)
