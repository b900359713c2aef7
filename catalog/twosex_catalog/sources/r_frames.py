"""A large data frame in an R file, read a column at a time.

The package `rdata` makes an object of every cell, which takes minutes for two million rows. This
reads only what a pinned file is known to hold: one frame of numbers and of short, complete texts.
"""

import bz2
import re
from collections import defaultdict
from collections.abc import Collection
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_TEXT = re.compile(rb"\x00.\x00\x09\x00\x00\x00.([^\x00]*)", re.DOTALL)
_NUMBERS, _TEXTS = 14, 16


def read_frame(path: Path, columns: Collection[str]) -> pd.DataFrame:
    """Return these columns of a file packed by bzip2, with texts as categories."""
    content = bz2.decompress(path.read_bytes())

    def number(at: int) -> int:
        return int.from_bytes(content[at : at + 4])

    at = next(_TEXT.finditer(content)).end()  # past the name of the frame
    width, at = number(at + 4), at + 8
    listed = content.rindex(b"\x05names\x00\x00\x00\x10") + 14
    names = [match[1].decode() for match in islice(_TEXT.finditer(content, listed), width)]
    found: dict[str, Any] = {}
    for name in names:
        sort, length, at = number(at), number(at + 4), at + 8
        if sort == _NUMBERS:
            if name in columns:
                found[name] = np.frombuffer(content, ">f8", length, at).astype(float)
            at += 8 * length
            continue
        assert sort == _TEXTS
        if name in columns:
            codes: dict[bytes, int] = defaultdict(count().__next__)
            cells = (codes[match[1]] for match in _TEXT.finditer(content, at))
            places = np.fromiter(cells, np.int32, length)
            found[name] = pd.Categorical.from_codes(places, pd.Index([t.decode() for t in codes]))
        # No text holds a zero byte, so the next column starts where the length is next written.
        at = content.find(length.to_bytes(4), at) - 4
    return pd.DataFrame(found)
