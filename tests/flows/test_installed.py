"""The package as a user gets it: from a wheel or a git address, away from the checkout."""

import shutil
import subprocess
import sys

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


@pytest.mark.skipif(sys.platform == "win32", reason="uses the POSIX layout of an environment")
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs_offline(checkout, tmp_path, origin):
    requirement = f"git+{checkout.as_uri()}"
    if origin == "wheel":
        call(UV, "build", "--out-dir", tmp_path / "dist", checkout)
        requirement = next(tmp_path.glob("dist/*.whl"))
    environment_with(tmp_path / "env", requirement)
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
