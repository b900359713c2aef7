"""Studies from censuses: their trend, their bands, their hindcast and their warnings."""

import numpy as np
import pandas as pd
import pytest
from past import censuses, many, steady

import twosex_core as ts
from support import write_tables
from twosex_flows import run_study, validate_study

YEARS, DRIFTS = [1975, 1988, 2000, 2012], [-0.02, -0.01, -0.03, -0.02]
SETTINGS = {"start": 2015, "until": 2030, "marriage": "choo_siow", "behaviour": "trend"}
PROJECT = '[project]\nstart = 2015\nuntil = 2030\nmarriage = "choo_siow"\n'
TRENDED = f"""regions = ["A"]
{PROJECT}behaviour = "trend"
[uncertainty]
draws = 20
[hindcast]
origins = 1990
[[scenario]]
name = "held"
behaviour = "held"
"""


def run(study):
    results = run_study(study, study.parent / "out", serial=True)
    assert results.failed == {}
    return results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(write_tables(tmp_path_factory.mktemp("study"), many(YEARS, DRIFTS), TRENDED))


def test_the_trend_is_pooled_over_regions_that_the_study_does_not_run(results):
    baseline = ts.calibrate(many(YEARS, DRIFTS), "A", **SETTINGS)
    np.testing.assert_allclose(
        results.projection("A")["population"], baseline.project()["population"], rtol=1e-5
    )
    drawn = ts.indicators(baseline.draws(20).project())["never_married_50_male"].sel(year=2030)
    rows = results.table("indicator_quantiles")
    rows = rows.query("indicator == 'never_married_50_male' and year == 2030")
    np.testing.assert_allclose(rows["value"], drawn.quantile([0.1, 0.5, 0.9]), rtol=1e-5)
    assert set(rows["scenario"]) == {"baseline"}
    assert set(rows["covers"]) == {"marriage behaviour"}


def test_the_hindcast_is_the_librarys(results):
    library = ts.hindcast(many(YEARS, DRIFTS), 1990, region="A", draws=20)
    library.attrs = {}
    pd.testing.assert_frame_equal(results.table("hindcast"), library, check_dtype=False)
    assert "Tried on past censuses 5-14 years ahead" in (results.path / "report.html").read_text()


def test_bands_of_sampling_error_say_so(tmp_path):
    data = steady() | {"status": (censuses([2015]) * 500).round()}
    results = run(write_tables(tmp_path, data, f"{PROJECT}[uncertainty]\ndraws = 3"))
    for table in ("indicator_quantiles", "population_quantiles"):
        assert set(results.table(table)["covers"]) == {"sampling error alone"}
    title = results.figure("study", "never_married_50_male").get_suptitle()
    assert "sampling error alone" in " ".join(title.split())


def test_a_table_that_contradicts_the_census_is_warned_of_everywhere(tmp_path, twosex):
    study = write_tables(tmp_path, steady() | {"status": censuses([2015])}, PROJECT)
    cells = "".join(f"{f},{m},100\n" for f in ("15-29", "30-49") for m in ("15-29", "30-49"))
    (tmp_path / "marriages.csv").write_text(f"female_age,male_age,marriages\n{cells}")
    study.write_text(f'{study.read_text()}marriages = "marriages.csv"\n')
    words = "The marriage table contradicts the status of 2015"
    assert words in " ".join(validate_study(study).doubts)
    code, _, errors = twosex("run", study, "--serial", "--out", tmp_path / "out")
    assert code == 0
    assert words in " ".join(errors.split())
    assert words in (tmp_path / "out/report.html").read_text()
    study.write_text(study.read_text().replace("[project]", '[project]\nmarriage_level = "census"'))
    assert not validate_study(study).doubts


def test_a_hindcast_needs_a_marriage_function(tmp_path):
    study = write_tables(
        tmp_path, many(YEARS, DRIFTS), "[project]\nstart = 2015\n[hindcast]\norigins = 1990"
    )
    assert "Set marriage in [project]" in validate_study(study).problems[0]
