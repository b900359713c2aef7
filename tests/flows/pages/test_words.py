"""The report's sentences, and its figures from Python."""

import numpy as np
import pytest
from browsing import MEN, stored

from support import write_study
from twosex_flows import validate_study
from twosex_flows.report import assumed
from twosex_flows.report.findings import findings
from twosex_flows.report.numbers import significant
from twosex_flows.report.plots import Region
from twosex_flows.report.views import view_of
from twosex_flows.report.words import scenario_line
from twosex_flows.store.region_file import RegionFile


@pytest.fixture(scope="module")
def files(results):
    return {r: RegionFile.read(results.path / e["file"]) for r, e in results.run["regions"].items()}


def test_findings_weigh_regions_by_people_and_are_never_led_by_an_artefact(results, files):
    views = [view_of(file) | {"flags": []} for file in files.values()]
    shown = findings(results.run, views)[0]
    men = results.table("population").query("sex == 'male' and year == 2045")
    weights = men[men["age"].isin(["45-49", "50-54"])].groupby("region")["population"].sum()
    pooled = np.average([stored(results, r)[2045] for r in weights.index], weights=weights)
    assert f"{pooled:.1%} in 2045" in shown[0].text.partition("For women")[0]
    assert [finding.region for finding in shown if finding.region][:2] == ["CHN", "KOR"]
    marked = [view | {"flags": ["Labour migrants"] * (view["region"] == "CHN")} for view in views]
    shown, trust = findings(results.run, marked)
    assert not any("China" in own.text and "never married" in own.text for own in shown)
    assert "artefact" in trust[-1].text and "China" in trust[-1].text


def test_what_was_assumed_opens_with_sources_models_and_behaviour_in_plain_words(files):
    notes = list(files["CHN"].assumptions())
    drivers = dict(assumed.drivers(Region(files["CHN"]), notes))
    assert list(drivers) == ["Sources", "Models", "Behaviour"]
    assert "1990, 2000 and 2010" in drivers["Sources"] and "Choo and Siow" in drivers["Models"]
    assert "_" not in "".join([*drivers.values(), *assumed.records(files["CHN"], notes)])


@pytest.mark.parametrize(
    ("scenario", "line"),
    [
        ({"fertility": {"scale": 0.9, "from": 2030}}, "Fertility is 10% lower from 2030."),
        ({"age_gap": [{"add": -1}]}, "The age gap between spouses is 1 year lower."),
        ({"mortality": {"scale": 2, "sex": "male", "ages": "60+"}}, "Mortality of men at ages 60+"),
        ({"birth": {"name": "mitra"}}, "Births follow Mitra's model."),
    ],
)
def test_a_scenario_is_explained_in_a_line(scenario, line):
    assert scenario_line(scenario).startswith(line)


def test_a_small_number_beside_a_large_one_keeps_its_digits():
    assert significant([1234567.8, 0.00123456789, 0, np.nan], 3) == [1230000, 0.00123, 0, None]


def test_the_new_figures_show_the_tables_numbers(results):
    axes = results.figure("CHN", "decomposition_male").axes[0]
    share = 100 * stored(results, "CHN", MEN)
    heights = np.reshape([bar.get_height() for bar in axes.patches], (5, -1))
    np.testing.assert_allclose(heights.sum(0), share - share[2020], atol=1e-4)
    copied = results.table("hindcast").query("model == 'no_change'")["error"].mean()
    assert results.figure("CHN", "hindcast").axes[0].patches[0].get_width() == pytest.approx(
        copied, rel=1e-5
    )
    widows = results.figure("CHN", "widowed_female").axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(widows, stored(results, "CHN", "widowed_female"), rtol=1e-5)


def test_a_decomposition_needs_projected_marriages(tmp_path):
    study = write_study(tmp_path, "[project]\n[decomposition]")
    assert "Set marriage in [project]" in validate_study(study).problems[0]


def test_the_decomposition_may_be_of_the_baseline_alone(results):
    counts = results.table("decomposition").groupby("region")["scenario"].nunique()
    assert (counts["CHN"], counts["SGP"]) == (2, 1)


def test_a_change_of_a_type_is_said_with_its_label():
    line = scenario_line({"type_share": {"add": 0.1, "type": "high", "sex": "female"}})
    assert line.startswith("The share of women counted as high") and "10 points higher" in line
