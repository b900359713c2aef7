"""The sentences that open the report. They weigh regions by their people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twosex_flows.report import hindcasts
from twosex_flows.report.indicators import MEN, WOMEN
from twosex_flows.report.numbers import in_words
from twosex_flows.report.views import View
from twosex_flows.report.words import model_title
from twosex_flows.study.schema import BASELINE

# A generation ahead, those who turn 50 are adults already, so the projection is at its surest.
_GENERATION = 25
_LARGE, _LARGEST, _CONTESTS = 1e6, 2, 3
_CAUSES = {
    "birth_sex_ratio": "the number of boys born per girl",
    "age_structure": "the changing size of generations",
    "behaviour": "changing marriage behaviour",
    "migration_and_deaths": "migration and deaths",
    "momentum": "changes already under way",
}
_MEN_35_54 = "never_married_35_54_male"
# The indicators that the findings read.
READ = ("population", MEN, WOMEN, _MEN_35_54)
Course = dict[int, float]


class Finding(NamedTuple):
    """A sentence or two, and the region that they are about."""

    text: str
    region: str = ""


def course(view: View, name: str, scenario: str = BASELINE) -> Course:
    """Return an indicator by year, where it has a value."""
    series = view["series"].get(scenario, {"years": [], "indicators": {}})
    values = zip(series["years"], series["indicators"].get(name, ()), strict=False)
    return {year: value for year, value in values if value is not None}


def size(view: View) -> float:
    """Return the people at the start."""
    return next(iter(course(view, "population").values()), 0.0)


def horizon(years: Sequence[int]) -> int:
    """Return the first year that is a generation after the start, or else the last."""
    return next((year for year in years if year >= years[0] + _GENERATION), years[-1])


def findings(run: Mapping[str, Any], views: Sequence[View]) -> tuple[list[Finding], list[Finding]]:
    """Return what the projections show, and how far to trust them."""
    regions = sorted((v for v in views if v["region"] in run["regions"]), key=size, reverse=True)
    sound = [view for view in regions if not view["flags"]]
    married = [view for view in sound if course(view, MEN) and course(view, WOMEN)]
    shown = [
        *_together(married, len(regions)),
        *map(_of_region, married[:_LARGEST]),
        *_steepest(married),
    ]
    shown += [*_scenarios(married), *_people(regions), *_growth(sound)]
    tests = hindcasts.sentences(row for view in regions for row in view["hindcast"])
    trust = [*map(Finding, tests), *_contests(regions), *_artefacts(regions)]
    if failed := sum(bool(entry["error"]) for entry in run["regions"].values()):
        trust.append(
            Finding(f"{failed} of {len(run['regions'])} regions failed, wholly or in part.")
        )
    return shown, trust


def _together(views: Sequence[View], of: int) -> Iterator[Finding]:
    """Pool the regions that have all the years of the largest."""
    years = list(course(views[0], MEN)) if views else []
    alike = [v for v in views if all(list(course(v, name)) == years for name in (MEN, WOMEN))]
    alike = [view for view in alike if view["series"][BASELINE]["years"] == years]
    if len(alike) < 2:
        return
    shares, counts = {}, {}
    for name in (MEN, WOMEN):
        weights = np.array([view["aged_50"][name] for view in alike])
        values = np.array([list(course(view, name).values()) for view in alike])
        shares[name] = dict(zip(years, np.average(values, 0, weights).tolist(), strict=True))
    for view in alike:
        counts[view["name"]] = course(view, _MEN_35_54)
    yield Finding(
        f"In {len(alike)}{f' of the {of}' * (of > len(alike))} regions taken together, home to "
        f"{in_words(sum(map(size, alike)))} people, "
        f"the share of men never married at 50 goes {_path(shares[MEN])}. "
        f"For women it goes {_path(shares[WOMEN])}."
    )
    first, last = years[0], horizon(years)
    added = {name: own[last] - own[first] for name, own in counts.items()}
    most = [name for name in sorted(added, key=lambda name: -added[name])[:3] if added[name] > 0]
    if most and sum(added.values()) > 0:
        before, after = (sum(own[year] for own in counts.values()) for year in (first, last))
        yield Finding(
            f"Their men aged 35-54 who have never married number {in_words(before)} in {first} "
            f"and {in_words(after)} in {last}. The largest increases: "
            + "; ".join(f"{name}, {in_words(added[name])}" for name in most)
            + "."
        )


def _of_region(view: View) -> Finding:
    text = (
        f"In {view['name']}, the share of men never married at 50 goes {_path(course(view, MEN))}, "
        f"and that of women {_path(course(view, WOMEN))}."
    )
    caveat = " The levels rest on an assumed share ever marrying, so trust their change more."
    return Finding(text + _why(view) + caveat * view["rough"], view["region"])


def _why(view: View) -> str:
    """Name the two largest causes of the men's change within a generation."""
    years = view["series"][BASELINE]["years"]
    parts = {cause: own[years.index(horizon(years))] for cause, own in view["causes"].items()}
    if not parts or None in parts.values() or abs(change := 100 * sum(parts.values())) < 0.1:
        return ""
    largest = sorted(parts, key=lambda cause: -parts[cause] * change)[:2]
    named = [f"{abs(100 * parts[c]):.1f} to {_CAUSES[c]}" for c in largest if parts[c] * change > 0]
    offset = sum(abs(100 * parts[c]) for c in largest if parts[c] * change > 0) > abs(change) + 0.05
    return (
        f" The men's {'rise' if change > 0 else 'fall'} of {abs(change):.1f} points by "
        f"{horizon(years)} owes {' and '.join(named)}{'; other causes work against it' * offset}."
    )


