"""The manual's commands and examples work, and its links lead somewhere.

A block with a title is a file, and `sh` blocks are run. The commands of `console` blocks need a
server or a new environment, so here they are only parsed; `tests/flows` runs their like.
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
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def commands(text):
    lines = (shlex.split(line, comments=True) for line in text.splitlines())
    return [words[words.index("twosex") + 1 :] for words in lines if "twosex" in words]


def run(twosex, words):
    code, _, errors = twosex(*words, *["--serial"] * (words[0] == "run"))
    assert code == 0, errors
    if words == ["init", "world"]:  # two countries stand for all
        shared("data/downloads")
        study = Path("world.toml")
        study.write_text(study.read_text().replace("# regions =", "regions ="))


@every_page
def test_commands_and_examples_run(page, twosex, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "twosex init\n" not in page.read_text():
        write_study(tmp_path, "[project]")
    names = {"__name__": "example"}
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(text)
        if language == "python":
            exec(text, names)
        elif language == "toml":
            Study.model_validate(tomllib.loads(text))
        for words in commands(text) if language in ("sh", "console") else ():
            app.parse_args(words, exit_on_error=False)
            if language == "sh":
                run(twosex, words)


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
