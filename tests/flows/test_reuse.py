"""What a later run may keep, and what it says about itself."""

import hashlib
import json

import dask.array
import pytest

import twosex_core as ts
from support import ROOT, write_study
from twosex_flows import open_results, run_study
from twosex_flows.runtime.history import run_dated

PROJECT = '[project]\nuntil = 2030\nmarriage = "choo_siow"\n'


def ratios(**values):
    return "region,birth_sex_ratio\n" + "".join(f"{r},{v}\n" for r, v in values.items())


def states(study, **options):
    results = run_study(study, study.parent / "out", **{"serial": True, **options})
    return [entry["state"] for entry in results.run["regions"].values()]


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("tables/*")}


def test_new_data_for_one_country_recomputes_one_country(tmp_path):
    study = write_study(tmp_path, PROJECT, birth_sex_ratio=ratios(A=1.05, B=1.05))
    assert states(study) == ["done", "done"]
    write_study(tmp_path, PROJECT, birth_sex_ratio=ratios(A=1.05, B=1.1))
    assert states(study) == ["reused", "done"]
    mixed = tables(tmp_path / "out")
    assert states(study, force=True) == ["done", "done"]
    assert tables(tmp_path / "out") == mixed
    study.write_text(study.read_text().replace("2030", "2035"))
    assert states(study) == ["done", "done"]


def test_how_a_region_is_tried_does_not_count_but_what_is_stored_does(tmp_path):
    states(write_study(tmp_path, PROJECT, "A"))
    tried = f"{PROJECT}[run]\nretries = 5\ntimeout = 99\n"
    assert states(write_study(tmp_path, tried, "A")) == ["reused"]
    assert states(write_study(tmp_path, f'{tried}[output]\nprecision = "float64"', "A")) == ["done"]


def test_a_changed_file_of_parameters_counts(tmp_path):
    given = '{ name = "choo_siow", parameters = "p.nc" }'
    study = write_study(tmp_path, f"[fit]\nmodels = [{given}]", "A")
    for marriages, state in ((20, "done"), (20, "reused"), (21, "done")):
        fitted = ts.marriage_function("choo_siow").fit([[marriages]], [100], [80])
        fitted.save(tmp_path / "p.nc")
        assert states(study) == [state]


def test_an_unchanged_run_starts_no_cluster(tmp_path):
    states(study := write_study(tmp_path, PROJECT))
    assert states(study, serial=False, scheduler="no address at all") == ["reused", "reused"]


def test_a_donors_data_and_a_damaged_file_count(tmp_path):
    def study(age):
        ages = f"region,sex,marriage_age\nA,female,{age}\nA,male,27\nC,female,22\nC,male,25\n"
        return write_study(tmp_path, f'{PROJECT}donor = "A"\n', "ABC", marriage_age=ages)

    states(study(23))
    assert states(study(24)) == ["done", "done", "reused"]
    (tmp_path / "out/regions/C.nc").write_text("cut short")
    assert states(study(24)) == ["reused", "reused", "done"]


def test_a_changed_plugin_counts(tmp_path):
    model = (ROOT / "examples/twosex-crowded/twosex_crowded/model.py").read_text()
    text = 'plugins = ["mine.py"]\n' + PROJECT.replace("choo_siow", "crowded")
    study = write_study(tmp_path, text, "A")
    for source, state in ((model, "done"), (model, "reused"), (f"{model}\nNEW = 1\n", "done")):
        (tmp_path / "mine.py").write_text(source)
        assert states(study) == [state]


def test_a_region_that_now_fails_has_no_results(tmp_path):
    states(write_study(tmp_path, PROJECT))
    study = write_study(tmp_path, PROJECT, birth_sex_ratio=ratios(A=1.05, B=-1))
    assert states(study)[1] == "failed"
    results = open_results(tmp_path / "out")
    assert set(results.table("indicators")["region"]) == {"A"}
    assert not (tmp_path / "out/regions/B.nc").exists()
    with pytest.raises(ts.InputError, match="B has no results"):
        results.projection("B")


def test_run_json_says_how_the_results_were_made(tmp_path):
    run = run_study(write_study(tmp_path, PROJECT), tmp_path / "out", serial=True).run
    digest = hashlib.sha256((tmp_path / "mortality.csv").read_bytes()).hexdigest()
    assert run["inputs"]["mortality.csv"] == digest
    assert run["study"]["project"]["timing"] == "midpoint"
    assert {"twosex", "numpy", "plugins"} <= set(run["versions"])
    assert run["seeds"]["uncertainty"] == 0
    assert set(run["timings"]) == {"prepare", "regions", "groups", "tables"}
    assert str(tmp_path) not in json.dumps(run)


def test_all_regions_open_lazily_and_never_mix_two_runs(tmp_path):
    states(study := write_study(tmp_path, PROJECT))
    people = open_results(tmp_path / "out").dataset()["population"]
    assert isinstance(people.data, dask.array.Array)
    totals = people.sum(["year", "sex", "status", "age"]).values
    assert totals[1] == pytest.approx(2 * totals[0])
    states(study, force=True)
    with pytest.raises(ts.InputError, match="a later run has replaced it"):
        people.compute()


def test_dated_runs_point_to_the_latest_good_one_and_say_what_changed(tmp_path):
    def run(ratio):
        study = write_study(tmp_path, PROJECT, birth_sex_ratio=ratios(A=1.05, B=ratio))
        return run_dated(study, tmp_path / "runs", serial=True)

    (first, _), (second, changes), (third, failure) = run(1.05), run(1.2), run(-1)
    assert len({first.path, second.path, third.path}) == 3
    assert second.run["regions"]["A"]["state"] == "reused"
    assert "Recomputed: 1 (B)" in changes and "Changed inputs: birth_sex_ratio.csv" in changes
    assert "Failed: B" in failure
    assert (tmp_path / "runs/latest.txt").read_text().strip() == second.path.name