def _steepest(views: Sequence[View]) -> Iterator[Finding]:
    """A level that is only assumed, or the few people of a small region, can rise by any amount."""
    large = [view for view in views if size(view) >= _LARGE]
    among = " among regions of over a million people" * (1 < len(large) < len(views))
    counted = [view for view in (large if among else views) if not view["rough"]]
    rises = {}
    for view in counted:
        own = course(view, MEN)
        first, last = next(iter(own)), horizon(list(own))
        rises[view["region"]] = own[last] - own[first], view["name"], own, first, last
    if len(rises) > _LARGEST and rises[top := max(rises, key=lambda r: rises[r][0])][0] > 0:
        _, name, own, first, last = rises[top]
        yield Finding(
            f"The steepest rise for men{among} is in {name}: from {own[first]:.1%} in {first} to "
            f"{own[last]:.1%} in {last}.",
            top,
        )


def _scenarios(views: Sequence[View]) -> Iterator[Finding]:
    for view in views[:1]:
        year, end = list(course(view, MEN).items())[-1]
        others = {s: course(view, MEN, s).get(year, end) for s in view["series"]}
        scenario = max(others, key=lambda s: abs(others[s] - end))
        if abs(others[scenario] - end) > 0.001:
            yield Finding(
                f"The scenario that matters most in {view['name']} is “{scenario}”: "
                f"{others[scenario]:.1%} of men have never married at 50 in {year}, "
                f"against {end:.1%} in the baseline.",
                view["region"],
            )


def _path(own: Course) -> str:
    years = list(own)
    peak = max(years, key=lambda year: own[year])
    humped = own[peak] > max(own[years[0]], own[years[-1]]) + 0.005
    start, *later = (
        f"{'a peak of ' * (humped and year == peak)}{own[year]:.1%} in {year}"
        for year in sorted({years[0], horizon(years), years[-1], *[peak] * humped})
    )
    listed = ", ".join(later[:-1]) + " and " * (len(later) > 1) + "".join(later[-1:])
    return f"from {start} to {listed or start}"


def _people(views: Sequence[View]) -> Iterator[Finding]:
    paths = [(view, own) for view in views if (own := course(view, "population"))]
    for view, own in paths[:1]:
        first, *_, last = own
        text = (
            f"The population of {view['name']} goes from {in_words(own[first])} in {first} to "
            f"{in_words(own[last])} in {last}."
        )
        if len(paths) > 1:
            fewer = [v for v, p in paths if p[max(p)] < p[min(p)]]
            share = sum(map(size, fewer)) / sum(size(v) for v, _ in paths)
            text += f" It ends smaller in {len(fewer)} of the {len(paths)} regions"
            text += f", which hold {share:.0%} of their people at the start." if fewer else "."
        yield Finding(text, view["region"])


def _growth(views: Sequence[View]) -> Iterator[Finding]:
    solved = [v for v in views if len(v["growth"]) == 4 and v["growth"]["outcome"] == "stable"]
    for view in solved[:1]:
        text = (
            "If the opening rates held for ever, the population of {} would change by "
            "{r:+.2%} a year. Counting women alone gives {r_female:+.2%}, and men alone "
            "{r_male:+.2%}."
        ).format(view["name"], **view["growth"])
        yield Finding(text, view["region"])


def _contests(views: Sequence[View]) -> Iterator[Finding]:
    verdicts = {
        True: "The difference is within noise.",
        False: "The difference is more than noise.",
        None: "There are too few tests to tell the difference from noise.",
    }
    for view in [view for view in views if view["contest"]][:_CONTESTS]:
        own = view["contest"]
        yield Finding(
            f"Forecasting {own['test']} in {view['name']}, the best model is "
            f"{model_title(own['model'])}, which misallocates {own['score']:.1f}%; copying the "
            f"last table misallocates {own['no_change']:.1f}%. {verdicts[own['within_noise']]}",
            view["region"],
        )


def _artefacts(views: Sequence[View]) -> Iterator[Finding]:
    if flagged := [view["name"] for view in views if view["flags"]]:
        names = "; ".join(flagged[:4]) + f" and {len(flagged) - 4} more" * (len(flagged) > 4)
        yield Finding(
            f"The squeeze is likely an artefact of labour migration or polygyny in {names}. "
            "No finding on marriage or growth rests on a region so marked (†)."
        )
