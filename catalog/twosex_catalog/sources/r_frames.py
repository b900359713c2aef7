"""A large data frame in a pinned R file, read a column at a time.

The package `rdata` makes an object of every cell, which takes minutes for two million rows. This
reads only as much of R's format ("R Internals", section 1.8) as one frame of plain columns needs.
"""

import bz2
import gzip
import lzma
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_UNPACKERS: dict[bytes, Any] = {b"BZ": bz2, b"\x1f\x8b": gzip, b"\xfd7": lzma}
_SYMBOL, _PAIRS, _TEXT, _TEXTS, _LIST, _POINTER, _NOTHING, _SEEN = 1, 2, 9, 16, 19, 22, 254, 255
_NUMBERS = {10: ">i4", 13: ">i4", 14: ">f8"}
_HAS_ATTRIBUTES, _MISSING = 1 << 9, -(2**31)
# One text of under 256 bytes. None holds a zero byte, and whatever follows starts with one.
_SHORT_TEXT = re.compile(rb"\x00..\x09\x00\x00\x00.([^\x00]*)", re.DOTALL)


def read_frame(path: Path) -> pd.DataFrame:
    """Return the file's first object, with its texts as categories."""
    packed = path.read_bytes()
    stream = _Stream(_UNPACKERS[packed[:2]].decompress(packed), len(b"RDX3\nX\n"))
    if stream.numbers(3)[0] > 2:  # later versions name their encoding
        stream.take(stream.number())
    frame: pd.DataFrame = next(iter(stream.item().values()))
    return frame


@dataclass
class _Stream:
    content: bytes
    at: int
    seen: list[Any] = field(default_factory=list)

    def take(self, size: int) -> bytes:
        self.at += size
        return self.content[self.at - size : self.at]

    def numbers(self, length: int, form: str = ">i4") -> Any:
        values = np.frombuffer(self.take(length * int(form[-1])), form)
        return values.astype(form[1:])

    def number(self) -> int:
        return int.from_bytes(self.take(4), signed=True)

    def item(self) -> Any:
        flags = self.number()
        if (sort := flags & 255) == _NOTHING:
            return {}
        if sort == _SEEN:
            return self.seen[(flags >> 8) - 1]
        if sort == _SYMBOL:
            self.seen.append(self.item())
            return self.seen[-1]
        if sort == _PAIRS:
            return {self.item(): self.item(), **self.item()}
        if sort == _TEXT:
            return self.take(self.number()).decode()
        values = self._vector(sort)
        attributes = self.item() if flags & _HAS_ATTRIBUTES else {}
        if "levels" in attributes:
            return pd.Categorical.from_codes(values - 1, pd.Index([*attributes["levels"]]))
        if sort == _LIST and "row.names" in attributes:
            return pd.DataFrame(dict(zip(attributes["names"], values, strict=True)))
        if _NUMBERS.get(sort) == ">i4" and (values == _MISSING).any():
            return np.where(values == _MISSING, np.nan, values)
        return values

    def _vector(self, sort: int) -> Any:
        if sort == _POINTER:
            self.seen.append(None)
            return self.item(), self.item()
        length = self.number()
        if sort == _LIST:
            return [self.item() for _ in range(length)]
        return self._texts(length) if sort == _TEXTS else self.numbers(length, _NUMBERS[sort])

    def _texts(self, length: int) -> Any:
        codes: dict[bytes, int] = defaultdict(count().__next__)
        cells = islice(_SHORT_TEXT.finditer(self.content, self.at), length)
        places = np.fromiter((codes[cell[1]] for cell in cells), np.int32, length)
        self.at += int((8 + np.array([len(text) for text in codes], dtype=int))[places].sum())
        return pd.Categorical.from_codes(places, pd.Index([text.decode() for text in codes]))
