"""A bad study or input exits 2 with the file, the place and the cure, and writes nothing."""

import re

import pytest

from support import write_study

STATUS = "region,sex,age,status,population\n" + "".join(
    f"A,{sex},15+,{status},5\n"
    for sex in ("female", "male")
    for status in ("never_married", "married", "wed")
)
ONE_REGION = "sex,age,migration\nfemale,0+,1\nmale,0+,1\n"


@pytest.mark.parametrize(
    ("text", "tables", "message"),
    [
        ("[project]\nuntil = ", {}, r"line 2.*Write TOML"),
        ("[projet]", {}, r"line 1, projet: there is no such key\. Did you mean 'project'"),
        ("[project]\n\nuntill = 2050", {}, r"line 3, project\.untill: .*Did you mean 'until'"),
        ('[project]\nuntil = "soon"', {}, r"line 2, project\.until: .*integer.*'soon'"),
        ("[project]\nstart = 2020\nuntil = 2010", {}, "must come after"),
        ('[project]\nbirth = "mitre"', {}, r"line 2, project\.birth: .*Did you mean 'mitra'"),
        ('[project]\nbirth = { name = "mitra", u = 1 }', {}, "mitra has no option 'u'"),
        ('[project]\nbirth = ["mitra"]', {}, r"list them in a \[\[scenario\]\]"),
        ('[project]\nmarriage = { name = "eles", parameters = "p.nc" }', {}, r"p\.nc: there is no"),
        ('[project]\ndetail = "couples"', {}, "needs a marriage function"),
        ('[project]\ndonor = "Z"', {}, "no region 'Z'"),
        ("[backtest]", {}, r"models of \[fit\]"),
        ('[fit]\nmodels = ["eles", "eles"]', {}, "give one of them a label"),
        ('[fit]\nmodels = ["eles"]', {}, "No region has the data.*marriages"),
        ("[fit]", {}, r"fit\.models: this key is missing"),
        ("", {}, "asks for nothing"),
        ('[project]\n[scenario]\nname = "x"', {}, "two brackets"),
        ('[project]\n[[scenario]]\nname = "baseline"', {}, "two scenarios are called"),
        (
            '[project]\n[[scenario]]\nname = "a"\nfertility.set = 1\n'
            '[[scenario]]\nname = "b"\nfertility.sett = 1',
            {},
            r"line 7, scenario\.fertility\.sett: .*Did you mean 'set'",
        ),
        ("[project]\n[override.Z.project]", {}, r"line 2, override\.Z: There is no region 'Z'"),
        ("[project]", {"deaths": "x"}, r"data\.deaths: There is no kind of table"),
        ("[project]", {"mortality": "sex,age,mortality\nfemale,0+,x\n"}, r"mortality\.csv, line 2"),
        ("[project]", {"migration": ONE_REGION}, "holds counts and has no region"),
        ('[project]\nmarriage = "eles"', {"status": STATUS}, r'status\.csv.*wed = "married"'),
    ],
)
def test_a_bad_study(twosex, tmp_path, text, tables, message):
    code, _, errors = twosex(
        "run", write_study(tmp_path, text, **tables), "--out", tmp_path / "out"
    )
    assert code == 2
    assert re.match(rf"Error: \S*study\.toml.*{message}", errors), errors
    assert not (tmp_path / "out").exists()


def test_a_status_that_no_stage_uses_needs_no_mapping(twosex, tmp_path):
    study = write_study(tmp_path, "[project]", status=STATUS)
    assert twosex("run", study, "--serial", "--out", tmp_path / "out")[0] == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["run"],
        ["run", "absent.toml"],
        ["run", "x.toml", "--workers", "0"],
        ["run", "x.toml", "--serial", "--workers", "2"],
        ["frobnicate"],
        ["read", "people", "x.csv"],
        ["read", "population", "catalog:nothing"],
    ],
)
def test_bad_usage(twosex, arguments):
    code, output, errors = twosex(*arguments)
    assert (code, output) == (2, "")
    assert "Error" in errors
