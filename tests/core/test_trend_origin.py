"""A trend starts from the latest year fitted, however the fit is asked for."""

import numpy as np
import pytest
import xarray as xr

import twosex_core as ts
from support import by_sex, codes, country, pairs

AGES, YEARS = ["20-29", "30-39"], [1990, 2000, 2010]
WOMEN, MEN = [3e4, 1e4], [4e4, 1.5e4]
TOTALS = xr.DataArray([2700.0, 2196, 1800], {"year": YEARS})
DATA = {
    "marriages": TOTALS * pairs([[0.5, 0.25], [0.05, 0.2]], AGES, AGES),
    "eligible": by_sex(WOMEN, MEN, AGES).expand_dims(year=YEARS),
}
TRENDED = ts.marriage_function("choo_siow", trend=True)
FITS = {
    "arrays": lambda: TRENDED.fit(DATA["marriages"][::-1], WOMEN, MEN),
    "the latest year": lambda: ts.fit(DATA, TRENDED),
    "every year": lambda: ts.fit(DATA, TRENDED, year=[2010, 1990, 2000]),
}


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_the_origin_has_its_own_total_and_the_fall_goes_on(fit):
    fitted = fit()
    assert fitted.predict(WOMEN, MEN, year=2010).sum() == pytest.approx(1800, rel=1e-10)
    # Three years are too few to test on, so the least-squares slope is damped by 0.85.
    slope = np.log(1800 / 2700) / 20
    expected = 1800 * np.exp(slope * sum(0.85**h for h in range(1, 11)))
    assert fitted.predict(WOMEN, MEN, year=2020).sum() == pytest.approx(expected, rel=1e-5)


def test_a_projection_on_several_years_starts_from_the_last():
    several, last = (
        ts.project(country() | DATA, until=2030, marriage=TRENDED, marriage_year=years)
        for years in (YEARS, 2010)
    )
    np.testing.assert_allclose(several["marriages"], last["marriages"], rtol=1e-10)


def test_the_back_test_forecasts_as_the_fit_does():
    error = ts.backtest(DATA, [TRENDED], origins=[2000])["total_error"].iloc[-1]
    forecast = ts.fit(DATA, TRENDED, year=[1990, 2000]).predict(WOMEN, MEN, year=2010).sum()
    assert error == pytest.approx(100 * (forecast / 1800 - 1))


def test_with_no_trend_to_learn_the_years_are_fitted_together():
    data = DATA | {"eligible": DATA["eligible"].sel(year=[2010])}
    fitted = ts.fit(data, {"name": "harmonic", "trend": True}, year=YEARS, max_gap=20)
    assert "no_trend" in codes(fitted)
    assert fitted.predict(WOMEN, MEN).sum() == pytest.approx(2232)
