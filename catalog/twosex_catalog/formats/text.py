"""A file's text, whatever its compression and encoding."""

import codecs
import gzip
import zlib
from pathlib import Path

from twosex_core import InputError

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def unpacked(path: Path, size: int = -1) -> bytes:
    """Return the first `size` bytes, or all, of a file that may be gzipped."""
    try:
        with path.open("rb") as file:
            packed = file.read(2) == _GZIP
            file.seek(0)
            return gzip.GzipFile(fileobj=file).read(size) if packed else file.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip file is damaged or cut off. Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that it can be opened.") from None


def encoding_of(content: bytes) -> str | None:
    """Return the encoding that the first bytes show, or `None` if they show none."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for zeros, name in ((content[1:40:2], "utf-16-le"), (content[0:40:2], "utf-16-be")):
        if zeros and not any(zeros) and any(content[:40]):
            return name
    return None


def decoded(path: Path) -> str:
    """Return the text. What is not Unicode is taken to be Windows' Western European."""
    content = unpacked(path)
    shown = encoding_of(content)
    for encoding in [shown] if shown else ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path}: its text encoding is not known. Save it as UTF-8.")
