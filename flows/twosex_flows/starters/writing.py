"""Writes a starter's files, and never over a file that is there."""

import keyword
import re
from collections.abc import Mapping
from pathlib import Path
from string import Template

from twosex_core import InputError, MarriageFunction
from twosex_core.interfaces.discovery import installed

_HERE = Path(__file__).parent
_OWN_PACKAGES = ("core", "plugins", "catalog", "flows")


def write_plugin(name: str, out: Path | None) -> Path:
    """Write an installable package with a working marriage function, and return its folder."""
    name = name.replace("-", "_")
    title = name.title().replace("_", "")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or keyword.iskeyword(title):
        raise InputError(f"{name!r} cannot name a model. Use small letters, as in my_model.")
    taken = [entry.model.name for entry in installed().of_kind(MarriageFunction.kind)]
    if name in (*taken, *_OWN_PACKAGES):
        raise InputError(f"The name {name!r} is taken. Choose another.")
    package, project = f"twosex_{name}", f"twosex-{name.replace('_', '-')}"
    words = {"name": name, "Class": title, "package": package, "project": project}
    homes = {"model.py": package, "__init__.py": package, "test_model.py": "tests"}
    files = {
        Path(homes.get(path.stem, ""), path.stem): Template(path.read_text("utf-8")).substitute(
            words
        )
        for path in (_HERE / "plugin").glob("*.in")
    }
    return _write(out or Path(project), files)


def _write(folder: Path, files: Mapping[Path, str]) -> Path:
    if there := sorted(name for name in files if (folder / name).exists()):
        raise InputError(f"{folder / there[0]} is already there. Choose another folder with --out.")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    return folder
