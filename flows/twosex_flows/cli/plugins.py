"""What `twosex plugins` and `twosex check` print."""

import inspect
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rich.table import Table

import twosex_core as ts
from twosex_core.hosting import (
    HOOKS,
    Entry,
    available,
    find,
    in_file,
    including,
    suggest,
    with_options,
)
from twosex_core.testing import AXIOMS, Finding, check
from twosex_flows.cli.terminal import Terminal
from twosex_flows.pipeline.blame import failure_of
from twosex_flows.study.parsing import parse


def show_plugins() -> None:
    """Print every plugin by kind, and then those that did not load."""
    console, found = Terminal(), available()
    for hook, base in HOOKS.items():
        title = hook.removeprefix("twosex_").replace("_", " ").capitalize()
        table = Table(
            title=title, title_justify="left", title_style="bold", box=None, show_header=False
        )
        table.add_column(no_wrap=True, min_width=16)
        for entry in sorted(found.of_kind(base.kind), key=lambda entry: entry.model.name):
            table.add_row(entry.model.name, "\n".join(_about(entry)))
        console.print(table, "")
    for origin, failure in found.failures.items():
        console.say(f"Skipped {origin}: {failure}")


def show_checks(target: str, options: Mapping[str, str]) -> bool:
    """Check the models that `[KIND:]NAME` or a file stands for. Return whether all conform."""
    console, conform = Terminal(), True
    entries = in_file(Path(target)) if target.endswith(".py") else []
    values = {name: _value(text) for name, text in options.items()}
    with including(entries):
        for model in [entry.model for entry in entries] or _named(target):
            try:
                findings = check(with_options(model, values))
            except (Exception, SystemExit) as error:
                if not (failure := failure_of(error)).traceback:
                    raise
                console.say(f"{model.kind}:{model.name}", style="bold")
                console.say(f"{failure.traceback}It cannot be checked: {failure.cause}\n")
                conform = False
            else:
                console.say(f"{model.kind}:{model.name}", style="bold")
                conform &= _show_findings(console, findings)
    return conform


def _show_findings(console: Terminal, findings: list[Finding]) -> bool:
    """Return whether every required check passed."""
    for finding in findings:
        style = "bold red" if finding.failed else None
        console.say(f"  {finding.name:<22}{_verdict(finding)}", style=style)
        if finding.breach:
            console.say(f"      {finding.breach}")
    if raised := next((f.traceback for f in findings if f.failed and f.traceback), ""):
        console.say(raised)
    failed = [finding.name for finding in findings if finding.failed]
    console.say(f"It fails {', '.join(failed)}.\n" if failed else "It conforms.\n")
    return not failed


def _about(entry: Entry) -> list[str]:
    model = entry.model
    lines = [(inspect.getdoc(model) or "").partition("\n")[0]]
    if model.model_fields:
        defaults = (
            name
            if field.is_required()
            else f"{name}={field.get_default(call_default_factory=True)!r}"
            for name, field in model.model_fields.items()
        )
        lines.append(f"options: {', '.join(defaults)}")
    if issubclass(model, ts.PairFunction):
        claims = model.axioms
        with suppress(Exception):  # it cannot be built with its defaults; `check` says why
            claims = model().claims()
        lines.append(f"claims: {', '.join(sorted(claims)) or 'nothing'}")
    return [*lines, f"from: {entry.origin}"]


def _named(target: str) -> list[type[ts.Model]]:
    kind, _, name = target.rpartition(":")
    kinds, found = [base.kind for base in HOOKS.values()], available()
    if kind and kind not in kinds:
        raise ts.InputError(f"There is no kind {kind!r}. {suggest(kind, kinds)}")
    having = [kind] if kind else [e.model.kind for e in found.entries if e.model.name == name]
    if not having:
        cure = suggest(name, sorted({entry.model.name for entry in found.entries}))
        raise ts.InputError(f"There is no plugin {name!r}. {cure}{found.skipped()}")
    return [find(each, name) for each in having]


def _value(text: str) -> Any:
    """Read an option as a study file would, and anything else as text."""
    try:
        return parse(f"value = {text}", "--option")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _verdict(finding: Finding) -> str:
    if finding.name not in AXIOMS:
        return "FAILS" if finding.breach else "passes"
    if finding.breach:
        return "FAILS: claimed, but broken" if finding.required else "broken (not claimed)"
    return "holds" if finding.required else "no breach found (not claimed)"
