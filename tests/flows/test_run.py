"""Studies run in this process."""

import json

import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import country, write_study
from twosex_flows import open_results, run_study
from twosex_flows.store.netcdf import to_netcdf

PROJECT = '[project]\nuntil = 2030\nmarriage = "choo_siow"\n'
MARKET = {
    "marriages": "region,year,female_age,male_age,marriages\nA,2020,20-39,20-39,3000\n",
    "eligible": "region,sex,age,eligible\nA,female,20-39,60000\nA,male,20-39,70000\n",
}


def run(folder, text, **more):
    return run_study(write_study(folder, text, **more), folder / "out", serial=True)


def indicator(results, name, year):
    rows = results.table("indicators").query("indicator == @name and year == @year")
    return rows.set_index(["region", "scenario"])["value"].to_dict()


def test_the_tables_and_the_store_hold_what_the_library_gives(tmp_path):
    results = run(
        tmp_path, f"{PROJECT}step = 1\n[equilibrium]\nstability = false\nelasticities = false"
    )
    exact = ts.project(country(), until=2030, step=1, marriage="choo_siow")
    stored = results.projection("A")
    np.testing.assert_allclose(stored["population"], exact["population"], rtol=1e-6)
    assert (stored["population"].dtype, stored["table_year"].values.tolist()) == (
        np.float32,
        [2020, 2030],
    )
    assert ts.assumptions(stored) == ts.assumptions(exact)

    people = results.table("population").query("region == 'A' and year == 2030 and sex == 'male'")
    group = (
        exact["population"].sel(year=2030, sex="male", status="married", age=slice(30, 34)).sum()
    )
    assert people.query("age == '30-34' and status == 'married'")[
        "population"
    ].item() == pytest.approx(group.item())
    assert results.table("couples").query("region == 'A' and year == 2030")[
        "couples"
    ].sum() == pytest.approx(exact["couples"].sel(year=2030).sum().item())
    deaths = results.table("events").query("region == 'A' and year == 2025 and event == 'deaths'")
    assert deaths["per_year"].sum() == pytest.approx(
        indicator(results, "deaths", 2025)["A", "baseline"]
    )
    assert indicator(results, "deaths", 2030) == {}
    assert results.table("equilibrium")["r"].tolist() == pytest.approx(
        [results.equilibrium("A")["r"].item()] * 2
    )


def test_a_region_with_impossible_numbers_fails_alone(twosex, tmp_path):
    study = write_study(
        tmp_path, PROJECT, birth_sex_ratio="region,birth_sex_ratio\nA,1.05\nB,105\n"
    )
    code, output, errors = twosex("run", study, "--serial", "--out", tmp_path / "out")
    regions = json.loads((tmp_path / "out/run.json").read_text())["regions"]
    assert (code, regions["A"]["state"], regions["B"]["state"]) == (1, "done", "failed")
    assert "birth_sex_ratio.csv, line 3" in regions["B"]["error"]
    assert regions["B"]["error"] in errors
    assert "1 done, 1 failed" in output
    assert set(open_results(tmp_path / "out").table("population")["region"]) == {"A"}


def test_a_stage_without_data_is_skipped_unless_the_region_is_named(tmp_path):
    text = '[fit]\nmodels = ["harmonic"]\n[project]\nuntil = 2025\n'
    results = run(tmp_path, text, **MARKET)
    assert results.table("assumptions").query("code == 'stage_skipped'")["region"].tolist() == ["B"]
    named = run(tmp_path, f'regions = ["A", "B", "Z"]\n{text}', **MARKET)
    assert named.regions == ["A"]
    assert "no marriages" in named.failed["B"]


def test_overrides_replace_a_section_for_one_region(tmp_path):
    results = run(tmp_path, f'{PROJECT}[override.B.project]\nuntil = 2025\nbirth = "mitra"\n')
    models = results.table("indicators").fillna("").groupby("region").last()
    assert models[["birth_model", "marriage_model"]].values.tolist() == [
        ["female_dominant", "choo_siow"],
        ["mitra", ""],
    ]
    assert results.projection("B")["year"].values.tolist() == [2020, 2025]


def test_grids_of_values_and_models_run_as_one_study(tmp_path):
    scenario = """
        [[scenario]]
        name = "grid"
        fertility = { scale = [0.5, 2] }
        birth = ["mitra", "harmonic"]
    """
    births = indicator(run(tmp_path, PROJECT + scenario, regions=["A"]), "births", 2020)
    base = births.pop(("A", "baseline"))
    expected = {
        ("A", f"grid (fertility scale {k}, birth {b})"): k * base
        for k in (0.5, 2)
        for b in ("mitra", "harmonic")
    }
    assert births == pytest.approx(expected)


