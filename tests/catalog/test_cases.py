"""Small files in the shapes that offices publish, each with its right outcome."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from advice import read_as_advised

import twosex_core as ts
from support import codes, shared
from twosex_catalog import read

CASES = Path(__file__).parent / "cases"
SMALL, SCALED = [14, 94, 15, 95], [14500, 94500, 15500, 95500]
LIFE = [0.003, 0.0002, 0.0001, 0.004, 0.0003, 0.0002]
BLOCKS = [151, 951, 150, 950, 141, 941, 140, 940]
UNIONS = {"statuses": dict.fromkeys(["En unión libre", "Civil", "Religiosa", "Ambas"], "married")}
MEN = {"sex": "male", "age": 20, "status": ["never_married", "married"]}
NORWAY = {"region": "NOR", "year": 2020}
CODED = {"sexes": {1: "male", 2: "female"}, "select": {"SEX": [1, 2]}}
# The file, its kind, the options, a part of the table, and that part's values.
READ = [
    (
        "ages-under-a-spanning-heading/w",
        "fertility",
        {"scale": 0.001},
        {"region": "NOR"},
        [0.1, 0.12, 0.08],
    ),
    ("code-and-label-columns/oecd", "population", {}, {}, SMALL),
    (
        "code-and-label-columns/oecd",
        "population",
        {"columns": {"sex": "Sex", "age": "Age"}},
        {},
        SMALL,
    ),
    ("life-table-side-by-side/lt", "mortality", {}, {}, LIFE),
    ("life-table-side-by-side/lt", "mortality", {"columns": {"mortality": "mx"}}, {}, LIFE),
    (
        "life-table-side-by-side/lt",
        "mortality",
        {"columns": {"age": "x"}, "select": {"row 2": "mx"}},
        {},
        LIFE,
    ),
    ("multiplier-column-ignored/sdmx", "population", {}, NORWAY, SCALED),
    ("multiplier-column-ignored/scalar", "population", {}, NORWAY, SCALED),
    ("multiplier-column-ignored/power", "population", {}, NORWAY, SCALED),
    ("note-rescales-table/rounded", "population", {}, {}, [14000, 94000, 15000, 95000]),
    ("note-rescales-table/towns", "population", {}, {}, [1400, 9400, 1500, 9500]),
    ("note-rescales-table/rates", "mortality", {}, {}, [0.001, 0.01, 0.002, 0.02]),
    ("one-odd-age-label/median", "population", {}, {}, SMALL),
    ("one-odd-age-label/first", "population", {}, {"age": [0, 1]}, SMALL),
    ("one-odd-age-label/pt", "population", {}, {"age": [0, 5]}, SMALL),
    (
        "one-odd-age-label/notstated",
        "population",
        {},
        {"sex": "male"},
        [1500 * 11003 / 11000, 9500 * 11003 / 11000],
    ),
    ("one-odd-age-label/total", "population", {"sex": "male"}, {}, [15, 95]),
    ("persons-block/abs", "population", {}, {}, BLOCKS),
    ("persons-block/stacked", "population", {}, {}, BLOCKS),
    ("persons-block/stacked", "population", {"sex": "male"}, {}, [150, 950, 140, 940]),
    ("px-note-in-several-statements/n", "population", {}, {}, [3, 4, 1, 2]),
    ("statcan-web-export/sc", "population", {}, {"sex": "male", "age": 0}, [150, 160]),
    (
        "statcan-web-export/sc",
        "population",
        {"columns": {"age": "Age group 3 6"}},
        {"age": 0},
        [150, 160],
    ),
    ("statcan-web-export/years", "population", {}, {"year": [2020, 2021], "age": 0}, [150, 151]),
    ("status-several-header-rows/s", "status", UNIONS, MEN, [10, 10]),
    ("status-several-header-rows/s", "status", {}, MEN, [10, 8]),
    (
        "status-several-header-rows/flat",
        "status",
        {"statuses": {"Unmarried": "never_married"}},
        MEN,
        [100, 10],
    ),
    ("status-subcolumns-dropped/s", "status", UNIONS, MEN, [10, 10]),
    ("total-label-has-no-cure/cube", "population", {}, {}, [8, 12, 4, 6]),
    (
        "total-label-has-no-cure/cube",
        "population",
        {"sexes": {"All categories: Sex": "total"}},
        {},
        [8, 12, 4, 6],
    ),
    ("total-label-has-no-cure/codes", "population", CODED, {}, [2, 4, 1, 3]),
    ("wpp2019-thousands/wpp", "population", {}, NORWAY, [14250, 210250, 15500, 200500]),
    (
        "wpp2019-thousands/wpp",
        "population",
        {"format": "wpp"},
        NORWAY,
        [14250, 210250, 15500, 200500],
    ),
]
PER_10000 = [0.03, 0.19, 0.19, 0.14, 0.07, 0.02, 0.002]
# Those that are refused with these options, and the values that their advice leads to.
REFUSED = [
    ("ages-under-a-spanning-heading/w", "fertility", {}, [0.12, 0.12, 0.08, 0.1, 0.12, 0.08]),
    ("qx-read-as-mx/indicator", "mortality", {}, -np.log([0.96, 0.99**0.25, 0.95, 0.99**0.25])),
    ("total-label-has-no-cure/codes", "population", {}, [2, 4, 1, 3]),
    ("wrong-scale-advice/f", "fertility", {}, PER_10000),
    ("wrong-scale-advice/f", "fertility", {"scale": 0.001}, PER_10000),
]


def case(name):
    (path,) = CASES.glob(f"{name}.*")
    return path


def values(table, **part):
    return table.to_dataarray().sel(part).values.ravel()


@pytest.mark.parametrize(("name", "kind", "options", "part", "expected"), READ)
def test_it_is_read(name, kind, options, part, expected):
    np.testing.assert_allclose(values(read(kind, case(name), **options), **part), expected, 1e-14)


@pytest.mark.parametrize(("name", "kind", "options", "expected"), REFUSED)
def test_the_advice_of_a_refusal_gives_the_right_table(name, kind, options, expected):
    table, taken = read_as_advised(kind, case(name), **options)
    assert taken != options
    np.testing.assert_allclose(values(table), expected, 1e-12)


@pytest.mark.parametrize("options", [{}, {"scale": 0.001}, {"scale": 0.01 / 5 / 20}])
def test_a_distribution_of_births_needs_a_total_fertility(options):
    path = case("wrong-scale-advice/pasfr")
    with pytest.raises(ts.InputError, match=r"add up to 100.*total fertility divided by 500"):
        read("fertility", path, **options)
    assert 5 * values(read("fertility", path, scale=2.1 / 500)).sum() == pytest.approx(2.1)


def test_the_persons_block_is_checked(file):
    with pytest.raises(ts.DataError, match="line 9: the total over sex is 391"):
        read("population", file(case("persons-block/abs").read_text().replace("301", "391")))


def life_expectancy(folder, mortality, status=None, **settings):
    files = {"population": "pop", "fertility": "fert"} | ({"status": status} if status else {})
    data = {kind: read(kind, case(f"{folder}/{name}")) for kind, name in files.items()}
    data["mortality"] = (
        mortality
        if not isinstance(mortality, str)
        else read("mortality", case(f"{folder}/{mortality}"))
    )
    result = ts.project(data, until=2025, **settings)
    return float(ts.indicators(result)["life_expectancy_female"][0])


def test_probabilities_of_dying_give_the_life_table_of_their_rates():
    rates, converted = (read("mortality", case(f"qx-read-as-mx/{name}")) for name in ("mx", "qx"))
    np.testing.assert_allclose(values(converted), values(rates), 2e-3)  # qx has five decimals
    assert life_expectancy("qx-read-as-mx", "qx") == pytest.approx(74.33, abs=0.01)
    assert "probabilities_converted" in codes(converted)


@pytest.mark.parametrize("name", ["dots", "zero"])
def test_undefined_rates_at_the_oldest_ages_stop_no_projection(name):
    folder = "hmd-top-ages-block-projection"
    rows = [line.split() for line in case(f"{folder}/{name}").read_text().splitlines()[3:111]]
    alive = np.exp(-np.cumsum([0, *(float(row[2]) for row in rows)]))
    by_trapezoids = (alive[1:] + alive[:-1]).sum() / 2
    assert life_expectancy(folder, name, region="ISL") == pytest.approx(by_trapezoids, abs=0.02)


def test_norways_own_rates_give_a_projection():
    rates = read("mortality", shared("data/samples/NOR.Mx_1x1.txt"), year=2019)
    # Statistics Norway gives 84.7 for women in 2019.
    found = life_expectancy("hmd-top-ages-block-projection", rates, region="NOR")
    assert found == pytest.approx(84.7, abs=0.1)


def test_the_blank_status_of_children_is_as_good_as_absent(file):
    path = case("blank-status-of-children/status")
    filled = "".join(line for line in path.read_text().splitlines(True) if line[-2] != ",")
    assert read("status", path).equals(read("status", file(filled)))
    found = life_expectancy("blank-status-of-children", "mx", "status", marriage="harmonic")
    assert found == pytest.approx(74.33, abs=0.01)


def test_an_error_shows_the_cells_around_its_place(file):
    with pytest.raises(ts.InputError) as caught:
        read("population", file("Age,Men,Women\n0-4,1,2\n5-9,3,4\nOld,5,6\n"))
    assert str(caught.value).splitlines()[1:] == [
        "  2 | 0-4 | 1 | 2",
        "  3 | 5-9 | 3 | 4",
        "> 4 | Old | 5 | 6",
    ]


def test_read_prints_the_study_entry_of_what_it_did(twosex, file):
    path = file('SEX,AGE,value,x\n1,0,5,a\n1,>=1,6,a\n1,"Other",9,a\n')
    flags = ["--sexes", "1=male", "--rename", ">=1=1+", "--ignore", "Other", "--range", "A:C"]
    code, output, errors = twosex(
        "read", "population", path, *flags, "--scale", 1e-5, "--no-countries"
    )
    entry = tomllib.loads(errors.splitlines()[-1])["population"]
    assert code == 0 and output.split()[1:] == ["male,0,5e-05", "male,1+,6e-05"]
    assert values(read("population", entry)).tolist() == pytest.approx([5e-5, 6e-5])
