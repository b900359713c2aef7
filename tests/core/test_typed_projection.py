"""Projections by type, against runs without types and against separate runs."""

import numpy as np
import pytest
import xarray as xr
from invariants import assert_same_totals, assert_sound
from pinned.pinned_runs import ADULT, AGES, BRIDES, census, closed, marriages, migrating
from unions import by_duration, same_sex, with_cohabitants

import twosex_core as ts
from support import SEXES, by_sex, codes, names
from twosex_core.complete.types.opening import fitted_to_classes
from twosex_core.data.assumptions import recording

LEVELS = ["low", "middle", "high"]
USUAL = {"start": 2020, "until": 2035, "marriage": "choo_siow"}
TYPED = USUAL | {"types": ["education"], "type_odds": 9}
QUICK = {"stability": False, "elasticities": False}


def by_level(values, dim="education", labels=LEVELS):
    return xr.DataArray(np.array(values, dtype=float), {dim: labels})


def educated(data, shares=(0.5, 0.3, 0.2)):
    return data | {"population": data["population"] * by_level(shares)}


def rising(data):
    """The young are better educated than the old."""
    weights = xr.DataArray(
        np.exp(np.outer([1, 0, -1], (AGES.middle - 35) / 25)),
        {"education": LEVELS, "age": data["population"]["age"]},
    )
    return data | {"population": data["population"] * weights / weights.sum("education")}


def at_50(path, sex, level):
    return ts.indicators(path)[f"never_married_50_{sex}[education={level}]"]


