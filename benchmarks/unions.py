"""Prints the figures of docs/unions.md. tests/published/test_unions.py tests them."""

import sys
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from common import DATA, timed

import twosex_core as ts
from twosex_catalog import read

EUROPE = ("CHE", "CZE", "ESP", "SVN", "SWE")
RATES = ("mortality", "fertility", "birth_sex_ratio")
SEXES = ["female", "male"]
WEDDED = ["married", "spouse_absent"]
MEXICAN = {
    **dict.fromkeys(
        ("married_civil", "married_civil_and_religious", "married_religious_only"), "married"
    ),
    "separated": "divorced",
    "consensual_union": "cohabiting",
}
HOUSEHOLDS = {
    "couple": ["married_couple"],
    "alone": ["alone"],
    "with_others": ["nonfamily_not_alone", "other_family_female_head", "other_family_male_head"],
}
Tables = dict[str, Any]


@cache
def world() -> Tables:
    """The UN's tables, without migration, which it gives only from 2020."""
    tables = {kind: read(kind, "catalog:wpp2024") for kind in ("population", *RATES)}
    return tables | {"status": read("status", "catalog:marital_status")}


def project(data: Tables, region: str, start: int, until: int, **settings: Any) -> xr.Dataset:
    usual = {"marriage": "choo_siow", "step": 1}
    return ts.project(world() | data, region=region, start=start, until=until, **usual | settings)


