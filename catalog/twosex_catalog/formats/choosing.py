"""Gives a file to the reader of its format."""

from collections.abc import Iterable
from pathlib import Path

from twosex_catalog.options import Entry
from twosex_core import Cells, InputError, Reader
from twosex_core.reading_kit import discovery, registry


def sheets_of(kind: str, entry: Entry, folder: Path) -> Iterable[Cells]:
    """Each reader is given those of the entry's options that it has fields for."""
    path = folder / Path(entry.path).expanduser()
    if not path.is_file():
        problem = "this is a folder" if path.is_dir() else "there is no such file"
        raise InputError(f"{path}: {problem}. Check the path.")
    options = {"table": kind, **entry.model_dump(exclude_none=True)}
    names = (
        [entry.format]
        if entry.format
        else [e.model.name for e in discovery.available().of_kind(Reader.kind)]
    )
    models = [registry.find(Reader.kind, name) for name in names]
    readers = [
        registry.create(
            Reader, {"name": m.name, **{k: v for k, v in options.items() if k in m.model_fields}}
        )
        for m in models
    ]
    try:
        for reader in sorted(readers, key=lambda reader: -reader.priority):
            if entry.format or reader.can_read(path):
                cells = reader.cells(path)
                return [cells] if isinstance(cells, Cells) else cells
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check that it opens.") from None
    raise InputError(
        f"{path}: it holds NUL bytes, so is not plain text, and no installed reader "
        f"({', '.join(names)}) knows this format. Save it as CSV."
    )