def assert_adds_up(path, plain):
    for name in plain:
        np.testing.assert_allclose(path[name], plain[name], rtol=1e-9, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("marriage", names("marriage"))
def test_identical_types_add_up_to_the_run_without_them(marriage):
    data, usual = (
        migrating() | {"marriages": marriages()},
        {"marriage": marriage, "birth": "marital"},
    )
    path = ts.project(educated(data), **TYPED | usual | {"type_odds": 1})
    assert_sound(path)
    assert_adds_up(path, ts.project(data, **USUAL | usual))


@pytest.mark.parametrize(
    "settings",
    [
        {"step": 1, "until": 2023},
        {"timing": "feeney", "migrant_status": "unmarried", "marriage": "harmonic"},
        {"detail": "ever_married", "behaviour": "trend"},
        {"durations": 10, "scenario": {"age_gap": {"add": 2}, "marriage_age": {"add": 1}}},
        {"marriage": None, "birth": "mitra"},
    ],
)
def test_identical_types_add_up_from_a_census_and_whatever_the_odds(settings):
    path = ts.project(educated(migrating()), **TYPED | settings)
    plain = ts.project(migrating(), **USUAL | settings)
    exact = "scenario" not in settings  # a target is met only to its solver's tolerance
    for name in plain:
        np.testing.assert_allclose(
            path[name], plain[name], 1e-9 if exact else 1e-5, 1e-6, err_msg=name
        )


def two_peoples():
    """Their numbers, statuses, marriages and rates all differ."""
    first, second = (closed() | {"marriages": marriages()} for _ in range(2))
    second["population"] = second["population"] * by_sex(0.5, 0.6 - 0.002 * AGES.middle, AGES)
    second["marriages"] = 0.3 * marriages() * (1 + np.eye(6))
    second["status"] = census() * xr.DataArray([1.5, 1, 2, 1], dims="status")
    second["mortality"], second["fertility"] = 1.3 * first["mortality"], 1.4 * first["fertility"]
    for data in (first, second):
        shares = data["status"] / data["status"].sum("status")
        data["status"] = shares * data["population"].sel(age=list(ADULT.labels))
    kinds = ("population", "status", "mortality", "fertility")
    both = first | {
        k: xr.concat([first[k], second[k]], xr.DataArray(["a", "b"], dims="caste")) for k in kinds
    }
    tables = [[first["marriages"], 0 * marriages()], [0 * marriages(), second["marriages"]]]
    joined = xr.combine_nested(tables, ["female_caste", "male_caste"])
    both["marriages"] = joined.assign_coords(female_caste=["a", "b"], male_caste=["a", "b"])
    return both, first, second


@pytest.mark.parametrize("marriage", ["choo_siow", "schoen", "eles"])
def test_types_that_never_intermarry_are_separate_runs(marriage):
    both, *apart = two_peoples()
    settings = USUAL | {"marriage": marriage}
    path = ts.project(both, types=["caste"], **settings)
    for caste, data in zip("ab", apart, strict=True):
        own = path["population_by_type"].sel(caste=caste)
        np.testing.assert_allclose(own, ts.project(data, **settings)["population"], 1e-9, 1e-6)


@pytest.mark.parametrize("marriage", ["choo_siow", "mcfarland"])
def test_the_order_of_the_labels_changes_nothing(marriage):
    data = rising(migrating())
    settings = TYPED | {"marriage": marriage, "single_odds": {"male": {"low": 3}}}
    usual = ts.project(data, **settings)
    data["population"] = data["population"].sel(education=["high", "low", "middle"])
    other = ts.project(data, **settings)["population_by_type"].sel(education=LEVELS)
    np.testing.assert_allclose(other, usual["population_by_type"], rtol=1e-9, atol=1e-7)
    ordered = ts.project(data, **settings | {"types": {"education": LEVELS}})
    xr.testing.assert_allclose(ts.indicators(ordered), ts.indicators(usual))


@pytest.mark.parametrize(
    "marriage", sorted({*names("marriage")} - {"male_dominant", "female_dominant"})
)
def test_educating_women_leaves_more_of_the_least_educated_men_single(marriage):
    settings = TYPED | {"until": 2080, "marriage": marriage}
    baseline = ts.calibrate(educated(closed()), **settings)
    changes = [
        {"add": n * 0.25, "type": level, "sex": "female"} for n, level in ((-1, "low"), (1, "high"))
    ]
    before, after = baseline.project(), baseline.project({"type_share": changes})
    assert_same_totals(after, before)
    assert at_50(after, "male", "low")[-1] > at_50(before, "male", "low")[-1] + 0.005


def test_the_opening_has_the_stated_odds_and_keeps_its_totals():
    data = rising(closed())
    path = ts.project(data, **TYPED, single_odds={"male": {"low": 4}, "female": {"high": 2}})
    assert_sound(path)
    opening = path["population_by_type"].sel(year=2020)
    np.testing.assert_allclose(
        opening.sum("education"), ts.project(closed(), **USUAL)["population"][0], atol=1e-4
    )
    np.testing.assert_allclose(
        opening.sum("status").transpose("sex", "age", ...), data["population"][0]
    )
    men = opening.sel(sex="male", age=45)
    odds = men.sel(status="never_married") / men.drop_sel(status="never_married").sum("status")
    assert (odds / odds[-1]).values == pytest.approx([4, 1, 1])
    found = ts.indicators(path)
    assert found["same_type_odds"][0] == pytest.approx(9, rel=0.2)  # ages sort people a little too
    assert (
        found["wife_higher"] + found["wife_same"] + found["wife_lower"]
    ).values == pytest.approx(1)
    assert {"odds_stated", "status_tilted", "type_rates_assumed"} <= codes(path)


def test_totals_by_type_that_no_table_can_meet_are_recorded():
    """Only like marries like here, so 70 brides of one type cannot have 40 grooms of it."""
    seed, by_ages = np.eye(2).reshape(2, 1, 2, 1), np.array([[100.0]])
    for grooms, misplaced in ((70, []), (40, [30])):
        wanted = [np.array([[70.0], [30]]), np.array([[grooms], [100.0 - grooms]])]
        with recording() as log:
            assert fitted_to_classes(seed, by_ages, wanted).sum() == pytest.approx(100)
        assert [note.people for note in log] == pytest.approx(misplaced)


def test_a_scenario_changes_who_marries_whom_and_not_how_many():
    baseline = ts.calibrate(educated(closed()), **TYPED)
    usual, sorted_ = (
        ts.indicators(baseline.project(s)) for s in (None, {"type_odds": {"scale": 2}})
    )
    assert (sorted_["same_type_odds"] / usual["same_type_odds"])[0] == pytest.approx(2, rel=0.02)
    np.testing.assert_allclose(sorted_["marriages"], usual["marriages"], rtol=1e-3)


def test_a_region_borrows_the_odds_of_one_that_has_them():
    counts = np.array([[60, 20, 5], [10, 50, 20], [2, 10, 40]])
    table = xr.DataArray(counts, {"female_education": LEVELS, "male_education": LEVELS})
    single = xr.DataArray([[5, 5, 10], [30, 8, 3]], {"sex": SEXES, "education": LEVELS})
    data = educated(closed())
    data |= {
        "population": data["population"].expand_dims(region=["A", "B"]),
        "type_marriages": table.expand_dims(region=["B"]),
        "type_unmarried": single.expand_dims(region=["B"]),
    }
    own, lent = (ts.project(data, region=r, types="education", **USUAL) for r in "BA")
    xr.testing.assert_allclose(own, lent)
    assert "odds_borrowed" in codes(lent) - codes(own)
    assert at_50(lent, "male", "low")[0] > 2 * at_50(lent, "male", "high")[0]
    del data["type_unmarried"]  # every age then has the same mix, and so all have the table's odds
    first = ts.project(data, region="A", types="education", **USUAL)["couples_by_type"][0].values
    assert first[0, 0] * first[2, 2] / first[0, 2] / first[2, 0] == pytest.approx(60 * 40 / 5 / 2)


def test_the_newborn_take_their_cohorts_type_or_inherit_one():
    def born(data):
        counts = ts.project(data, **TYPED)["newborn_by_type"].sum("sex")[-1]
        return (counts / counts.sum()).values

    data = educated(closed())
    assert born(data) == pytest.approx([0.5, 0.3, 0.2])
    upward = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]
    table = xr.DataArray(upward, {"female_education": LEVELS, "education": LEVELS})
    assert born(data | {"inheritance": table}) == pytest.approx([0.25, 0.4, 0.35])
    later = educated(closed(), (0.1, 0.2, 0.7))["population"].assign_coords(year=[2035])
    cohorts = xr.concat([data["population"], later], "year")
    assert born(data | {"population": cohorts, "inheritance": table}) == pytest.approx(
        [0.1, 0.2, 0.7]
    )


