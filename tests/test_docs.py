"""The manual's commands and examples work, and its links lead somewhere.

A block with a title is a file, and `sh` blocks are run. The commands of `console` blocks need a
server or a new environment, so here they are only parsed; `tests/flows` runs their like.
A `text` block straight after an example is its output, in which `...` marks a cut.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from support import ROOT, shared, write_study
from twosex_flows.cli.commands import app
from twosex_flows.study.schema import Study

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
BLOCK = re.compile(
    r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```(?:\n\n```text\n(.*?)^```)?', re.DOTALL | re.MULTILINE
)


def commands(text):
    lines = (shlex.split(line, comments=True) for line in text.splitlines())
    return [words[words.index("twosex") + 1 :] for words in lines if "twosex" in words]


def run(twosex, words):
    code, output, errors = twosex(*words, *["--serial"] * (words[0] == "run"))
    assert code == 0, errors
    if words == ["init", "world"]:  # two countries stand for all
        shared("data/downloads")
        study = Path("world.toml")
        study.write_text(study.read_text().replace("# regions =", "regions ="))
    return output


def is_shown(shown, printed):
    """Whether the words shown are those printed, but for the cuts that are marked."""
    pattern = "".join(r"(?:\S+ )*" if w == "..." else re.escape(w + " ") for w in shown.split())
    return re.fullmatch(pattern, "".join(word + " " for word in printed.split())) is not None


def test_a_stale_output_is_noticed():
    assert is_shown("a  1\n...\nd 4", "a 1\n\nb 2\nc 3\nd   4\n")
    assert not is_shown("a 1\n...", "a 12\nb 2\n")
    assert not is_shown("a 1\nc 3", "a 1\nb 2\nc 3\n")


@every_page
def test_commands_and_examples_run(page, twosex, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    if "twosex init\n" not in page.read_text():
        write_study(tmp_path, "[project]")
    names = {"__name__": "example"}
    for language, title, text, shown in BLOCK.findall(page.read_text()):
        printed = ""
        if title:
            Path(title).write_text(text)
        if language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "toml":
            Study.model_validate(tomllib.loads(text))
        for words in commands(text) if language in ("sh", "console") else ():
            app.parse_args(words, exit_on_error=False)
            if language == "sh":
                printed += run(twosex, words)
        if shown and language in ("python", "sh"):
            assert is_shown(shown, printed), f"The example now prints:\n{printed}"


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
