"""A file's bytes and text, whatever its packing and encoding, within the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from twosex_catalog import limits
from twosex_core import InputError, record

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BLOCK, _WESTERN = 2**20, "cp1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode(_WESTERN, "replace"), error.end


# For a file whose first megabyte looked like UTF-8, and that was not after all.
codecs.register_error("twosex_western", _as_western)


def starts_with(path: Path, *marks: bytes) -> bool:
    """Whether the file, as it is stored, opens with one of these marks."""
    with path.open("rb") as file:
        return file.read(8).startswith(marks)


def members(path: Path) -> list[zipfile.ZipInfo]:
    """Return the files in a zip archive; none if it is not one."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [
                m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename
            ]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return []


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that may be packed by gzip, bzip2 or xz, or be alone in a zip archive."""
    try:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            magic = file.read(6)
            file.seek(0)
            if magic.startswith(b"PK\x03\x04") and len(inside := members(path)) == 1:
                file = stack.enter_context(
                    stack.enter_context(zipfile.ZipFile(file)).open(inside[0])
                )
            for unpack in (unpack for mark, unpack in _PACKERS.items() if magic.startswith(mark)):
                file = stack.enter_context(unpack(file))
            yield file
    except (
        gzip.BadGzipFile,
        zipfile.BadZipFile,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        RuntimeError,
    ):
        raise InputError(f"{path}: the packed file is damaged or cut off. Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check that it opens.") from None


def head(path: Path, size: int = 4096) -> bytes:
    """Return the first bytes, unpacked."""
    with opened(path) as file:
        return file.read(size)


def blocks(path: Path, limit: int) -> Iterator[bytes]:
    """Yield the unpacked bytes, and refuse more than `limit` or than any table packs into."""
    size, packed = 0, path.stat().st_size
    limits.check(packed, limit, path, "bytes")
    limit = min(limit, max(limits.PACKING_FROM, limits.PACKING * packed))
    with opened(path) as file:
        while block := file.read(_BLOCK):
            limits.check(size := size + len(block), limit, path, "bytes once unpacked")
            yield block


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that the first bytes show, or `None` if they show none."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for zeros, name in ((content[1:40:2], "utf-16-le"), (content[0:40:2], "utf-16-be")):
        if len(zeros) > 1 and not any(zeros) and any(content[:40]):
            return name
    return None


def beginning(path: Path) -> str:
    """Return the first lines as text, well enough to tell the format."""
    content = head(path)
    return content.decode(marked_encoding(content) or "latin-1", "replace")


def lines(path: Path, encoding: str | None = None, limit: int | None = None) -> Iterator[str]:
    """Yield the lines of the text, each ending in a line feed but perhaps the last."""
    errors = "strict"
    if encoding is None:
        encoding = _encoding_of(head(path, _BLOCK), path)
        errors = "twosex_western" if encoding == "utf-8" else errors
    try:
        decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
        rest = ""
        for block in blocks(path, limit or limits.STREAMED_BYTES):
            *whole, rest = (rest + decoder.decode(block)).split("\n")
            limits.check(
                len(rest), limits.LINE_BYTES if limit is None else limit, path, "bytes on one line"
            )
            yield from (f"{line}\n" for line in whole)
        if rest := (rest + decoder.decode(b"", True)).rstrip("\x1a"):
            yield rest
    except (UnicodeError, LookupError, TypeError):
        raise InputError(
            f"{path}: it is not {encoding} text. Save it as UTF-8, or give the option encoding."
        ) from None


def decoded(path: Path, encoding: str | None = None) -> str:
    """Return the whole text."""
    return "".join(lines(path, encoding, limits.WHOLE_BYTES)).removeprefix("\ufeff")


def _encoding_of(content: bytes, path: Path) -> str:
    if marked := marked_encoding(content):
        return marked
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # Accents come one or two at a time, and a table has too few of them to tell more from.
    encoding = _WESTERN if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) is None else "latin-1"
    if foreign := re.findall(rb"[^\n]*[\x80-\xff]{4}[^\n]*", content[:50_000]):
        from charset_normalizer import from_bytes

        best = from_bytes(b"\n".join(foreign)).best()
        encoding = best.encoding if best else encoding
    record(
        "encoding",
        f"{path.name} was read as {encoding} text",
        "It is not UTF-8; see the option encoding",
    )
    return encoding
