"""Where in a plugin an error arose."""

import traceback

# The packages whose lines say nothing of where a plugin went wrong.
_OTHERS = ("twosex_core", "numpy", "scipy", "pandas", "xarray", "pydantic", "pluggy", "importlib")


def place_of(error: BaseException) -> str:
    """Return ` (file, line n)` for the innermost line of a plugin in a traceback, if it has one."""
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _OTHERS
    ]
    return places[-1] if places else ""


def with_place(error: BaseException) -> str:
    """Return an error's type and message, with its place."""
    return f"{type(error).__name__}: {error}{place_of(error)}"
