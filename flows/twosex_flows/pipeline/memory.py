"""Hands freed memory back to the system."""

import ctypes
import sys

import pyarrow as pa


def release_unused() -> None:
    """The allocators keep what they once needed: for a file, fifty times the room of its table."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
