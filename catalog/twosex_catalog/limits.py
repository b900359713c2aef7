"""How much a file may hold. The UN's largest unpacks to a few gigabytes."""

from twosex_core import InputError

STREAMED_BYTES = 20 * 10**9  # CSV and other text that is filtered as it is read
WHOLE_BYTES = 10**9  # formats that are read whole
PACKING = 500  # bytes unpacked for each byte packed, once past `PACKING_FROM`
PACKING_FROM = 50 * 10**6
LINE_BYTES = 10**7
VALUES = 30 * 10**6  # kept after `select`, or held by a format that is read whole
CELLS = 200 * 10**6  # of the array that they are laid out in, or of a worksheet


def check(size: float, limit: int, where: object, what: str) -> None:
    """Refuse a size above its limit."""
    if size > limit:
        raise InputError(
            f"{where}: it has over {limit:,} {what}, which is twosex's limit. Check that it is the "
            "right file, and select or split off the part that you need."
        )