def in_groups(people: xr.DataArray, last: int = 84) -> xr.DataArray:
    """Add ages up into five-year groups from 15."""
    adults = people.sel(age=slice(15, last))
    return adults.groupby(adults["age"] // 5 * 5).sum()


def misallocated(found: Any, observed: Any) -> float:
    return float(100 * np.abs(np.subtract(found, observed)).sum() / np.sum(observed))


def europe(**options: Any) -> pd.DataFrame:
    """Return the rates of 2019, and the errors of 2024's divorces at the durations 0 to 34."""
    path = DATA / "duration/europe_divorces.csv"
    divorces = read("divorces", path, durations="reached", **options)
    wed = read("marriages_by_year", DATA / "duration/europe_marriages.csv")
    data, rows = {"divorces": divorces.sel(year=[2019]), "marriages_by_year": wed}, {}
    for region in EUROPE:
        rates = ts.divorce_rates(data, region=region)
        then, now = divorces["divorces"].sel(region=region, year=[2019, 2024]).values
        cohorts = wed["marriages"].sel(region=region).to_series().interpolate()
        forecast = rates["reduced_events"].values[:35] * cohorts[2024 - np.arange(35)]
        first = ts.indicators(project(data, region, 2020, 2021)).isel(year=0)
        rows[region] = {
            "total_divorce_rate": rates["total_divorce_rate"].item(),
            "projected": first["total_divorce_rate"].item(),
            "forecast": misallocated(forecast, now[:35]),
            "no_change": misallocated(then[:35], now[:35]),
            "first_year_over_2019": first["divorces"].item() / then.sum(),
        }
    return pd.DataFrame(rows).T


def slovenia() -> pd.DataFrame:
    """Return the errors of a projection from 2010 that sees nothing later, and of no change."""
    known = {"region": "SVN", "until": 2010}
    files = {
        "marriages": DATA / "slovenia/marriages.csv",
        "divorces": DATA / "slovenia/divorces_by_duration.csv",
        "marriages_by_year": DATA / "duration/europe_marriages.csv",
        "status": "catalog:marital_status",
    }
    data = {kind: read(kind, path, **known) for kind, path in files.items()}
    data["population"] = world()["population"].sel(year=slice(2010))
    data |= {kind: world()[kind].sel(year=slice(2005)) for kind in RATES}  # periods that had ended
    path = project(data, "SVN", 2010, 2018)
    counted = read("eligible", DATA / "slovenia/married.csv", columns={"eligible": "married"})
    observed = in_groups(counted["eligible"]).sel(year=[2011, 2018]).values
    married = in_groups(path["population"].sel(status=WEDDED).sum("status"))
    rows = {
        f"married {sex} in {year}": (
            married.sel(year=year, sex=sex).values,
            married.sel(year=2010, sex=sex).values,
            observed[at, n],
        )
        for at, year in enumerate((2011, 2018))
        for n, sex in enumerate(SEXES)
    }
    office = read("divorces", files["divorces"])["divorces"]
    divorces = path["divorces_by_duration"].sum("female_age").sel(step_start=slice(2011, 2016))
    later = office.sel(year=slice(2011, 2016)).values
    copied = np.broadcast_to(office.sel(year=2010), later.shape)
    grouped = np.add.reduceat(divorces.values, office["duration"].values.astype(int), 1)
    rows["divorces by duration, 2011-2016"] = grouped, copied, later
    return pd.DataFrame(
        {
            name: {
                "projected": found.sum(),
                "observed": real.sum(),
                "misallocated": misallocated(found, real),
                "no_change": misallocated(kept, real),
            }
            for name, (found, kept, real) in rows.items()
        }
    ).T


def first_cohabitations(timing: str = "midpoint") -> pd.Series:
    """Return the shares of new couples that have married, and parted, three years on."""
    survey = pd.read_csv(DATA / "cohabitation/first_cohabitation_by_duration.csv")
    ages = {"sex": SEXES, "age": [*map(str, range(60)), "60+"]}
    nobody = xr.DataArray(np.zeros((2, 61)), ages)
    new = 0.5 * (np.arange(61) == 15)  # at this age, every couple opens as a new one
    statuses = {"never_married": nobody + 1 - new, "married": nobody, "cohabiting": nobody + new}
    data = {
        "population": (nobody + 1000).expand_dims(year=[2010]),
        "survival": xr.DataArray(np.ones((2, 62)), ages | {"age": ["birth", *ages["age"]]}),
        "fertility": nobody,
        "status": xr.concat(statuses.values(), pd.Index(statuses, name="status")),
        "cohabitations": nobody,
    }
    for kind, events in (("conversion", "to_marriage"), ("separation", "to_separation")):
        data[kind] = survey[["duration"]].assign(value=survey[events] / survey["person_years"])
    path = ts.project(data, marriage="choo_siow", until=2013, timing=timing)
    ended = {name: path[name].sum().item() for name in ("conversions", "separations")}
    return pd.Series(ended) / path["cohabiting_couples"][0].sum().item()


def mexico(step: int, with_marriages: bool) -> pd.Series:
    """Return the largest moves of any age's share in points, and the first yearly events."""
    data = {"status": read("status", DATA / "mexico/status.csv", statuses=MEXICAN)}
    if with_marriages:
        data["marriages"] = read("marriages", DATA / "mexico/marriages.csv", year=2019)
    path = project(data, "MEX", 2020, 2020 + 2 * step, step=step)
    people = path["population"]
    stocks = {
        "cohabiting": path["cohabitants"].sum("status"),
        "never_married": people.sel(status="never_married"),
        "married": people.sel(status=WEDDED).sum("status"),
    }
    shares = {
        k: in_groups(own, 69) / in_groups(people.sum("status"), 69) for k, own in stocks.items()
    }
    moves = {
        f"{name}, {which} move": 100 * abs(own[n + 1] - own[n]).max().item()
        for name, own in shares.items()
        for n, which in enumerate(("first", "second"))
    }
    found = ts.indicators(path)
    events = ("marriages", "cohabitations", "conversions", "never_in_union_50_female")
    first = {name: found[name][0].item() for name in events}
    return pd.Series(moves | first | {"next_cohabitations": found["cohabitations"][1].item()})


def spain(step: int = 1) -> pd.DataFrame:
    """Return the first step's yearly marriages beside the mean of 2005-2018."""
    data = {
        kind: read(kind, DATA / f"spain/{kind}_2005_2018_pooled.csv", period=14, region="ESP")
        for kind in ("marriages", "same_sex_marriages")
    }
    found = ts.indicators(project(data, "ESP", 2005, 2005 + step, step=step)).isel(year=0)
    tables = {"marriages": data["marriages"]["marriages"]}
    for sex in SEXES:
        tables[f"same_sex_marriages_{sex}"] = data["same_sex_marriages"]["marriages"].sel(sex=sex)
    rows = {name: (found[name].item(), own.sum().item() / 14) for name, own in tables.items()}
    return pd.DataFrame(rows, ["projected", "observed"]).T


def households(states: Sequence[str] = ()) -> pd.DataFrame:
    """Return the mean per cent errors over states, of 2008's rates applied to 2018's people."""
    chosen: dict[str, Any] = {"countries": False, "select": {"year": [2008, 2018]}}
    chosen["select"] |= {"region": list(states)} if states else {}
    folder = DATA / "households"
    census = folder / "us_states_status.csv.gz"
    status = read("status", census, statuses={"separated": "divorced"}, **chosen)
    path = folder / "us_states_households_by_type.csv.gz"
    counted = read("households", path, columns={"household": "type"}, levels=HOUSEHOLDS, **chosen)
    adults = status["population"].sum("status")
    # The survey's table has no children, who head no household.
    children = adults.isel(age=[0]).assign_coords(age=[0], age_width=("age", [15]))
    data = {kind: world()[kind].sel(region="USA", drop=True) for kind in RATES}
    data |= {"population": xr.concat([children, adults], "age"), "status": status}
    by_age = read("households", folder / "us_states_households_by_age.csv.gz", **chosen)
    errors = []
    for state in status["region"].values.tolist():
        later = _opening(data, state, 2018)["population"]
        real = counted["households"].sel(region=state).sum("age").to_pandas()
        people = adults.sel(region=state).sum(["sex", "age"]).values
        found = {"per adult": real.loc[2008] * people[1] / people[0]}
        for method, table in (("by kind", counted), ("by nine ages", by_age)):
            base = _opening(data | {"households": table}, state, 2008)
            growth = [
                _possible_heads(own, base["household"]) for own in (later, base["population"])
            ]
            each = base["households"] * growth[0] / growth[1]
            found[method] = each.sum(["sex", "age"]).to_series()
        for method, own in found.items():
            every = {"all": own.sum() / real.loc[2018].sum()}
            every |= {} if method == "by nine ages" else dict(own / real.loc[2018])
            errors += [(kind, method, 100 * (ratio - 1)) for kind, ratio in every.items()]
    table = pd.DataFrame(errors, columns=["household", "method", "error"])
    groups = table.groupby(["household", "method"])["error"]
    return groups.agg(absolute=lambda own: own.abs().mean(), signed="mean")


def _opening(data: Tables, state: str, year: int) -> xr.Dataset:
    """Return a state's people and households as a projection from this year opens with them."""
    own = {kind: table.sel(year=[year]) for kind, table in data.items() if kind not in RATES}
    settings = {"start": year, "until": year + 5, "step": 5, "marriage": "choo_siow"}
    return ts.project(data | own, region=state, **settings).isel(year=0)


def _possible_heads(people: xr.DataArray, kinds: xr.DataArray) -> xr.DataArray:
    others = people.drop_sel(status="married").sum("status")
    return xr.where(kinds == "couple", people.sel(status="married", drop=True), others)


def speed() -> pd.DataFrame:
    """Return the CPU seconds of Sweden by single ages from 2020 to 2100."""
    by_age = xr.DataArray(np.full((2, 1), 0.012), {"sex": SEXES, "age": ["0+"]})
    labels = [*map(str, range(30)), "30+"]
    by_duration = xr.DataArray(0.03 * np.exp(-np.abs(np.arange(31) - 5) / 15), {"duration": labels})
    settings = {"region": "SWE", "start": 2020, "until": 2100, "step": 1, "marriage": "choo_siow"}
    rows = {}
    moving = read("migration", "catalog:wpp2024")
    by_both = by_duration * xr.DataArray([1.3, 1, 0.7], {"age": ["0-34", "35-54", "55+"]})
    forms = {
        "none": by_age,
        "by duration": by_duration,
        "by age too": by_both.expand_dims(sex=SEXES),
    }
    for name, divorce in forms.items():
        data = world() | {"divorce": divorce, "migration": moving}
        baseline = ts.calibrate(data, **settings)
        rows[name] = {
            "whole run": timed(lambda data=data: ts.project(data, **settings), 9)[1],
            "steps alone": timed(baseline.project, 9)[1],
        }
    seconds = pd.DataFrame(rows).T
    return pd.concat({"seconds": seconds, "ratio": seconds / seconds.loc["none"]}, axis=1)


CHECKS = {
    "europe": lambda: pd.concat({"spread": europe(), "left out": europe(ignore="unknown")}),
    "slovenia": slovenia,
    "survey": first_cohabitations,
    "mexico": lambda: pd.DataFrame(
        {(step, table): mexico(step, table) for step in (1, 5) for table in (False, True)}
    ).rename_axis(columns=["step", "marriage table"]),
    "spain": lambda: pd.concat({f"step {step}": spain(step) for step in (1, 5)}),
    "households": households,
    "speed": speed,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.AssumptionWarning)
    for name in sys.argv[1:] or CHECKS:
        print(name, CHECKS[name]().to_string(float_format="{:.4f}".format), "", sep="\n")
