"""Labels as names of files and of NetCDF groups."""

import hashlib
import re
from collections.abc import Collection
from urllib.parse import quote

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def escaped(label: str, taken: Collection[str] = ()) -> str:
    """Return a name that leads nowhere else, and in lower scenario is none of those `taken`."""
    name = quote(label, safe="").replace(".", "%2E").replace("~", "%7E")
    if len(name) > 100 or _DEVICES.fullmatch(name) or name.lower() in taken:
        return f"{name[:80]}~{hashlib.sha256(label.encode()).hexdigest()[:10]}"
    return name


def group_name(label: str) -> str:
    """Return the name of a NetCDF group, which must start with a letter, a digit or `_`."""
    name = escaped(label)
    return name if re.match(r"\w", name) else f"x~{name}"
