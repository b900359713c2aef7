"""With female-dominant births, twosex is the standard projection."""

import numpy as np
import pandas as pd
import pytest

import twosex_core as ts
from support import WPP, by_sex, ratios, reference, shared, women_only
from twosex_flows import open_results


def errors_in_2050(twosex, out, folder, kinds, start, *flags):
    """Return each region's population at the start, and the relative error of its 2050 total."""
    data = "".join(f'{kind} = "{folder.as_posix()}/{kind}.csv.gz"\n' for kind in kinds)
    (out / "un.toml").write_text(f"[data]\n{data}[project]\nstart = {start}\nuntil = 2050\n")
    assert twosex("run", out / "un.toml", "--out", out, *flags)[0] == 0
    ours = open_results(out).table("indicators").query("indicator == 'population' and year == 2050")
    table = pd.read_csv(folder / "population.csv.gz", keep_default_na=False)
    theirs = table.groupby(["year", "region"])["population"].sum()
    return theirs[start], (ours.set_index("region")["value"] / theirs[2050] - 1).abs()


@pytest.mark.slow
def test_every_area_of_wpp_2024(twosex, tmp_path):
    sizes, errors = errors_in_2050(twosex, tmp_path, shared("data/wpp2024"), WPP, 2025, "--serial")
    assert errors.count() == 236
    assert errors[sizes > 100_000].max() < 0.015
    assert (errors[sizes > 100_000] < 0.005).mean() >= 0.95


def test_the_countries_of_wpp_2019_that_have_no_migration(twosex, tmp_path):
    _, errors = errors_in_2050(twosex, tmp_path, shared("data/wpp2019"), WPP[:-1], 2020, "--serial")
    assert errors.count() == 8
    assert errors.max() < 1e-4


def test_preston_heuveline_and_guillot_box_6_2():
    box = reference("data/published/preston2001_sweden_projection.json")
    ages, lived = ts.AgeGrid.parse(box["age"]), np.array(box["Lx_radix_100000"])
    oldest = lived[-1] / lived[-2:].sum()
    survival = [lived[0] / 500_000, *(lived[1:-1] / lived[:-2]), oldest, oldest]
    data = {
        "population": by_sex(box["population_1993"], box["population_1993"], ages, year=1993),
        "survival": ratios(survival, survival, ages),
        "fertility": women_only(box["asfr"], ages),
        "migration": by_sex(box["net_migration"], 0, ages) / 5,
    }
    women = ts.project(data, until=1998)["population"].sel(year=1998, sex="female", status="all")
    np.testing.assert_allclose(women, box["population_1998"], rtol=0, atol=1)
