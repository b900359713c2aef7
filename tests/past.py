"""Made-up countries whose marriages follow a known law, with the censuses that it gives."""

import numpy as np
import xarray as xr

from support import by_sex, country, groups

ADULT = groups(5, 65, 15)
YEARS = range(1970, 2055, 5)


def hazard(age, year, drift, level=1.0):
    """Women's rate of first marriage, which changes by `drift` a year after 1960."""
    pattern = 0.16 * level * np.exp(-(np.log(np.maximum(age - 14, 1e-9) / 11) ** 2) / 0.7)
    return pattern * np.exp(drift * np.maximum(year - 1960, 0))


def single(year, drift, level=1.0, gap=2.0, ages=ADULT):
    """Each sex's true share never married in each group, by adding up its cohorts' hazards."""
    exact = ages.lower[:, None, None] + ages.spans[:, None, None] * np.arange(0.1, 1, 0.2)[:, None]
    ago = np.arange(0.05, 70, 0.1)
    return np.array(
        [
            np.exp(-0.1 * hazard(exact - ago - late, year - ago, drift, level).sum(-1)).mean(-1)
            for late in (0, gap)
        ]
    )


def censuses(years, drift=0.0, **law):
    def census(year):
        never = single(year, drift, **law)
        tables = [by_sex(*share, ADULT, year=year) for share in (never, 1 - never)]
        return xr.concat(tables, xr.DataArray(["never_married", "married"], dims="status"))

    return xr.concat([census(year) for year in years], "year").assign_attrs(shares=True)


def steady(men=1.0):
    """A country whose numbers by age and sex never change, and in which few die before 55."""
    ages = groups(5, 85)
    people = 1e4 * np.exp(-((ages.middle / 82) ** 12))
    population = by_sex(people, men * people, ages).expand_dims(year=list(YEARS))
    data = {"population": population, "birth_sex_ratio": xr.DataArray(men)}
    dying = 1e-6 + 12 / 82 * (ages.middle / 82) ** 11
    return data | {
        "mortality": by_sex(dying, dying, ages),
        "fertility": country(total_fertility=1 + men)["fertility"],
    }


def many(years, drifts):
    """Steady countries named A, B and so on, each with its own drift."""
    names = xr.DataArray([chr(65 + n) for n in range(len(drifts))], dims="region", name="region")
    status = xr.concat([censuses(years, drift) for drift in drifts], names)
    data = steady()
    return data | {
        "status": status,
        "population": data["population"].expand_dims(region=names.values),
    }
