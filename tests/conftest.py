import gc
import os
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from no_skips import NoSkips, skips_are_failures

SHARED = Path(__file__).parents[2] / "shared"

gc.set_threshold(50_000)  # as the command does

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")


def pytest_configure(config):
    if skips_are_failures(os.environ, SHARED):
        config.pluginmanager.register(NoSkips())


def pytest_collection_modifyitems(items):
    """Files with slow tests come first, so that no process is left alone with one at the end."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Keep every run away from the user's Prefect server and cache, and from the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        patch.delenv("PREFECT_API_URL", raising=False)
        cache = (
            tmp_path_factory.getbasetemp().parent
            if os.environ.get("PYTEST_XDIST_WORKER")
            else tmp_path_factory.getbasetemp()
        )
        patch.setenv("TWOSEX_CACHE", str(cache / "cache"))
        patch.setenv("TWOSEX_MIRROR", str(SHARED / "data/downloads"))
        yield


@pytest.fixture
def twosex(capsys):
    """Run a command in this process; return its exit code, its output and its errors."""
    from twosex_flows.cli.main import main

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write
