"""What a reader does with the explorer, in a real browser."""

import tomllib

import numpy as np
import pytest
from browsing import MEN, downloaded, lines, serious_faults, settle, stored
from playwright.sync_api import expect

import twosex_catalog
from twosex_catalog.options import Entry
from twosex_flows import run_study

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)
NAME = '<img src=x onerror=alert(1)> "later"'
NORWEGIAN = "Alder;Kjoenn;Antall\n0-49;A;120\n50+;A;80\n0-49;B;130\n50+;B;70\n"


def test_a_scenario_is_tried_kept_compared_and_saved_for_a_run(browse, explorer, tmp_path):
    page = browse(f"{explorer}#region=SGP")
    page.focus("#lever-age_gap")
    page.keyboard.press("ArrowRight")
    page.fill("#lever-ever_marrying", "0.8")
    page.fill("#lever-reach", "2030")
    expect(settle(page).locator("#scenario-list")).to_contain_text("marry is 80% by 2030")
    page.type("#name", NAME)
    page.keyboard.press("Enter")
    page.select_option("#lever-marriage", "harmonic")
    page.fill("#lever-fertility", "0.5")
    expect(settle(page).locator("#scenario-list")).to_contain_text("Fertility is 50% lower")
    page.reload()
    drawn = {name: lines(settle(page), name) for name in (MEN, "marriages")}
    assert list(drawn[MEN]) == ["baseline", NAME, "what if"]
    assert page.input_value("#lever-fertility") == "0.5"
    downloaded(page, "#save").save_as(tmp_path / "saved.toml")
    results = run_study(tmp_path / "saved.toml", tmp_path / "out", serial=True)
    assert results.regions == ["SGP"]
    for scenario, shares in drawn[MEN].items():
        np.testing.assert_allclose(shares, 100 * stored(results, "SGP", MEN, scenario), rtol=1e-12)
        marriages = stored(results, "SGP", "marriages", scenario)
        np.testing.assert_allclose(drawn["marriages"][scenario][:-1], marriages, rtol=1e-12)
    assert f"{stored(results, 'SGP', MEN, 'what if')[2045]:.1%}" in page.inner_text("#headline")
    expect(page.locator("#progress")).to_have_text("4 of 4 regions projected.")
    expect(page.locator(f"#{MEN}")).to_contain_text("which cover marriage behaviour")
    assert serious_faults(settle(page)) == {}


def test_a_slow_answer_never_replaces_a_newer_and_an_impossible_one_is_explained(
    browse, explorer, client
):
    view = f"{explorer}#region=CHN&topic=any&indicator=births"
    page, held = browse(view, 390), []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.route(
        "**/api/project",
        lambda route: held.append(route) if "0.5" in route.request.post_data else route.continue_(),
    )
    with page.expect_request(lambda request: "0.5" in (request.post_data or "")):
        page.fill("#lever-fertility", "0.5")
    page.fill("#lever-fertility", "2")
    newer = lines(settle(page), "any")
    assert newer["what if"][0] == pytest.approx(2 * newer["baseline"][0])
    with page.expect_response(lambda answer: "0.5" in (answer.request.post_data or "")) as late:
        held[0].continue_()
    late.value.finished()
    expect(page.locator("#progress")).to_have_text("4 of 4 regions projected.")
    page.wait_for_timeout(300)
    assert lines(page, "any") == newer

    page.goto(f'{view}&draft={{"life_expectancy":{{"add":-90}}}}')
    asked = {"region": "CHN", "scenario": {"life_expectancy": {"add": -90}}}
    sentence = client.post("/api/project", json=asked).json()["error"]
    expect(page.locator("#said-life_expectancy")).to_have_text(sentence)
    assert list(lines(settle(page), "any")) == ["baseline"]
    page.fill("#lever-life_expectancy", "1")
    expect(page.locator("#said-life_expectancy")).to_be_empty()
    assert list(lines(settle(page), "any")) == ["baseline", "what if"]


def test_a_dropped_file_is_understood_by_pointing_and_gives_its_entry(browse, explorer, tmp_path):
    page = browse(f"{explorer}file", permissions=["clipboard-read", "clipboard-write"])
    dropped = page.evaluate_handle(
        """text => {
            const carried = new DataTransfer();
            carried.items.add(new File([text], "folk <b>.csv"));
            return carried;
        }""",
        NORWEGIAN,
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": dropped})
    expect(page.locator("#error")).to_contain_text("folk <b>.csv")
    for cell, menu, choice in (
        ("A1", "It heads the column of", "age"),
        ("B1", "It heads the column of", "sex"),
        ("C1", "It heads the column of", "population"),
        ("B2", "It is the sex", "female"),
        ("B4", "It is the sex", "male"),
    ):
        page.click(f"#cells [aria-label^={cell}]")
        page.select_option(f"#pointed [aria-label='{menu}']", choice)
    page.click("summary")
    fields = page.eval_on_selector_all("#options [name]", "all => all.map(one => one.name)")
    assert ["path", *fields] == [field.alias or name for name, field in Entry.model_fields.items()]
    page.fill("#options [name=scale]", "1000")
    page.keyboard.press("Tab")
    expect(page.locator("#understood")).to_contain_text("120000")
    page.click("#copy")
    expect(page.locator("#copied")).to_contain_text("Copied")
    entry = tomllib.loads(page.evaluate("navigator.clipboard.readText()"))["population"]
    (path := tmp_path / "folk.csv").write_text(NORWEGIAN)
    assert entry.pop("path") == "folk <b>.csv"
    table = twosex_catalog.read("population", path, **entry)["population"]
    assert table.sel(sex="male").values.tolist() == [130_000, 70_000]
    assert serious_faults(page) == {}
