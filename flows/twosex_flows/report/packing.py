"""The form in which the page carries its data: compressed, and safe inside any element."""

import base64
import gzip
import json
from typing import Any


def packed(content: Any) -> str:
    """Return text, or plain values as JSON, in gzip and then in base 64."""
    if not isinstance(content, str):
        content = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(content.encode(), 6, mtime=0)).decode()
