"""The built-in plugins under the checker. Run this file to print the tables of docs/models.md."""

from functools import cache
from pathlib import Path

import pytest

from support import shared
from twosex_core.interfaces import discovery, registry
from twosex_core.testing import AXIOMS, check

MODELS = sorted((entry.model.kind, entry.model.name) for entry in discovery.installed().entries)
VARIANTS = [
    ("marriage", "eles", ("bounded", False)),
    ("marriage", "feeney", ("inner", "harmonic")),
    ("marriage", "feeney_rigid", ("form", "plain")),
    *(("marriage", "random_mixing", ("weighting", w)) for w in ("above", "both", "none")),
    ("marriage", "schoen", ("form", "printed")),
]
HEADS = "Neg Avail Mono Homog Monog Sym Cont Comp Subst Cell Partner Total Singles"


@cache
def findings(kind, name, *options):
    return {f.name: f for f in check(registry.find(kind, name)(**dict(options)))}


def axiom_table(kind):
    lines = [f"| {kind.capitalize()} function | {' | '.join(HEADS.split())} |", "|---" * 14 + "|"]
    for _, name, *options in sorted(m for m in MODELS + VARIANTS if m[0] == kind):
        found = findings(kind, name, *options)
        marks = [
            "" if f is None else "no" if f.breach else "**yes**" if f.required else "yes"
            for f in map(found.get, AXIOMS)
        ]
        label = "".join([f"`{name}`", *(f", {k} {str(v).lower()}" for k, v in options)])
        lines.append(f"| {label} | {' | '.join(marks)} |")
    return "\n".join(lines)


@pytest.mark.parametrize("model", MODELS + VARIANTS, ids=str)
def test_every_built_in_plugin_conforms(model):
    if model[0] == "source" and registry.find(*model)().addresses():
        shared("data/downloads")
    assert [f for f in findings(*model).values() if f.failed] == []
    assert not [f for f in findings(*model).values() if "Error: " in (f.breach or "")]


def test_all_of_them_load():
    assert discovery.installed().failures == {}


RIVALS, TOTALS = (
    "competition cell_competition substitution",
    "partner_monotonicity total_monotonicity",
)


@pytest.mark.parametrize(
    ("model", "broken"),
    [
        (("feeney_rigid", ("form", "plain")), f"monogamy {RIVALS}"),
        (("feeney_rigid",), RIVALS),
        # Calibration takes these five beyond the bounds within which they keep monogamy.
        (("random_mixing", ("weighting", "none")), "monogamy substitution"),
        (("random_mixing", ("weighting", "both")), "monogamy substitution"),
        (("random_mixing", ("weighting", "above")), f"monogamy substitution {TOTALS}"),
        (("random_mixing",), f"monogamy substitution {TOTALS}"),
        (("feeney",), f"monogamy substitution {TOTALS}"),
        (("pollard_1971",), f"singles_homogeneity monogamy substitution {TOTALS}"),
        (("akers",), "monogamy continuity substitution"),
        (("mcfarland",), "cell_competition partner_monotonicity"),
        (("dagsvik",), "homogeneity singles_homogeneity cell_competition"),
        (("eles",), "cell_competition"),
        (
            ("eles", ("bounded", False)),
            "non_negativity monogamy monotonicity partner_monotonicity "
            "competition cell_competition",
        ),
        (("pollard",), f"monogamy {TOTALS}"),
        (("schoen",), f"monogamy {TOTALS}"),
    ],
)
def test_the_breaches_are_those_that_are_known(model, broken):
    assert {f.name for f in findings("marriage", *model).values() if f.breach} == set(
        broken.split()
    )


def test_the_manual_has_every_model_with_its_options_and_axioms():
    page = (Path(__file__).parents[2] / "docs/models.md").read_text()
    assert axiom_table("marriage") in page and axiom_table("birth") in page
    for kind, name in (m for m in MODELS if m[0] not in ("reader", "source")):
        words = [name, *registry.find(kind, name).model_fields]
        assert [word for word in words if f"`{word}`" not in page] == []


if __name__ == "__main__":
    print(axiom_table("marriage"), axiom_table("birth"), sep="\n\n")  # noqa: T201
