"""What a reader does with the report, in a real browser."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browsing import (
    MEN,
    ODD_REGION,
    ODD_SCENARIO,
    downloaded,
    lines,
    serious_faults,
    settle,
    stored,
    traces,
)
from matplotlib.image import imread
from past import ADULT, single
from playwright.sync_api import expect

import twosex_core as ts
from twosex_core.hosting import to_json
from twosex_flows.report.figures import figure_of
from twosex_flows.report.page import page as report_of
from twosex_flows.report.views import view_of
from twosex_flows.store.region_file import RegionFile

pytestmark = pytest.mark.slow
CONTRADICTS = "The marriage table contradicts"


@pytest.fixture
def report(results):
    return (results.path / "report.html").as_uri()


def test_the_address_holds_the_view_through_back_forward_and_leaving(browse, report, results):
    page = browse(f"{report}#region=KOR")
    expect(page.locator("#detail-name")).to_be_in_viewport()

    def shows(name, *regions):
        expect(settle(page).locator("#detail-name")).to_have_text(name)
        drawn = [y for label, y in lines(settle(page), MEN).items() if "baseline" in label]
        np.testing.assert_allclose(drawn, [100 * stored(results, r) for r in regions], rtol=1e-5)

    shows("South Korea", "KOR")
    assert CONTRADICTS in page.inner_text("main > :first-child")
    assert all(CONTRADICTS in text for text in page.locator("#charts figure").all_inner_texts())
    page.dispatch_event("#map [data-code=CHN]", "click")
    shows("China", "CHN")
    assert CONTRADICTS not in page.inner_text("#charts")
    page.select_option("#compare", "SGP")
    shows("China and Singapore", "CHN", "SGP")
    assert len(lines(page, MEN)) == 4 and "China; Singapore" in page.inner_text(f"#{MEN}")
    page.go_back()
    shows("China", "CHN")
    page.go_forward()
    page.goto("about:blank")
    page.go_back()
    shows("China and Singapore", "CHN", "SGP")
    assert page.locator(f"#{MEN} .scatterlayer path.js-line").count() >= 4


def test_the_keyboard_alone_finds_a_region_and_takes_its_numbers(browse, report, results):
    page = browse(report)

    def tab_to(selector, key="Tab"):
        for _ in range(80):
            page.keyboard.press(key)
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#year")
    page.keyboard.press("End")
    assert "2050" in page.inner_text("#map figcaption") and page.url.endswith("year=2050")
    share = 100 * stored(results, "CHN")
    row = page.locator("#regions tbody tr:first-child td").all_inner_texts()
    peak = [f"{share.max():.1f}", str(share.idxmax())]
    assert [row[2], *row[4:6]] == [f"{share[2050]:.1f}", *peak]
    assert f"China: about {share[2050]:.1f}%" == page.text_content("#map [data-code=CHN]")
    assert "Singapore" in page.text_content("#small-areas")
    tab_to("#search")
    page.keyboard.type("Corée")
    assert page.locator("#regions tbody a").all_inner_texts() == ["South Korea"]
    page.keyboard.press("Enter")
    settle(page)
    tab_to(f"#{MEN} .actions button")
    page.keyboard.press("Enter")
    assert f"{100 * stored(results, 'KOR')[2050]:.3g}" in page.inner_text(
        f"#{MEN} tbody tr:last-child"
    )
    page.keyboard.press("Tab")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    table = pd.read_csv(download.value.path(), index_col="Year")
    assert "south-korea" in download.value.suggested_filename
    np.testing.assert_allclose(
        table["South Korea, baseline"].dropna(), 100 * stored(results, "KOR"), rtol=1e-5
    )
    assert CONTRADICTS in table["notes"].iloc[0] and "which cover" in table["notes"].iloc[0]
    counted = [100 * single(y, -0.03)[1, ADULT.select("45-54")].mean() for y in (1990, 2000, 2010)]
    np.testing.assert_allclose(table["South Korea, census or survey"].dropna(), counted, rtol=1e-5)
    assert serious_faults(page) == {}


def test_pictures_hovers_filters_and_labels(browse, report, results):
    page = browse(report)
    for chart in (MEN, "map"):
        picture = imread(downloaded(page, f"#{chart} button:text('Picture')").path(), "png")
        colourful = np.ptp(picture[..., :3], axis=-1) > 0.1
        assert picture.shape[1] > 1500 and colourful.mean() > 0.002
    page.locator(f"#{MEN} .nsewdrag").hover(position={"x": 330, "y": 100}, force=True)
    expect(page.locator(f"#{MEN} .hoverlayer")).to_contain_text("baseline: about")
    causes = traces(page, "decomposition_male")
    share = 100 * stored(results, "CHN")
    np.testing.assert_allclose(
        np.sum([t["y"] for t in causes[:5]], 0), share - share[2020], 0, 1e-4
    )
    page.select_option("#size", "1000000")
    assert page.locator("#regions tbody a").all_inner_texts() == ["China", "South Korea"]
    page.select_option("#size", "0")
    page.select_option("#focus", ODD_SCENARIO)
    page.click("#regions [data-region=SGP]")
    assert "Singapore, baseline" in settle(page).inner_text("#decomposition_male figcaption")
    page.click("#regions th button:text('People')")
    page.click("#regions tbody tr:first-child a")
    assert settle(page).inner_text("#detail-name") == ODD_REGION
    assert ODD_SCENARIO in page.locator(f"#{MEN} .legendtext").all_text_contents()
    page.click("#topics button:text('People')")
    page.select_option("#pyramid select", ODD_SCENARIO)
    page.fill("#pyramid input", "2")
    drawn = sum(np.abs(trace["x"]).sum() for trace in traces(settle(page), "pyramid"))
    assert drawn == pytest.approx(
        stored(results, ODD_REGION, "population", ODD_SCENARIO)[2030], 1e-3
    )
    assert page.inner_text("#pyramid figcaption").split("\n") == [
        "The population in 2030",
        f"{ODD_REGION}, {ODD_SCENARIO}",
    ]


def test_on_a_phone_a_swipe_on_a_chart_scrolls_the_page(browse, report):
    page = browse(
        f"{report}#region=KOR&region=CHN&topic=tests", 390, has_touch=True, is_mobile=True
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert "no change" in page.inner_text("#hindcast-2") and "no change" in page.inner_text(
        "#ranking"
    )
    page.select_option("#fitted select", "geometric")
    seen, fitted, rest = (
        np.array(traces(settle(page), name)[0]["z"]) for name in ("observed", "fitted", "residual")
    )
    assert seen.tolist() == [[900, 220], [220, 900]]
    np.testing.assert_allclose(fitted + rest, seen, atol=0.1)
    screen = page.context.new_cdp_session(page)
    for chart in ("#observed .nsewdrag", "#map svg"):
        page.locator(chart).evaluate("e => e.scrollIntoView({block: 'center'})")
        box, before = page.locator(chart).bounding_box(), page.evaluate("scrollY")
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for n, kind in enumerate(["touchStart", *["touchMove"] * 6, "touchEnd"]):
            points = [{"x": x, "y": y + 25 * n}] * (kind != "touchEnd")
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_function("y => scrollY < y - 100", arg=before)


def with_more(file):
    """Add made-up durations, households and types to China's baseline."""
    part, known = file.parts["project", "baseline"], file.parts["indicators", "baseline"]
    ones = xr.DataArray(np.ones(3), {"duration": [0, 5, 10]}) * part["female_age"].notnull()
    ones = ones.assign_coords(duration_width=("duration", [5, 5, np.inf]))
    homes = xr.DataArray([3.0, 2, 1], {"household": ["couple", "alone", "with_others"]})
    record = ts.Assumption("odds_borrowed", "The odds are another region's", "It has no table")
    file.parts["project", "baseline"] = part.assign(
        couples_by_duration=ones * ones["duration"] * (part["year"] - 2000),
        divorces_by_duration=5 * ones * part["step_start"].notnull(),
        households=homes * part["population"].isel(status=0, drop=True).notnull(),
    ).assign_attrs(assumptions=to_json([record]))
    names = [f"{MEN}[education=low]", f"{MEN}[education=high]", "wife_higher", "wife_same"]
    names += ["total_divorce_rate", "cohabiting_male", "separations", "same_sex_marriages_female"]
    names += ["households", "living_alone_female"]
    values = xr.DataArray(np.arange(1, 11) / 100, {"indicator": names}) * known["year"].notnull()
    file.parts["indicators", "baseline"] = xr.concat(
        [known, values.to_dataset(name="value")], "indicator"
    )
    return file