def test_relative_rates_keep_the_totals():
    ratios = by_sex(1, 1, AGES) * by_level([1.5, 1, 0.5])
    data = educated(migrating()) | {"mortality_ratios": ratios, "fertility_ratios": ratios}
    path = ts.project(data, **TYPED)
    assert_sound(path)
    assert_same_totals(path, ts.project(migrating(), start=2020, until=2035))
    first = path["newborn_by_type"][0].sum("sex")
    assert (first / first.sum()).values == pytest.approx(
        np.array([0.75, 0.3, 0.1]) / 1.15, rel=0.01
    )
    old = path["population_by_type"].sel(age=65).sum(["sex", "status"])
    assert (np.diff(old[-1] / old[0]) > 0).all()


def test_a_type_with_no_people_is_ordinary_and_two_traits_combine():
    data = educated(closed(), (0.6, 0.4, 0))
    data["population"] = data["population"] * by_level([0.3, 0.7], "home", ["town", "country"])
    path = ts.project(data, **TYPED | {"types": ["education", "home"]})
    assert_sound(path)
    assert not path["population_by_type"].sel(education="high").any()
    assert_same_totals(path, ts.project(closed(), start=2020, until=2035))
    found = ts.indicators(path)
    assert found["same_type_odds[home]"][0] == pytest.approx(9, rel=0.05)
    np.testing.assert_allclose(found["population_male[home=town]"], 0.3 * found["population_male"])


