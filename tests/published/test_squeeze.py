"""China from its census, and Mexico from its marriage table."""

import numpy as np
import pandas as pd
import pytest

import twosex_catalog
import twosex_core as ts
from support import codes, shared, wpp

MEXICAN = {
    "married_civil": "married",
    "married_civil_and_religious": "married",
    "married_religious_only": "married",
    "separated": "divorced",
}


@pytest.mark.parametrize("step", [5, 1])
def test_china_from_its_offices_censuses(step):
    """Guilmoto (2012) gives 15% of men. A status of 2000 is left unmapped."""
    data = {**wpp(), "status": twosex_catalog.read("status", shared("data/china/status.csv"))}
    settings = {"region": "CHN", "start": 2010, "until": 2050, "behaviour": "trend"}
    path = ts.project(data, step=step, marriage="choo_siow", **settings)
    found = ts.indicators(path)
    men = found["never_married_50_male"]
    assert {"marriage_from_status", "status_unmapped"} <= codes(path)
    assert men.sel(year=2010) == pytest.approx(0.03, abs=0.005)
    assert 0.11 < men.sel(year=2050) < 0.19
    # The women born in the 1980s outnumber the men just older, so their share has a passing peak.
    women = found["never_married_50_female"]
    assert women.sel(year=2050) < 0.02 and (women < men).all()


@pytest.mark.parametrize("unions", ["married", "never_married"])
def test_mexico_from_its_own_tables(unions):
    file, statuses = shared("data/mexico/marriages.csv"), {**MEXICAN, "consensual_union": unions}
    data = wpp() | {
        "marriages": twosex_catalog.read("marriages", file),
        "status": twosex_catalog.read(
            "status", shared("data/mexico/status.csv"), statuses=statuses
        ),
    }
    settings = {"region": "MEX", "start": 2020, "until": 2025, "marriage_year": 2019}
    fine, coarse = (ts.project(data, step=n, marriage="choo_siow", **settings) for n in (1, 5))
    yearly = ts.indicators(fine)
    observed = pd.read_csv(file).query("year == 2019")["marriages"].sum()
    assert yearly["marriages"][0] == pytest.approx(observed, rel=0.03)
    assert ts.indicators(coarse)["marriages"][0] == pytest.approx(
        yearly["marriages"].mean().item(), rel=0.02
    )
    assert {"marriage_from_table", "unknown_age", "unknown_status"} <= codes(fine)
    census = pd.read_csv(shared("data/mexico/status.csv"))
    unknown = census.query("status == 'unknown' and age != 'unknown'")["population"].sum()
    spread = sum(a.people for a in ts.assumptions(fine) if a.code == "unknown_status")
    assert spread == pytest.approx(unknown, rel=0.01)

    # Under 50 the groups are closed, so the table has mean ages of its own.
    for sex in ("female", "male"):
        rows = pd.read_csv(file).query(f"year == 2019 and {sex}_age not in ['50+', 'unknown']")
        middle = rows[f"{sex}_age"].str[-2:].astype(int) - 1.5
        ours = fine["marrying"].sel(step_start=2020, sex=sex, age=slice(49)).sum("status")
        mean = np.average(ours["age"] + 0.5, weights=ours)
        assert mean == pytest.approx(np.average(middle, weights=rows["marriages"]), abs=0.3)