def test_durations_households_and_types_are_drawn_where_they_are(browse, results, tmp_path):
    file = with_more(RegionFile.read(results.path / "regions/CHN.nc"))
    (tmp_path / "report.html").write_bytes(b"".join(report_of(results.run, [view_of(file)])))
    page = browse(f"{(tmp_path / 'report.html').as_uri()}#topic=types&scenario=baseline&year=2030")
    by_type = lines(page, f"{MEN}-by-education")
    assert by_type == {"education: low": [1] * 7, "education: high": [2] * 7}
    assert lines(page, "wife_ranks") == {"wife higher": [3] * 7, "wife same": [4] * 7}
    assert "The odds are another region's" in page.inner_text("#wife_ranks .warning")
    ages = file.parts["project", "baseline"].sizes["age"]
    page.click("#topics [value=endings]")
    (couples,), (divorces,) = (
        traces(settle(page), f"{n}_by_duration") for n in ("couples", "divorces")
    )
    assert couples["x"] == ["0-4", "5-9", "10+"] and couples["y"] == [0, 150 * ages, 300 * ages]
    assert divorces["y"] == [ages] * 3 and lines(page, "total_divorce_rate") == {
        "baseline": [0.05] * 7
    }
    page.click("#topics [value=households]")
    kinds = {t["name"]: t["y"][0] / ages for t in traces(settle(page), "households_by_kind")}
    assert kinds == {"couples": 6, "one person": 4, "other households": 2}
    page.click("#topics [value=unions]")
    charts = settle(page).eval_on_selector_all("#charts figure", "all => all.map(one => one.id)")
    assert charts == ["cohabiting", "separations", "same_sex_marriages"]
    bars = figure_of(file, "couples_by_duration", {"year": 2030}).axes[0].patches
    assert [bar.get_height() for bar in bars] == couples["y"]
