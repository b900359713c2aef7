"""The sentences that open the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from twosex_flows.report import hindcasts
from twosex_flows.report.views import View
from twosex_flows.study.schema import BASELINE

MEN, WOMEN = "never_married_50_male", "never_married_50_female"
_LARGE, _NOTABLE, _CONTESTS = 1e6, 0.02, 3


def course(view: View, name: str, scenario: str = BASELINE) -> dict[str, Any]:
    """Return an indicator's `start`, `peak` and `end`, each a value and a year; or nothing."""
    return dict(view["series"].get(scenario, {}).get(name, {}))


def rise(view: View, name: str = MEN) -> float:
    """Return how far the later years stand above the first, on average."""
    return float(course(view, name).get("rise", -1.0))


def findings(run: Mapping[str, Any], views: Sequence[View]) -> list[str]:
    regions = [view for view in views if view["region"] in run["regions"]]
    sound = [view for view in regions if not view["flags"]]
    sentences = [*_squeeze(sound), *_growth(sound), *_people(regions), *_contests(regions)]
    sentences += hindcasts.sentences(row for view in regions for row in view["hindcast"])
    by_size = sorted(regions, key=_size, reverse=True)
    if flagged := [view["name"] for view in by_size if view["flags"]]:
        names = "; ".join(flagged[:4]) + f" and {len(flagged) - 4} more" * (len(flagged) > 4)
        sentences.append(
            f"The squeeze is likely an artefact of labour migration or polygyny in {names}. "
            "No finding on marriage or growth rests on a region so marked."
        )
    if failed := sum(bool(entry["error"]) for entry in run["regions"].values()):
        sentences.append(f"{failed} of {len(run['regions'])} regions failed, wholly or in part.")
    return sentences


def notable(views: Sequence[View]) -> tuple[Sequence[View], str]:
    """Among many regions, leave the extremes of the smallest out; and return words that say so."""
    large = [v for v in views if _size(v) >= _LARGE]
    if len(views) > 20 and 1 < len(large) < len(views):
        return large, " among regions of over a million people"
    return views, ""


def _squeeze(views: Sequence[View]) -> Iterator[str]:
    views = [view for view in views if course(view, MEN) and course(view, WOMEN)]
    if not views:
        return
    candidates, among = notable(views)
    top = max(candidates, key=rise)
    if len(views) > 1:
        men, women = (sum(rise(view, name) > _NOTABLE for view in views) for name in (MEN, WOMEN))
        yield (
            "The share never married at 50 averages over 2 points above its start "
            f"for men in {men} of {len(views)} regions, and for women in {women}."
        )
    lead = f"In {top['name']},"
    if len(views) > 1 and rise(top) > 0:
        lead = f"{top['name']} has the largest rise for men{among}:"
    caveat = " The levels rest on an assumed share ever marrying, so trust their change more."
    yield (
        f"{lead} men never married at 50 go {_path(course(top, MEN))}, "
        f"and women {_path(course(top, WOMEN))}.{caveat * top['rough']}"
    )
    end, year = course(top, MEN)["end"]
    others = {s: own["end"] for s in top["series"] if (own := course(top, MEN, s))}
    scenario = max(others, key=lambda s: abs(others[s][0] - end))
    if abs(others[scenario][0] - end) > 0.001:
        yield (
            f"The scenario that matters most in {top['name']} is “{scenario}”: "
            f"{others[scenario][0]:.1%} of men have never married at 50 in {year}, "
            f"against {end:.1%} in the baseline."
        )


def _path(own: Mapping[str, Any]) -> str:
    start, peak, end = ("{:.1%} in {}".format(*own[key]) for key in ("start", "peak", "end"))
    humped = own["peak"][0] > max(own["start"][0], own["end"][0]) + 0.005
    return f"from {start}{f' through a peak of {peak}' * humped} to {end}"


def _growth(views: Sequence[View]) -> Iterator[str]:
    solved = [v for v in views if len(v["growth"]) == 4 and v["growth"]["outcome"] == "stable"]
    if solved:
        candidates, among = notable(solved)
        top = max(candidates, key=lambda v: abs(v["growth"]["r_male"] - v["growth"]["r_female"]))
        lead = f"In {top['name']},"
        if len(solved) > 1:
            lead = f"{top['name']} has the widest gap between the sexes' growth{among}:"
        yield (
            "{} if the opening rates held, women's would give {r_female:+.2%} a year and men's "
            "{r_male:+.2%}. The two sexes together give {r:+.2%}."
        ).format(lead, **top["growth"])


def _people(views: Sequence[View]) -> Iterator[str]:
    paths = [(view["name"], own) for view in views if (own := course(view, "population"))]
    if len(paths) == 1:
        name, own = paths[0]
        start, end = ("{:,.0f} in {}".format(*own[key]) for key in ("start", "end"))
        yield f"The population of {name} goes from {start} to {end}."
    elif paths:
        fewer = sum(own["end"][0] < own["start"][0] for _, own in paths)
        yield f"The population ends smaller than it starts in {fewer} of {len(paths)} regions."


def _contests(views: Sequence[View]) -> Iterator[str]:
    verdicts = {
        True: "The difference is within noise.",
        False: "The difference is more than noise.",
        None: "There are too few tests to tell the difference from noise.",
    }
    for view in [view for view in views if view["contest"]][:_CONTESTS]:
        yield (
            "Forecasting {test} in {}, the best model is {model}, which misallocates {score:.1f}%; "
            "copying the last table misallocates {no_change:.1f}%. {}"
        ).format(view["name"], verdicts[view["contest"]["within_noise"]], **view["contest"])


def _size(view: View) -> float:
    return float(course(view, "population").get("start", [0])[0])