def test_a_stored_fit_serves_as_parameters_and_as_a_neighbours(tmp_path):
    fit = '[fit]\nmodels = [{ name = "choo_siow", label = "mine" }]\nfrom = "A"\n'
    lent = run(tmp_path, f'{fit}[project]\nuntil = 2030\nmarriage = "mine"\n', **MARKET)
    assert lent.table("fit")["fit_region"].tolist() == ["A", "A"]
    assert lent.table("assumptions").query("code == 'marriage_from_fit'")["region"].tolist() == [
        "B"
    ]
    fitted, borrowed = lent.fitted("B", "mine"), indicator(lent, "marriages", 2020)["B", "baseline"]
    assert fitted.predict([60000], [70000]).item() == pytest.approx(3000)
    fitted.save(tmp_path / "p.nc")
    given = run(
        tmp_path, '[project]\nuntil = 2030\nmarriage = { name = "choo_siow", parameters = "p.nc" }'
    )
    assert indicator(given, "marriages", 2020)["B", "baseline"] == pytest.approx(borrowed)


def test_each_region_takes_its_own_rung_in_one_study(tmp_path):
    status = "region,sex,age,status,population\n" + "".join(
        f"B,{sex},{age},never_married,{single}\nB,{sex},{age},married,{10 - single}\n"
        for sex in ("female", "male")
        for age, single in (("15-24", 8), ("25-39", 3), ("40+", 1))
    )
    ages = "region,year,sex,marriage_age\nC,2015,female,24\nC,2015,male,27\n"
    text = f'regions = ["A", "B", "C", "D"]\n[fit]\nmodels = ["choo_siow"]\n{PROJECT}donor = "C"\n'
    results = run(tmp_path, text, regions="ABCD", status=status, marriage_age=ages, **MARKET)
    rungs = results.table("assumptions").query("code.str.startswith('marriage_from')")
    assert rungs.groupby("region")["code"].first().to_dict() == {
        "A": "marriage_from_table",
        "B": "marriage_from_status",
        "C": "marriage_from_marriage_age",
        "D": "marriage_from_donor",
    }


def test_a_group_is_the_sum_of_its_members_or_is_incomplete(tmp_path):
    groups = "region,group\nA,Both;Part\nB,Both\nZ,Part\n"
    study = write_study(tmp_path, PROJECT, marriage_age="sex,marriage_age\nfemale,23\nmale,26\n")
    (tmp_path / "regions.csv").write_text(groups)
    study.write_text(study.read_text() + 'regions = "regions.csv"\n')
    results = run_study(study, tmp_path / "out", serial=True)
    people, single = (
        indicator(results, name, 2030) for name in ("population", "never_married_50_male")
    )
    assert people["Both", "baseline"] == pytest.approx(3 * people["A", "baseline"])
    assert single["Both", "baseline"] == pytest.approx(single["A", "baseline"])
    assert results.run["groups"]["Part"]["state"] == "incomplete"
    assert ("Part", "baseline") not in people


def test_labels_stay_inside_the_folder_and_stay_text(tmp_path):
    labels = ["../up", "N/A", "n/a", "</script><b>"]
    results = run(tmp_path, "[project]\nuntil = 2025", regions=labels)
    assert sorted(results.table("indicators")["region"].unique()) == sorted(labels)
    assert len({path.name.lower() for path in (tmp_path / "out/regions").iterdir()}) == 4
    assert "</script><b>" not in (tmp_path / "out/report.html").read_text()


def test_a_rerun_removes_only_what_twosex_wrote(tmp_path):
    run(tmp_path, "[project]\nuntil = 2025")
    (tmp_path / "out/regions/C.nc").write_text("mine")
    run(tmp_path, "[project]\nuntil = 2025", regions=["A"])
    assert sorted(path.name for path in (tmp_path / "out/regions").iterdir()) == ["A.nc", "C.nc"]
    with pytest.raises(ts.InputError, match="did not write this file"):
        run(tmp_path, "[project]\nuntil = 2025", regions=["C"])
    assert (tmp_path / "out/regions/C.nc").read_text() == "mine"


def test_xarray_reads_our_netcdf_as_it_was(tmp_path):
    variables = {
        "big": (("x", "bare"), np.random.default_rng(0).random((2, 3000)), {"long_name": "noise"}),
        "yes": True,
        "word": "Åland",
        "gap": ("x", np.array([1, np.nan], dtype="float32")),
    }
    part = xr.Dataset(
        variables, {"x": ["a", "longer"], "width": ("x", [1, np.inf])}, {"n": 3, "text": "é"}
    )
    (tmp_path / "x.nc").write_bytes(to_netcdf({"/": xr.Dataset(), "a/b": part}))
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "x.nc", group="a/b"), part)


def test_read_prints_what_it_understood(twosex, tmp_path):
    (tmp_path / "m.csv").write_text("Female age;Male age;Value\n20 - 24;25+;1,5\nUnknown;25+;2\n")
    code, output, errors = twosex("read", "marriages", tmp_path / "m.csv", "--year", "2020")
    assert (code, output.split()) == (
        0,
        ["year,female_age,male_age,marriages", "2020,20-24,25+,1.5", "2020,unknown,25+,2"],
    )
    assert "Unknown ages" in errors


def test_plugins_lists_origin_options_and_claims(twosex):
    code, output, _ = twosex("plugins")
    assert code == 0
    assert all(
        words in output for words in ("choo_siow", "bounded=True", "homogeneity", "twosex_plugins")
    )
