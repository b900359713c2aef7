"""All that is written for one region or group."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Outcome:
    """Its NetCDF file as `content`, its `parts` of the tables and the report, and any error.

    `key` is the hash under which a later run may reuse it.
    """

    region: str
    error: str | None = None
    content: bytes = b""
    parts: bytes = b""
    key: str = ""
    reused: bool = False
    seconds: float = 0.0
    traceback: str = ""
