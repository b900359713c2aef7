"""A user's model: generated and installed, in a local file, or in a notebook."""

import sys

import pytest
from environments import call, environment_with
from processes import started

from support import MARKETS, ROOT, write_study
from twosex_flows import open_results

EXAMPLE = ROOT / "examples/twosex-crowded"
MODEL = (EXAMPLE / "twosex_crowded/model.py").read_text()
STUDY = """
[fit]
models = ["crowded", "random_mixing"]
[backtest]
[project]
until = 2040
marriage = "crowded"
[[scenario]]
name = "built in"
marriage = "random_mixing"
"""


def assert_it_did_what_random_mixing_does(folder):
    results = open_results(folder)
    assert results.regions == ["A", "B"]
    scores = results.table("backtest").pivot(index="region", columns="model", values="rmse")
    assert scores["crowded"].tolist() == pytest.approx(scores["random_mixing"].tolist())
    weddings = results.table("indicators").query("indicator == 'marriages'")
    ours, theirs = (
        weddings.query("marriage_model == @name")["value"] for name in scores.columns[[0, 2]]
    )
    assert len(ours) == 8 and ours.tolist() == pytest.approx(theirs.tolist())


def test_the_example_is_what_init_writes(twosex, tmp_path):
    assert twosex("init", "plugin", "crowded", "--out", tmp_path)[0] == 0
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(written) == 5 and len(MODEL.splitlines()) <= 30
    assert all(p.read_text() == (EXAMPLE / p.relative_to(tmp_path)).read_text() for p in written)
    code, _, errors = twosex("init", "plugin", "crowded", "--out", tmp_path)
    assert code == 2 and "already there" in errors


@pytest.mark.parametrize("name", ["schoen", "2x", "../up", "core", "none"])
def test_init_refuses_a_name_that_cannot_work(twosex, tmp_path, name):
    assert twosex("init", "plugin", name, "--out", tmp_path)[0] == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses the POSIX layout of an environment")
def test_an_installed_plugin_runs_on_dask_beside_a_broken_one(twosex, tmp_path):
    for name in ("crowded", "broken"):
        twosex("init", "plugin", name, "--out", tmp_path / name)
    (tmp_path / "broken/twosex_broken/model.py").write_text("raise SystemExit('no licence')")
    environment_with(tmp_path / "env", ROOT, tmp_path / "crowded", tmp_path / "broken")
    study, log = write_study(tmp_path, STUDY, **MARKETS), {"ADDRESS_LOG": str(tmp_path / "log")}
    with started(tmp_path / "env/bin/twosex", "run", study, cwd=tmp_path, env=log) as run:
        _, errors = run.communicate(timeout=300)
    assert run.returncode == 0 and "twosex-broken" in errors and "no licence" in errors
    assert_it_did_what_random_mixing_does(tmp_path / "results/study")
    call(tmp_path / "env/bin/python", "-m", "pytest", cwd=tmp_path / "crowded", env=log)


@pytest.mark.slow
def test_a_local_file_and_a_notebooks_class_reach_the_workers(tmp_path):
    """The file is gone before the workers start, and the class is in no file at all."""
    (tmp_path / "mine.py").write_text(MODEL)
    notebook = MODEL.replace('"crowded"', '"from_notebook"').replace(
        "class ", "@ts.register\nclass "
    )
    text = (
        'plugins = ["mine.py"]' + STUDY + '[[scenario]]\nname = "own"\nmarriage = "from_notebook"'
    )
    write_study(tmp_path, text, **MARKETS)
    notebook += """
import pathlib, twosex_flows
twosex_flows.run_study("study.toml", progress=lambda *_: pathlib.Path("mine.py").unlink(True))
"""
    with started(sys.executable, "-c", notebook, cwd=tmp_path) as run:
        assert run.communicate(timeout=300) == ("", "")
    assert_it_did_what_random_mixing_does(tmp_path / "results/study")
    own = open_results(tmp_path / "results/study").projection("A", "own")
    assert own.attrs["marriage_model"] == "from_notebook" and own["marriages"].sum() > 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1\n1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        ("x = 1", "defines no model"),
        (MODEL.replace("def evaluate", "def evalute"), "must define evaluate"),
        (
            MODEL.replace('"crowded"', '"random_mixing"')
            + "\n\nclass B(Crowded): name = 'crowded'",
            "taken by",
        ),
    ],
    ids=range(5),
)
def test_a_faulty_local_file_is_named(twosex, tmp_path, source, cause):
    (tmp_path / "mine.py").write_text(source)
    study = write_study(tmp_path, 'plugins = "mine.py"' + STUDY, **MARKETS)
    code, _, errors = twosex("run", study, "--serial", "--out", tmp_path / "out")
    assert code == 2 and cause in errors and "mine.py" in errors


def test_check_exits_1_only_on_a_false_claim(twosex, tmp_path):
    code, out, _ = twosex("check", "marriage:akers")
    assert code == 0 and "monogamy              broken (not claimed)\n      fitted to [[" in out
    (tmp_path / "mine.py").write_text(MODEL.replace('"competition"', '"monogamy"'))
    code, out, _ = twosex("check", tmp_path / "mine.py")
    assert code == 1 and "It fails monogamy." in out
    assert "non_negativity        broken" in twosex("check", "eles", "--option", "bounded=false")[1]
    assert twosex("check", "harmonic")[1].count("It conforms.") == 2
    assert twosex("check", "solver:anderson")[0] == 0
    code, _, errors = twosex("check", "shoen")
    assert code == 2 and "Did you mean 'schoen'" in errors
