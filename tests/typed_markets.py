"""A small made-up market by age and education."""

import numpy as np
import pandas as pd
import xarray as xr

import twosex_core as ts
from support import shared
from twosex_core.numerics import divide, outer

LEVELS = ["low", "middle", "high"]
EDUCATION = ts.Types.of({"education": LEVELS})
TYPES = {"types": ["education"]}
FEMALE_AGES, MALE_AGES = ["20-24", "25-29"], ["20-24", "25-29", "30-39"]
DIMS = ("female_age", "female_education", "male_age", "male_education")
_RNG = np.random.default_rng(14)
WOMEN = xr.DataArray(_RNG.uniform(800, 1500, (2, 3)), {"age": FEMALE_AGES, "education": LEVELS})
MEN = xr.DataArray(_RNG.uniform(800, 1500, (3, 3)), {"age": MALE_AGES, "education": LEVELS})
MARRIAGES = xr.DataArray(
    np.round(_RNG.uniform(8, 14, (2, 3, 3, 3)) * (1 + 5 * np.eye(3))[:, None]),
    dict(zip(DIMS, (FEMALE_AGES, LEVELS, MALE_AGES, LEVELS), strict=True)),
)
LATER = WOMEN * _RNG.uniform(0.7, 1.4, (2, 3)), MEN * _RNG.uniform(0.7, 1.4, (3, 3))


class ByGap(ts.MarriageFunction):
    """An outsider's function that reads the ages, takes no batch and knows nothing of types."""

    name = "by_gap"

    def calibrate(self, data):
        exposure = sum(self.exposure(table.market) for table in data)
        return {"rate": divide(sum(table.events for table in data), exposure)}

    def evaluate(self, params, market):
        return params["rate"] * self.exposure(market)

    def exposure(self, market):
        gaps = market.male_ages.middle - market.female_ages.middle[:, None]
        return np.sqrt(outer(market.women, market.men)) / (1 + gaps**2)


def model_of(name, **options):
    return ByGap(**options) if name == "by_gap" else ts.marriage_function(name, **options)


def by_class(array):
    """The plain numbers, with all the ages of one type together."""
    if "education" in array.dims:
        return array.transpose("education", "age").values.ravel()
    return array.transpose(DIMS[1], DIMS[0], DIMS[3], DIMS[2]).values.reshape(6, 9)


def market(women=WOMEN, men=MEN, year=None, types=EDUCATION):
    grids = map(ts.AgeGrid.parse, (FEMALE_AGES, MALE_AGES))
    return ts.Market(by_class(women), by_class(men), *grids, year, {}, types, types)


def two_years(truth):
    """The tables of 2000 and 2005, when both follow this fit."""
    years = xr.DataArray([2000, 2005], dims="year", name="year")
    women, men = (xr.concat(both, years) for both in zip((WOMEN, MEN), LATER, strict=True))
    sexes = xr.DataArray(["female", "male"], dims="sex", name="sex")
    # Nobody is left out when the women get the men's last age group, empty.
    eligible = xr.concat([women, men], sexes, join="outer", fill_value=0)
    return {"marriages": truth.predict(women, men), "eligible": eligible}


def china():
    """China's couples and eligible by education; a cohort's first year of birth is its `year`."""
    couples, single = (
        pd.read_csv(shared(f"data/education/china_{name}.csv")) for name in ("couples", "unmarried")
    )
    couples, single = (
        rows.assign(wife_birth_cohort=rows["wife_birth_cohort"].str[:4].astype(int))
        .rename(columns={"wife_birth_cohort": "year"})
        .set_index(["year", *rows.columns[1:3]])
        .squeeze()
        .to_xarray()
        for rows in (couples, single)
    )
    women, men = (
        single.sel(sex=own, drop=True)
        + couples.sum(f"{other}_education").rename({f"{own}_education": "education"})
        for own, other in (("female", "male"), ("male", "female"))
    )
    return couples, women, men
