"""An exception is reported with its file and line, and its traceback is kept."""

import sys
from importlib.metadata import EntryPoint

import pytest
from processes import started

import twosex_core as ts
from support import MARKETS, write_study
from twosex_core.interfaces import discovery
from twosex_flows import open_results, run_study

PLUGIN = """import twosex_core as ts

class Faulty(type(ts.marriage_function("random_mixing"))):
    name = "faulty"

    def evaluate(self, params, market):
        return {fault}

def refuse():
    raise ts.DataError("too few")

@ts.hookimpl
def twosex_marriage_functions():
    return [Faulty]
"""
FAULT = "{}['missing']"
CAUSE = "mine.py, line 7: KeyError: 'missing'"
PROJECT = '[project]\nuntil = 2025\nmarriage = "faulty"\n'
STAGES = {
    "fit": '[fit]\nmodels = ["faulty", "eles"]',
    "backtest": '[fit]\nmodels = ["faulty", "eles"]\n[backtest]',
    "project": '[project]\nuntil = 2025\n[[scenario]]\nname = "faulty"\nmarriage = "faulty"',
}


def study_of(folder, text, fault=FAULT, plugins='plugins = "mine.py"'):
    # The folder makes each test's source, and so its module, its own.
    (folder / "mine.py").write_text(PLUGIN.format(fault=fault) + f"# {folder.name}")
    return write_study(folder, f"{plugins}\n[run]\nretries = 0\n{text}", **MARKETS)


def entry_of(study):
    return run_study(study, study.parent / "out", serial=True).run["regions"]["A"]


def assert_blamed(entry):
    assert CAUSE in entry["error"] and "\n" not in entry["error"]
    assert f'mine.py", line 7, in evaluate\n    return {FAULT}\n' in entry["traceback"]


@pytest.mark.parametrize("stage", STAGES)
def test_a_plugins_exception_in_each_stage(twosex, tmp_path, stage):
    study = study_of(tmp_path, STAGES[stage])
    code, _, errors = twosex("run", study, "--serial", "--out", tmp_path / "out")
    assert_blamed(entry := open_results(tmp_path / "out").run["regions"]["A"])
    assert f"[{stage}] faulty" in entry["error"]
    assert code == 1 and f"In A and 1 more:\n{entry['traceback']}" in errors
    assert f"B failed: {entry['error']}" in errors


def test_a_plugins_exception_in_the_draws_alone(tmp_path):
    """Only the draws come in a batch."""
    fault = f"{FAULT} if market.women.shape[0] == 3 else super().evaluate(params, market)"
    entry = entry_of(study_of(tmp_path, f"{PROJECT}[uncertainty]\ndraws = 3", fault))
    assert entry["error"].startswith("[uncertainty] baseline") and CAUSE in entry["error"]
    assert f"return {fault}" in entry["traceback"]


def test_an_installed_plugins_exception(tmp_path, monkeypatch):
    study = study_of(tmp_path, PROJECT, plugins="")
    monkeypatch.syspath_prepend(tmp_path)
    found = discovery.discover([EntryPoint("mine", "mine", "twosex")])
    del sys.modules["mine"]
    monkeypatch.setattr(
        discovery.installed(), "entries", discovery.installed().entries + found.entries
    )
    assert_blamed(entry_of(study))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("refuse()", "mine.py, line 10: too few"),
        ("market.women.reshape(999)", "mine.py, line 7: ValueError: cannot reshape"),
        ("__import__('json').loads('')", "mine.py, line 7: JSONDecodeError"),
    ],
)
def test_the_plugins_last_line_is_blamed(tmp_path, fault, cause):
    entry = entry_of(study_of(tmp_path, PROJECT, fault))
    assert cause in entry["error"] and fault in entry["traceback"]


@pytest.mark.parametrize(("error", "kept"), [(ZeroDivisionError, True), (ts.DataError, False)])
def test_twosex_keeps_a_traceback_unless_it_meant_to_refuse(tmp_path, monkeypatch, error, kept):
    def broken(*arguments):
        raise error("no")

    monkeypatch.setattr("twosex_flows.pipeline.region.view_of", broken)
    entry = entry_of(study_of(tmp_path, "[project]\nuntil = 2025"))
    assert ("region.py, line" in entry["error"], "traceback" in entry) == (kept, kept)


def test_check_blames_a_plugin_that_cannot_be_checked(twosex, tmp_path):
    source = PLUGIN.format(fault=FAULT).replace("evaluate(self, params, market)", "claims(self)")
    (tmp_path / "mine.py").write_text(source)
    code, output, _ = twosex("check", tmp_path / "mine.py")
    assert code == 1 and CAUSE in output
    assert f"in claims\n    return {FAULT}\n" in output


@pytest.mark.slow
def test_a_worker_without_the_file_quotes_it(tmp_path):
    study_of(tmp_path, PROJECT)
    script = """
import pathlib, twosex_flows
remove = lambda *_: pathlib.Path("mine.py").unlink(True)
twosex_flows.run_study("study.toml", workers=1, progress=remove)
"""
    with started(sys.executable, "-c", script, cwd=tmp_path) as run:
        assert run.communicate(timeout=300) == ("", "")
    assert_blamed(open_results(tmp_path / "results/study").run["regions"]["A"])
