"""What was assumed for a region: first what drives its results, and then every record."""

from collections.abc import Iterator, Sequence

from twosex_core import Assumption
from twosex_flows.report.plots import Region
from twosex_flows.report.words import model_title, without_code_names
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

Notes = Sequence[tuple[str, str, Assumption]]
ROUGH = ("marriage_from_marriage_age", "marriage_from_donor")


def drivers(region: Region, notes: Notes) -> list[tuple[str, str]]:
    """Return a heading and a few sentences each for the sources, the models and the behaviour."""
    if (part := region.part("project", BASELINE)) is None:
        return []
    own = {note.code: note for _, label, note in notes if label in ("", BASELINE)}
    marriage, birth = (part.attrs.get(f"{kind}_model", "") for kind in ("marriage", "birth"))
    if birth in ("", "several"):
        return [("Sources", "This is a sum of regions. Choose one of them for its assumptions.")]
    first, last = part["year"].values[[0, -1]]
    step = int(part.attrs["step"])
    sources = [
        f"The population of {first} is taken to {last}, {f'{step} years' if step > 1 else 'a year'}"
        " at a time, by the study's rates of birth and death"
        + (", with no migration." if "no_migration" in own else " and its migration.")
    ]
    models = f"Births follow {model_title(birth)}."
    if not marriage:
        return [("Sources", sources[0]), ("Models", f"{models} Marriage is not projected.")]
    models = f"Who marries whom follows {model_title(marriage)}. {models}"
    behaviour = "People marry as readily as at the start, so only their numbers change the result."
    if trend := own.get("behaviour_trend"):
        behaviour = without_code_names(str(trend))
    sources += _of_marriage(region, own, int(first))
    return [("Sources", " ".join(sources)), ("Models", models), ("Behaviour", behaviour)]


def _of_marriage(region: Region, notes: dict[str, Assumption], start: int) -> Iterator[str]:
    if donor := notes.get("marriage_from_donor"):
        yield without_code_names(str(donor))
    elif years := sorted({each.year for each in region.observations if each.year <= start}):
        listed = ", ".join(map(str, years[:-1])) + " and " * (len(years) > 1) + str(years[-1])
        listed = listed if len(years) < 7 else f"{len(years)} years, {years[0]} to {years[-1]}"
        kind = "censuses or surveys" if len(years) > 1 else "census or survey"
        yield f"Who is married comes from the {kind} of {listed}."
    if "marriage_from_marriage_age" in notes:
        yield (
            "Only a mean age at marriage is known, so the share who never marry rests on an "
            "assumption: trust its change more than its level."
        )
    elif "marriage_from_status" in notes:
        yield "No weddings were counted: rates of marriage are worked out from the shares single."
    elif region.part("baseline/table_marriages") is not None:
        yield "The weddings counted by both spouses' ages show who marries whom."


def records(file: RegionFile, notes: Notes) -> list[str]:
    """Return each record once, with its models or scenarios unless it holds for all of them."""
    labels: dict[str, dict[str, str]] = {}
    for stage, label, note in sorted(notes, key=lambda each: each[2].code == "stage_skipped"):
        labels.setdefault(without_code_names(str(note)), {})[label] = stage
    sentences = []
    for text, own in labels.items():
        everyone = {label for stage, label in file.parts if stage in own.values()}
        partly = "" not in own and everyone > set(own)
        named = (label for label in own if not label.endswith(", last rates") or len(own) == 1)
        sentences.append(text + f" ({'; '.join(map(model_title, named))})" * partly)
    return sentences
