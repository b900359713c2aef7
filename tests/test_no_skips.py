"""A skip fails CI when the shared data are there, and only then."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

SKIPPING = """
import pytest

@pytest.fixture
def absent():
    pytest.skip("in a fixture")

def test_fixture(absent): ...

def test_body():
    pytest.skip("in the body")

@pytest.mark.skipif(True, reason="by a mark")
def test_mark(): ...

@pytest.mark.xfail
def test_expected_failure():
    assert False
"""
ALLOWED, REFUSED = (0, "4 skipped, 1 xfailed"), (1, "1 failed, 1 xfailed, 3 errors")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variables", "has_shared", "expected"),
    [
        ({"CI": "true"}, True, REFUSED),
        ({"FAIL_ON_SKIP": "1"}, True, REFUSED),
        ({"CI": "true"}, False, ALLOWED),
        ({"CI": "false"}, True, ALLOWED),
    ],
)
def test_a_clone_whose_tests_skip(tmp_path, variables, has_shared, expected):
    tests = tmp_path / "clone/tests"
    tests.mkdir(parents=True)
    if has_shared:
        (tmp_path / "shared").mkdir()
    for name in ("conftest.py", "no_skips.py"):
        shutil.copy(ROOT / "tests" / name, tests)
    (tests / "test_some.py").write_text(SKIPPING)
    (tests / "test_module.py").write_text("import pytest\npytest.importorskip('not_installed')")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"],
        cwd=tests,
        env=os.environ | {"CI": "", "FAIL_ON_SKIP": ""} | variables,
        capture_output=True,
        text=True,
    )
    code, summary = expected
    assert done.returncode == code and summary in done.stdout, done.stdout
