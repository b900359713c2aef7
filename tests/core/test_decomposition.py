"""The causes of a change in the shares never married."""

import gzip
from itertools import permutations

import numpy as np
import pytest
import xarray as xr
from past import censuses, many, steady

import twosex_catalog
import twosex_core as ts
from support import WPP, by_sex, codes, country, groups, shared
from twosex_core.causes.shapley import shapley

MEN = "never_married_50_male"
SETTINGS = {"start": 2020, "until": 2050, "marriage": "choo_siow"}
CAUSES = ["birth_sex_ratio", "migration_and_deaths", "age_structure", "behaviour", "momentum"]
MIGRANTS = by_sex(20, 60 * (groups().lower == 25) - 15, groups())
TRENDED = many((1990, 2000, 2010), (-0.02,) * 4)


def stable():
    """A population on its stable path, with 1.05 boys per girl: only its size changes."""
    data = country()
    found = ts.equilibrium(data, stability=False, elasticities=False)
    people = 1e6 * found["population"].sum("status").values
    return data | {"population": by_sex(*people, groups(), year=2020), "status": censuses([2020])}


def test_shapleys_rule_is_the_mean_over_every_order():
    outcomes, gains = np.random.default_rng(0).random((2, 2, 2, 2)), np.zeros(4)
    for order in permutations(range(4)):
        on = [0] * 4
        for cause in order:
            before, on[cause] = outcomes[tuple(on)], 1
            gains[cause] += (outcomes[tuple(on)] - before) / 24
    np.testing.assert_allclose(shapley(outcomes, 4), gains, atol=1e-15)


@pytest.mark.parametrize(
    ("settings", "scenario"),
    [
        ({"behaviour": "trend"}, None),
        ({"behaviour": "trend", "detail": "ever_married"}, {"behaviour": "held"}),
        ({"align": True, "migrant_status": "unmarried"}, {"fertility": {"scale": 0.6}}),
        ({"until": 2030}, {"marriage_age": {"add": 2}, "marriage": "harmonic"}),
        ({"step": 1, "until": 2023, "behaviour": "trend"}, None),
    ],
)
def test_the_causes_add_up_to_the_projections_change(settings, scenario):
    baseline = ts.calibrate(TRENDED | {"migration": MIGRANTS}, "A", **SETTINGS | settings)
    causes, shares = ts.decompose(baseline, scenario), ts.indicators(baseline.project(scenario))
    assert causes["cause"].values.tolist() == CAUSES
    for name in (MEN, "never_married_50_female"):
        change = shares[name] - shares[name][0].item()
        assert abs(change).max() > 1e-4
        np.testing.assert_allclose(causes[name].sum("cause", skipna=False), change, 0, 1e-9)


@pytest.mark.parametrize(
    ("scenario", "varying"),
    [
        (None, []),
        ({"wish_to_marry": {"scale": 0.5}}, ["behaviour"]),
        ({"behaviour": "trend"}, ["behaviour"]),
        ({"fertility": {"scale": 0.5}}, ["age_structure"]),
        ({"birth_sex_ratio": {"set": 1.2}}, ["birth_sex_ratio", "age_structure"]),
        ({"mortality": {"scale": 3, "sex": "male"}}, ["migration_and_deaths", "age_structure"]),
    ],
)
def test_a_cause_that_does_not_vary_gets_zero(scenario, varying):
    baseline = ts.calibrate(stable(), **SETTINGS | {"until": 2090})
    largest = abs(ts.decompose(baseline, scenario)[MEN]).max("year").drop_sel(cause="momentum")
    assert (largest.drop_sel(cause=varying) < 1e-9).all()
    assert (largest.sel(cause=varying) > 1e-5).all()


def test_a_scenario_that_holds_behaviour_owes_it_nothing():
    baseline = ts.calibrate(TRENDED, "A", **SETTINGS, behaviour="trend")
    held, trend = (ts.decompose(baseline, {"behaviour": b})[MEN] for b in ("held", "trend"))
    assert abs(held.sel(cause="behaviour")).max() < 1e-9 < trend.sel(cause="behaviour", year=2050)


def test_the_causes_add_up_where_emigration_empties_an_age():
    leaving = by_sex(0, -1e5 * (groups().lower == 25) + 500 * (groups().lower == 35), groups())
    baseline = ts.calibrate(country() | {"migration": leaving}, **SETTINGS | {"until": 2070})
    share = ts.indicators(baseline.project())[MEN]
    total = ts.decompose(baseline)[MEN].sum("cause", skipna=False)
    np.testing.assert_allclose(total, share - share[0].item(), 0, 1e-9)


def test_boys_who_are_already_born_count():
    """The births to come are as usual; only those under 20 have a fifth more boys than girls."""
    data = steady(men=1.05) | {"status": censuses([2020])}
    people = data["population"].sel(year=[2020]).copy()
    people[0, 1, :4] *= 1.2 / 1.05
    baseline = ts.calibrate(data | {"population": people}, **SETTINGS | {"until": 2060})
    found = ts.decompose(baseline)
    causes = found[MEN].sel(year=2060)
    assert causes.idxmax() == "birth_sex_ratio" and causes.sum() > 0.05
    assert "past_birth_ratio_derived" in codes(found)


def test_what_cannot_be_decomposed_is_refused_with_the_cure():
    with pytest.raises(ts.DataError, match="Name a marriage function"):
        ts.decompose(ts.calibrate(country(), until=2030))
    baseline = ts.calibrate(country(), **SETTINGS)
    with pytest.raises(ts.InputError, match="Give whole groups"):
        ts.decompose(baseline, ages="47-52")
    with pytest.raises(ts.InputError, match="Calibrate one draw"):
        ts.decompose(baseline.draws(2))
    with pytest.raises(ts.InputError, match="takes a baseline"):
        ts.decompose(xr.Dataset())


def test_chinas_rise_with_behaviour_held_is_mostly_its_boys(tmp_path):
    files = {kind: f"wpp2024/{kind}" for kind in WPP} | {"status": "world_status/never_married"}
    data = {}
    for kind, name in files.items():
        with gzip.open(shared(f"data/{name}.csv.gz"), "rt") as lines:
            china = (line for line in lines if line.startswith(("region,", "CHN,")))
            (tmp_path / f"{kind}.csv").write_text("".join(china))
        data[kind] = twosex_catalog.read(kind, tmp_path / f"{kind}.csv")
    baseline = ts.calibrate(data, "CHN", start=2025, until=2050, marriage="choo_siow")
    causes = ts.decompose(baseline, ages="45-49")["never_married_45_49_male"].sel(year=2050)
    assert causes.sel(cause="birth_sex_ratio") > causes.sum() / 2 > 0.01
    assert abs(causes.sel(cause="behaviour")) < 1e-9
