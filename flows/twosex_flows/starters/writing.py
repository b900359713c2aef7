"""Writes a starter's files, and never over a file that is there."""

import keyword
import re
from collections.abc import Mapping
from pathlib import Path
from string import Template

from twosex_catalog.named import source_named
from twosex_catalog.options import CATALOG
from twosex_catalog.reading import entries_of
from twosex_catalog.rows import as_text, gather
from twosex_core import InputError, MarriageFunction
from twosex_core.hosting import discarding, installed

_HERE = Path(__file__).parent
_OWN_PACKAGES = ("core", "plugins", "catalog", "flows")


def write_study(folder: Path) -> Path:
    """Write a commented study, and sample tables from the bundled figures."""
    files = {Path("study.toml"): (_HERE / "study.toml").read_text("utf-8")}
    for source, options, kinds in (
        (
            "demo_countries",
            {"region": "MEX"},
            "population mortality fertility birth_sex_ratio marriage_age",
        ),
        ("demo_singapore", {"select": {"year": list(range(2008, 2018))}}, "marriages eligible"),
    ):
        entries = entries_of(CATALOG + source, options)
        for kind in kinds.split():
            with discarding():
                table = as_text(kind, gather(kind, entries, Path()))
            text = table.to_csv(index=False, lineterminator="\n", float_format="%.15g")
            files[Path(f"{kind}.csv")] = f"# Sample figures: {source_named(source).credit}\n{text}"
    return _write(folder, files) / "study.toml"


def write_on_catalog(folder: Path, name: str) -> Path:
    """Write `world.toml` or `education.toml`, whose tables all come from named sources."""
    file = Path(f"{name}.toml")
    return _write(folder, {file: (_HERE / file).read_text("utf-8")}) / file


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
