"""The manual's examples work, and its links lead somewhere."""

import re
import tomllib

import pytest

from support import ROOT, write_study
from twosex_flows.study.schema import Study

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@every_page
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path, "[project]")
    names = {"__name__": "example"}
    for code in blocks(page, "python"):
        exec(code, names)
    for text in blocks(page, "toml"):
        Study.model_validate(tomllib.loads(text))
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ]


def test_the_study_in_the_readme_runs(twosex, tmp_path):
    study = write_study(tmp_path, "")
    study.write_text(blocks(ROOT / "README.md", "toml")[0])
    assert twosex("run", study, "--serial", "--out", tmp_path / "out")[0] == 0
