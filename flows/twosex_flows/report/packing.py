"""The form in which the page carries its data: compressed, and safe inside any element."""

import base64
import gzip
import io
import json
from collections.abc import Iterable
from typing import Any


def packed(content: Any) -> str:
    """Return text, or plain values as JSON, in gzip and then in base 64."""
    text = content if isinstance(content, str) else _json(content)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def packed_with_list(content: dict[str, Any], key: str, items: Iterable[Any]) -> str:
    """Pack a mapping with one more entry: a list too long to hold, which is read item by item."""
    compressed = io.BytesIO()
    with gzip.GzipFile(fileobj=compressed, mode="wb", compresslevel=6, mtime=0) as file:
        file.write(_json({**content, key: []}).removesuffix("]}").encode())
        for number, item in enumerate(items):
            file.write(b"," * bool(number) + _json(item).encode())
        file.write(b"]}")
    return base64.b64encode(compressed.getbuffer()).decode()


def _json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)
