import re

from support import MARKETS, write_study
from twosex_flows import open_results


def test_every_problem_is_listed_at_once_and_nothing_is_written(twosex, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = '[fit]\nmodels = ["shoen", "eles"]\n[project]\nuntill = 2030\nbirth = "mitre"'
    tables = {
        "birth_sex_ratio": "region,value\nA,105\nB,1.05",
        "migration": "region,sex,age,value\nA,F,05-Sep,1\nA,F,0-4,x1\nA,M,0-4,1\nA,M,0-4,2",
        "marriages": (
            "region,year,female_age,male_age,value\nA,2020,20-39,20-39,-1\nB,2020,30-39,20-29,99000"
        ),
        "eligible": MARKETS["eligible"],
        "divorce": "region,sex,age,value\nB,F,20-24,0.01\nB,F,30-34,0.01",
    }
    study = write_study(tmp_path, text, **tables)
    study.write_text(study.read_text() + 'births = "absent.csv"')
    before = set(tmp_path.iterdir())
    code, output, _ = twosex("validate", study)
    expected = [
        "line 4, project.untill",
        "'shoen'",
        "'mitre'",
        "birth_sex_ratio is 105",
        "line 2, column age: '05-Sep' is a date",
        "line 3, column value: 'x1'",
        "line 5: this row has the same",
        "marriages is -1",
        "B: There are 99,000 marriages",
        "B: .*leave a gap",
        "absent.csv",
        "Check: .*women are 10.0 years older",
    ]
    assert [words for words in expected if not re.search(words, output)] == []
    assert code == 2 and set(tmp_path.iterdir()) == before


def test_the_starter_study_is_sound_and_runs(twosex, tmp_path):
    assert twosex("init", "--out", tmp_path)[0] == 0
    assert twosex("validate", tmp_path / "study.toml")[:2] == (0, "Regions: 2. Problems: none.\n")
    assert twosex("run", tmp_path / "study.toml", "--serial", "--out", tmp_path / "out")[0] == 0
    assert twosex("init", "--out", tmp_path)[0] == 2


def test_a_study_may_name_a_country_in_any_way(twosex, tmp_path):
    text = """
    regions = ["Spain", "FR"]
    [project]
    until = 2030
    [[scenario]]
    name = "fewer"
    fertility = { scale = 0.5, regions = ["España"] }
    [override.France.project]
    until = 2025
    """
    study = write_study(tmp_path, text, regions=["ESP", "Frankreich"])
    assert twosex("run", study, "--serial", "--out", tmp_path / "out")[0] == 0
    births = open_results(tmp_path / "out").table("indicators").query("indicator == 'births'")
    assert births.groupby("region")["value"].nunique().to_dict() == {"ESP": 4, "FRA": 1}
    assert 'data-region="ESP">Spain<' in (tmp_path / "out/report.html").read_text()


def test_marriages_without_a_census_skip_the_fit_and_project_from_its_year(twosex, tmp_path):
    text = """
    regions = ["A"]
    [fit]
    models = ["choo_siow"]
    year = 2015
    [project]
    until = 2025
    marriage = "choo_siow"
    """
    study = write_study(tmp_path, text, marriages=MARKETS["marriages"])
    assert twosex("run", study, "--serial", "--out", tmp_path / "out")[0] == 0
    notes = open_results(tmp_path / "out").table("assumptions").set_index("code")["what"]
    assert notes["stage_skipped"] == "[fit] was skipped"
    assert notes["marriage_from_table"].endswith("table of 2015")


def test_a_problem_is_listed_once(twosex, tmp_path):
    status = "sex,age,status,population\nfemale,15+,engaged,1\nmale,15+,engaged,1\n"
    study = write_study(tmp_path, '[project]\nmarriage = "choo_siow"', ["A"], status=status)
    code, said, _ = twosex("validate", study)
    assert code == 2 and said.count("engaged is not among") == 1


def test_a_back_test_without_two_years_is_a_problem(twosex, tmp_path):
    text = 'regions = ["A"]\n[fit]\nmodels = ["choo_siow"]\n[backtest]\nexclude_years = [2015]'
    code, said, _ = twosex("validate", write_study(tmp_path, text, **MARKETS))
    assert code == 2 and "Add both for another year" in said
