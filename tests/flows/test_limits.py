"""A study that would exhaust memory or time is refused, with the limit and the cure."""

import re
import tomllib

import pytest

from support import write_study
from twosex_flows import validate_study
from twosex_flows.runtime.work import MOST_WORKERS
from twosex_flows.study.parsing import parse
from twosex_flows.study.schema import Study


def grids(count, size=1000):
    scales = [1 + n / 1000 for n in range(size)]
    return "".join(
        f'[[scenario]]\nname = "s{n}"\nfertility.scale = {scales}\n' for n in range(count)
    )


DRAWN = "region,draw,birth_sex_ratio\n" + "".join(f"{r},{n},1.05\n" for r in "AB" for n in (1, 2))
DEEP = "nested more than 64 deep. Flatten"
KEY = ".".join("a" * 40)
TOO_MUCH = {
    "lists": ("\ntitle = " + "[" * 100_000 + "]" * 100_000, f"line 2: .*{DEEP}"),
    "tables": ("title = " + "{a = " * 5000 + "1" + "}" * 5000, f"line 1: .*{DEEP}"),
    "dots": ("a." * 200_000 + "a = 1", f"line 1: .*{DEEP}"),
    "quoted dots": ("[" + '"a" . ' * 200_000 + "a]", f"line 1: .*{DEEP}"),
    "header and dots": (f"[{KEY}]\n{KEY} = 1", f", a: .*{DEEP}"),
    "digits": ("[project]\nuntil = " + "9" * 5000, "more than 100 digits"),
    "hexadecimal": ("[project]\nuntil = 0x" + "f" * 5000, "project: .*more than 100 digits"),
    "bytes": ("#" * 2**25, "larger than 32 MB"),
    "one grid": ("[project]\n" + grids(1, 1001), "make 1001 scenarios; give from 1 to 1000"),
    "grids": ("[project]\n" + grids(21), "line 2, scenario: .*21,000 .*at most 20,000"),
    "overrides": (
        "[project]\n" + grids(10) + "".join(f"[override.R{n}.project]\n" for n in range(25)),
        "260,000 scenarios .*at most 250,000",
    ),
    "paths": (
        "[project]\n[uncertainty]\ndraws = 100000\n" + grids(1, 20),
        r"line 3, uncertainty\.draws: .*2,100,000 paths.*fewer draws",
    ),
    "quantiles": (f"[project]\n[uncertainty]\nquantiles = {[0.5] * 10_002}", "at most 10,001"),
    "models": (f"[fit]\nmodels = {['eles'] * 1001}", r"fit\.models: .*at most 1,000"),
    "years": (f"[fit]\nmodels = 'eles'\nyear = {[2020] * 1001}", r"fit\.year: .*at most 1,000"),
    "regions": (f"regions = {['A'] * 100_001}\n[project]", "regions: .*at most 100,000"),
    "plugin": ('plugins = "."\n[project]', "plugins: .*not an ordinary file"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_run_and_validate_refuse(twosex, tmp_path, name):
    text, message = TOO_MUCH[name]
    study = write_study(tmp_path, text, birth_sex_ratio=DRAWN)
    code, _, errors = twosex("run", study, "--serial", "--out", tmp_path / "out")
    assert code == 2 and re.search(rf"study\.toml.*{message}", errors), errors
    assert not (tmp_path / "out").exists()
    code, output, _ = twosex("validate", study)
    assert code == 2 and re.search(rf"Problem: .*study\.toml.*{message}", output), output


def test_brackets_and_dots_in_text_are_no_nesting():
    noise = "[{a." * 100 + "a." * 100
    text = f'a = "\\"{noise}" # {noise}\nb = \'{noise}\'\nc = """\n"{noise}""""\n'
    text += f"d = '''\n'{noise}'''\ne = {[0.5] * 100}\nf = {'[' * 64}{']' * 64}"
    assert parse(text, "study.toml") == tomllib.loads(text)


def test_a_grids_scenarios_share_no_value():
    grid = {"name": "s", "fertility": [{"scale": [1, 2]}, {"add": [3, 4]}]}
    made = Study.model_validate({"scenario": [grid]}).scenarios
    values = [(each.fertility[0].scale, each.fertility[1].add) for each in made]
    assert values == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert grid["fertility"] == [{"scale": [1, 2]}, {"add": [3, 4]}]


def test_thousands_of_wrong_keys_are_not_all_worded(tmp_path):
    text = "".join(f"key{n} = 1\n" for n in range(20_000))
    assert len(validate_study(write_study(tmp_path, f"{text}[project]")).problems) == 100


def test_too_many_workers(twosex, tmp_path):
    code, _, errors = twosex("run", tmp_path / "unread.toml", "--workers", MOST_WORKERS + 1)
    assert code == 2 and f"Give from 1 to {MOST_WORKERS}" in errors


def test_a_nested_option_of_check(twosex):
    code, _, errors = twosex("check", "eles", "--option", "bounded=" + "[" * 5000)
    assert code == 2 and DEEP in errors