def test_types_go_with_every_kind_of_union_and_are_stored_drawn_and_solved(tmp_path):
    data = rising(closed()) | {
        "status": with_cohabitants(census(), ADULT).assign_attrs(shares=True),
        "same_sex_marriages": same_sex(60, 90, BRIDES),
        "divorce": by_duration([0.03, 0.01], ["0-4", "5+"]),
        "inheritance": xr.DataArray(
            0.2 + 0.4 * np.eye(3), {"female_education": LEVELS, "education": LEVELS}
        ),
    }
    baseline = ts.calibrate(
        data, **TYPED | {"until": 2520, "marriage": "harmonic", "behaviour": "trend"}
    )
    path = baseline.project(pair_tables_every=1000)
    stable = baseline.equilibrium({"name": "last rates"}, **QUICK)
    last = path["population_by_type"][-1]
    np.testing.assert_allclose(last / last.sum(), stable["population_by_type"], atol=2e-6)
    short = ts.calibrate(data, **TYPED, behaviour="trend")
    short.save(tmp_path / "baseline.nc")
    xr.testing.assert_allclose(
        ts.load_baseline(tmp_path / "baseline.nc").project(), short.project()
    )
    assert_sound(short.draws(2).project().isel(draw=1))
    table = short.nuptiality_table()
    np.testing.assert_allclose(table["deaths"].sum(["status", "age"]), table["births"])


@pytest.mark.parametrize("marriage", ["choo_siow", "harmonic"])
def test_a_type_that_grows_rare_in_both_sexes_marries_as_the_others_do(marriage):
    """With no odds between them the types are alike, however fast the lowest dies out."""
    settings = TYPED | {"marriage": marriage, "type_odds": 1, "until": 2050}
    path = ts.project(rising(closed()), **settings)
    everyone = ts.indicators(path)["never_married_50_male"]
    for level in LEVELS:
        np.testing.assert_allclose(at_50(path, "male", level), everyone, rtol=0.01)
    sought = ts.project(rising(closed()), **settings, type_size_matters=True)
    assert at_50(sought, "male", "low")[-1] < 0.9 * everyone[-1]


def test_a_function_fitted_by_type_is_projected_as_it_stands():
    both, *apart = two_peoples()
    fitted = ts.fit(both, "choo_siow", types=["caste"])
    path = ts.project(both, types=["caste"], **USUAL | {"marriage": fitted})
    assert_sound(path)
    assert not (path["marriages_by_type"] * (1 - np.eye(2))).any()
    for caste, data in zip("ab", apart, strict=True):
        alone = ts.project(data, **USUAL | {"marriage": ts.fit(data, "choo_siow")})
        own = path["population_by_type"].sel(caste=caste)
        np.testing.assert_allclose(own, alone["population"], 1e-9, 1e-6)


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({"population": closed()["population"]}, {}, "neither population nor status"),
        ({}, {"type_odds": None}, "Nothing says who marries whom"),
        (
            {"mortality": closed()["mortality"] * by_level([1, 1], labels=["low", "top"])},
            {},
            "high, middle, top",
        ),
        ({}, {"types": {"education": ["low", "high"]}}, "differ in middle"),
        ({}, {"single_odds": {"male": {"lowe": 2}}}, "in lowe"),
        ({}, {"scenario": {"type_share": {"add": 0.1, "type": "top"}}}, "Choose from education"),
        ({}, {"scenario": {"type_share": {"add": 0.1}}}, "needs a type"),
        (
            {"population": closed()["population"]},
            {"types": [], "scenario": {"type_odds": {"scale": 2}}},
            "has no types",
        ),
        (
            {
                "population": closed()["population"]
                * by_level([1] * 12, labels=list("abcdefghijkl"))
            },
            {"step": 1, "durations": 40},
            "12 types and 41 durations",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cure(tables, settings, message):
    with pytest.raises(ts.InputError, match=message):
        ts.project(educated(closed()) | tables, **TYPED | settings)
