"""The couples engine against independent methods."""

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm
from unions import status_table

import twosex_core as ts
from support import by_sex, case, codes, country, groups, ratios, women_only

NEVER, MARRIED, WIDOWED, DIVORCED, DEAD = range(5)
LABELS = ["never_married", "married", "widowed", "divorced"]


def all_single(data, ages):
    return data | {"status": status_table(ages, never_married=1, married=0)}


class Simulation:
    """People one by one, in weeks. It shares no code and no order of events with the engine."""

    ticks = 24

    def __init__(self, rng, counts, attraction, dying, divorcing, bearing, remarriage):
        self.rng, self.attraction, self.remarriage = rng, attraction, remarriage
        self.dying, self.divorcing, self.bearing = dying, divorcing, bearing
        self.sex, group = np.divmod(
            np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1]
        )
        self.age = group + rng.random(len(group))
        self.status, self.spouse = np.zeros(len(group), int), np.full(len(group), -1)
        self.events = dict.fromkeys(["marriages", "divorces", "widowhoods", "births"], 0)

    def happens(self, rates):
        return self.rng.random(len(rates)) < -np.expm1(-rates / self.ticks)

    def tick(self):
        self.age += 0.5 / self.ticks
        group = np.minimum(self.age.astype(int), self.dying.shape[1] - 1)
        self.marry(np.minimum(self.age // 10, 5).astype(int))
        wives = np.flatnonzero((self.sex == 0) & (self.status == MARRIED))
        self.events["births"] += self.happens(self.bearing[group[wives]]).sum()
        rates = (self.divorcing[0, group[wives]] + self.divorcing[1, group[self.spouse[wives]]]) / 2
        parting = wives[self.happens(rates)]
        self.status[parting] = self.status[self.spouse[parting]] = DIVORCED
        self.events["divorces"] += len(parting)
        dead = self.happens(self.dying[self.sex, group]) & (self.status != DEAD)
        bereft = self.spouse[dead & (self.status == MARRIED)]
        self.status[bereft], self.status[dead] = WIDOWED, DEAD
        self.events["widowhoods"] += (self.status[bereft] == WIDOWED).sum()
        self.age += 0.5 / self.ticks

    def marry(self, decade):
        weight = np.array([1, 0, self.remarriage, self.remarriage, 0])[self.status]
        women, men = (np.bincount(decade[self.sex == s], weight[self.sex == s], 6) for s in (0, 1))
        flow = self.attraction * 2 * np.outer(women, men) / (women[:, None] + men + 1e-9)
        counts = self.rng.poisson(flow / self.ticks)
        couples = np.divmod(np.repeat(np.arange(36), counts.ravel()), 6)
        chosen = np.zeros((2, counts.sum()), int)
        for sex in (0, 1):
            for n in np.unique(couples[sex]):
                pool = np.flatnonzero((self.sex == sex) & (decade == n) & (weight > 0))
                places = couples[sex] == n
                odds = weight[pool] / weight[pool].sum()
                chosen[sex, places] = self.rng.choice(pool, places.sum(), replace=False, p=odds)
        self.spouse[chosen], self.status[chosen] = chosen[::-1], MARRIED
        self.events["marriages"] += counts.sum()


def test_a_person_by_person_simulation_agrees_within_sampling_error():
    ages, decades, years = groups(1, 70), groups(10, 50), 12
    counts = np.outer([900, 1100], (ages.lower >= 12) & (ages.lower < 55)).astype(int)
    steps = np.arange(6)
    attraction = (
        0.05 * np.exp(-np.abs(steps - steps[:, None] - 0.4)) * np.outer(steps > 1, steps > 1)
    )
    dying = np.outer([1, 1.6], 0.004 * np.exp(0.04 * ages.middle))
    divorcing = np.outer([0.05, 0.02], np.exp(-0.01 * ages.middle))
    bearing = 0.3 * np.exp(-(((ages.middle - 30) / 12) ** 2)) * (ages.lower >= 15)

    people = Simulation(
        np.random.default_rng(7), counts, attraction, dying, divorcing, bearing, 0.6
    )
    for _ in range(years * people.ticks):
        people.tick()

    # Over a very short period, a marriage function is an instantaneous rate.
    marriage = ts.marriage_function("harmonic").with_params(
        {"rate": attraction * 1e-6}, period=1e-6, female_ages=decades, male_ages=decades
    )
    data = {
        "population": by_sex(*counts, ages, year=2000),
        "mortality": by_sex(*dying, ages),
        "divorce": by_sex(*divorcing, ages),
        "marital_fertility": women_only(bearing, ages),
    }
    path = ts.project(
        all_single(data, ages),
        until=2000 + years,
        marriage=marriage,
        birth="marital",
        remarriage=0.6,
    )

    # The simulation counts births but does not follow them; they are under 12 at the end.
    last = path.sel(year=2000 + years)
    stocks = last["population"].sel(status=LABELS, age=slice(20, 69)).coarsen(age=10).sum().values
    bins = [[0, 1, 2], range(5), range(20, 71, 10)]
    simulated = np.histogramdd([people.sex, people.status + 0.5, people.age], bins)[0]
    wives = (people.sex == 0) & (people.status == MARRIED)
    paired = np.histogram2d(people.age[wives], people.age[people.spouse[wives]], bins[2:] * 2)[0]
    couples = last["couples"].values[20:70, 20:70].reshape(5, 10, 5, 10).sum((1, 3))
    events = [path[name].sum().item() for name in people.events]

    expected = np.concatenate([stocks.ravel(), couples.ravel(), events])
    found = np.concatenate([simulated.ravel(), paired.ravel(), list(people.events.values())])
    scores = ((found - expected) / np.sqrt(expected))[expected > 10]
    assert len(scores) > 55
    assert np.abs(scores).max() < 3.5
    assert np.mean(scores**2) < 1.4


def kendall_goodman(p, years_per_step):
    """Project age-free rates, with a step standing for that many years."""
    ages, h = groups(1, 3), years_per_step
    steps = round(p["t"] / h)
    data = {
        "population": by_sex([0, 0, 0, p["F0"]], [0, 0, 0, p["M0"]], ages, year=0),
        "mortality": by_sex(h * p["mu_F"], h * p["mu_M"], ages),
        "marital_fertility": women_only(h * (p["lambda_F"] + p["lambda_M"]), ages),
        "birth_sex_ratio": xr.DataArray(p["lambda_M"] / p["lambda_F"]),
    }
    marriage = ts.marriage_function("female_dominant").with_params(
        {"rate": [[-np.expm1(-h * p["nu"])]]}, female_ages=["0+"], male_ages=["0+"]
    )
    arguments = {
        "data": all_single(data, ages),
        "until": steps,
        "marriage": marriage,
        "birth": "marital",
    }
    last = ts.project(**arguments)["population"].isel(year=-1).sum("age")
    single = last.sum("status") - last.sel(status="married")
    return np.array([single[0], last.sel(status="married")[0], single[1]]), arguments


def test_age_free_rates_give_the_kendall_goodman_closed_form():
    known = case("couples_collapse")
    p = known["params"]
    # The error is a series in the step, so three steps extrapolate to none.
    coarse, middle, fine = (kendall_goodman(p, h)[0] for h in (0.4, 0.2, 0.1))
    limit = (8 * fine - 6 * middle + coarse) / 3
    expected = [known["expected"][key] for key in ("F_t", "N_t", "M_t")]
    assert limit == pytest.approx(expected, abs=known["abs_tolerance"])


def test_the_kendall_goodman_growth_rate():
    p = {"nu": 0.08, "lambda_M": 0.0525, "lambda_F": 0.05, "mu_M": 0.012, "mu_F": 0.01}
    p |= {"F0": 1, "M0": 1, "t": 20}
    system = [[-p["mu_F"] - p["nu"], p["lambda_F"] + p["mu_M"]], [p["nu"], -p["mu_F"] - p["mu_M"]]]
    rates = []
    for h in (0.4, 0.2, 0.1):
        stocks, arguments = kendall_goodman(p, h)
        rates.append(
            ts.equilibrium(**arguments, stability=False, elasticities=False)["r"].item() / h
        )
    assert stocks[:2] == pytest.approx(expm(20 * np.array(system))[:, 0], rel=5e-3)
    limit = (8 * rates[2] - 6 * rates[1] + rates[0]) / 3
    assert limit == pytest.approx(np.linalg.eigvals(system).max(), abs=1e-7)


def small(ages, women, men, survival=1.0):
    return {
        "population": by_sex(women, men, ages, year=2000),
        "survival": ratios(survival, survival, ages),
        "fertility": women_only(0, ages),
    }


def one_cell(name, rate, period=1):
    function = ts.marriage_function(name)
    return function.with_params(
        {"rate": [[rate]]}, period=period, female_ages=["1+"], male_ages=["1+"]
    )


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_no_more_marry_than_there_are(timing):
    """Hard input 1B: the bare formula marries 14.85 of 10 men."""
    ages = groups(1, 2)
    data = all_single(small(ages, [0, 0, 1000], [0, 0, 10]), ages)
    path = ts.project(data, until=2001, marriage=one_cell("harmonic", 0.75), timing=timing)
    assert 9.9 < path["marriages"].sum() <= 10 + 1e-12
    assert path["population"].min() >= 0
    assert "marriages_capped" in codes(path)


@pytest.mark.parametrize("timing", ["midpoint", "feeney"])
def test_five_years_of_marriage_deplete_the_pool(timing):
    ages = groups(5, 10)
    data = all_single(small(ages, [0, 0, 1000], [0, 0, 5000]), ages)
    path = ts.project(data, until=2005, marriage=one_cell("female_dominant", 0.3), timing=timing)
    assert path["marriages"].sum() == pytest.approx(1000 * (1 - 0.7**5))


def test_the_open_group_keeps_its_survivors_on_both_axes():
    """Hard input 3."""
    ages, people = groups(1, 100), np.zeros(101)
    people[-2:] = 100, 50
    data = small(ages, people, people, 0.6) | {
        "status": status_table(ages, never_married=0, married=1)
    }
    path = ts.project(data, until=2001, marriage=one_cell("harmonic", 0))
    last = path.sel(year=2001, step_start=2000)
    assert last["population"].sel(age=100).sum("status").values == pytest.approx([90, 90])
    assert last["deaths"].sum(["status", "age"]).values == pytest.approx([60, 60])
    assert last["couples"].sel(female_age=100, male_age=100) == pytest.approx(150 * 0.36)
    assert last["population"].sel(status="widowed", age=100).values == pytest.approx([36, 36])


def test_relative_risks_are_ratios_of_hazards():
    ages = groups(1, 2)
    data = small(ages, [0, 0, 100], [0, 0, 100], 0.8) | {
        "status": status_table(ages, never_married=1, married=1)
    }
    risks = {"male": {"never_married": 2}}
    path = ts.project(data, until=2001, marriage=one_cell("harmonic", 0), mortality_risks=risks)
    deaths = path["deaths"].sum(["step_start", "age"]).sel(status=["never_married", "married"])
    married = (np.sqrt(1 + 4 * 1.6) - 1) / 2  # s + s^2 = 2 x 0.8
    np.testing.assert_allclose(deaths, [[10, 10], [50 * (1 - married**2), 50 * (1 - married)]])


def test_unequal_numbers_of_spouses_leave_a_surplus_who_never_marry_again():
    data, ages = country(), groups(5, 85)
    adult = ages.lower >= 20
    data["status"] = status_table(ages, never_married=1, married=np.outer([3, 1], adult))
    path = ts.project(data, until=2030, marriage="choo_siow")
    opening = path["population"].sel(year=2020).sum("age")
    wives, husbands = (data["population"].values[0] @ adult) * [0.75, 0.5]
    assert opening.sel(status="married").values == pytest.approx([husbands, husbands])
    assert opening.sel(status="spouse_absent").values == pytest.approx(
        [wives - husbands, 0], abs=1e-3
    )
    assert not path["marrying"].sel(status="spouse_absent").any()
    assert {"spouse_absent", "market_not_closed"} <= codes(path)
