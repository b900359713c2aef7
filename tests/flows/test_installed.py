"""The package as a user gets it: from a wheel or a git address, away from the checkout."""

import re
import shutil
import signal
import subprocess
import sys

import httpx
import pytest
from environments import UV, call, environment_with
from processes import started

from support import ROOT
from twosex_flows import open_results

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository with the working tree's files, committed or not."""
    folder = tmp_path_factory.mktemp("checkout")
    skipped = shutil.ignore_patterns(".git", ".venv*", ".*_cache", ".hypothesis", "results", "dist")
    shutil.copytree(ROOT, folder, ignore=skipped, dirs_exist_ok=True)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *command, cwd=folder)
    return folder


POSIX = pytest.mark.skipif(
    sys.platform == "win32", reason="uses the POSIX layout of an environment"
)


def assert_it_explores(folder):
    """The page, with its scripts, and an answer about one of the demo's countries."""
    log = {"ADDRESS_LOG": str(folder / "addresses.log")}
    command = (folder / "env/bin/twosex", "explore", "--no-browser", "--port", 0)
    with started(*command, cwd=folder, env=log) as server:
        address = re.search(r"http://\S+", server.stdout.readline())[0]
        with httpx.Client(base_url=address, trust_env=False, timeout=60) as page:
            assert "<script" in page.get("/").text
            assert page.get("/api/region", params={"region": "CHN"}).json()["name"] == "China"
        server.send_signal(signal.SIGINT)


@POSIX
def test_from_a_git_address_the_starters_are_written_and_a_study_runs(checkout, tmp_path):
    environment_with(tmp_path / "env", f"git+{checkout.as_uri()}")
    for words in ("init", "init world", "init education", "run study.toml --serial --out out"):
        call(tmp_path / "env/bin/twosex", *words.split(), cwd=tmp_path)
    assert (tmp_path / "out/report.html").exists()
    assert open_results(tmp_path / "out").failed == {}
    assert_it_explores(tmp_path)


@POSIX
def test_from_a_wheel_the_demo_runs_offline(checkout, tmp_path):
    call(UV, "build", "--out-dir", tmp_path / "dist", checkout)
    environment_with(tmp_path / "env", next(tmp_path.glob("dist/*.whl")))
    log = tmp_path / "addresses.log"
    with started(
        tmp_path / "env/bin/twosex", "demo", cwd=tmp_path, env={"ADDRESS_LOG": str(log)}
    ) as demo:
        _, errors = demo.communicate(timeout=400)
    assert (demo.returncode, errors, log.read_text()) == (0, "", "")

    results = open_results(tmp_path / "results/demo")
    stable = results.table("equilibrium").set_index(["region", "scenario"])
    assert stable["converged"].all()
    assert stable.loc[("USA-1960", "baseline"), "growth_factor"] == pytest.approx(1.1084, abs=5e-5)
    assert set(results.table("ranking")["region"]) == {"SGP-residents"}
    single = results.table("indicators").query(
        "indicator == 'never_married_50_male' and year == 2100"
    )
    by_scenario = single.dropna(subset="value").pivot(
        index="region", columns="scenario", values="value"
    )
    assert by_scenario.shape == (12, 4)
    assert by_scenario.loc["CHN", "balanced births"] < by_scenario.loc["CHN", "baseline"]


def test_help_loads_no_numerical_library():
    code = (
        "import sys; from twosex_flows.cli.main import main; main(['--help']); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "prefect"} & set(loaded.stdout.split())
