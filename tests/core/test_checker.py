"""Each check catches a plugin that is faulty on purpose."""

import re

import numpy as np
import pytest
import xarray as xr
from pydantic import Field

import twosex_core as ts
from support import SEXES
from twosex_core.interfaces import registry
from twosex_core.numerics import divide, outer
from twosex_core.testing import AXIOMS, assert_conforms, check, other_contracts, pair_contract


def faulty(of, **changes):
    base = registry.find(*of.split(":")) if isinstance(of, str) else of
    return type("Faulty", (base,), {"__module__": __name__, "name": "faulty", **changes})


def formula(evaluate, **traits):
    """A marriage function with no parameters, which claims everything."""
    traits = {"axioms": frozenset(AXIOMS), "calibrate": lambda self, data: {}, **traits}
    return faulty(ts.MarriageFunction, evaluate=lambda self, params, m: evaluate(m), **traits)


def mixing(m):
    return divide(outer(m.women, m.men), m.women.sum() + m.men.sum())


def overwriting(m):
    m.women[:] *= 2
    return mixing(m)


def overwriting_ratios(self, table, ages, sex):
    table.values[:] = 0
    return np.ones(len(ages) + 1)


def straying(self, f, start, *, admissible=None):
    f(-np.abs(start))
    return ts.Solution(start, 1, 1, "not_converged")


class Forgetful(registry.find("marriage", "harmonic")):
    epsilon: float = Field(0.0, exclude=True)


NOISE = np.random.default_rng(0)
FAULTY = {
    "known_claims": formula(mixing, axioms=frozenset({"monogamous"})),
    "shapes": formula(lambda m: mixing(m).T),
    "several_tables": formula(mixing, calibrate=lambda self, data: {"n": 1 / (2 - len(data))}),
    "batches": formula(mixing, batched=True),
    "inputs_unchanged": formula(overwriting),
    "repeatable": formula(lambda m: mixing(m) * NOISE.random()),
    "zeros": formula(lambda m: outer(m.women, m.men) / (m.women.sum() + m.men.sum())),
    "save_and_load": Forgetful(epsilon=0.2),
    "classes": formula(lambda m: mixing(m).cumsum(0), takes_classes=True),
    "non_negativity": formula(lambda m: mixing(m) - mixing(m).mean()),
    "availability": formula(lambda m: mixing(m) + 1e-3 * m.men),
    "monotonicity": formula(lambda m: divide(1, mixing(m))),
    "homogeneity": formula(lambda m: mixing(m) ** 0.9),
    "monogamy": formula(lambda m: 1.2 * mixing(m)),
    "symmetry": formula(lambda m: divide(outer(m.women, m.men), m.men.sum())),
    "continuity": formula(lambda m: outer(m.women > 0, m.men / 10)),
    "competition": formula(lambda m: outer(m.women, m.men) * m.women.sum()),
    "substitution": formula(mixing),
    "cell_competition": faulty("marriage:choo_siow", claims=lambda self: frozenset(AXIOMS)),
    "partner_monotonicity": faulty("marriage:mcfarland", axioms=frozenset(AXIOMS)),
    "total_monotonicity": faulty("marriage:pollard", axioms=frozenset(AXIOMS)),
    "singles_homogeneity": faulty("marriage:pollard_1971", axioms=frozenset(AXIOMS)),
    "ratios": faulty(ts.SurvivalSchedule, ratios=lambda s, t, ages, x: np.full(len(ages) + 1, 1.1)),
    "survival_batches": faulty(ts.SurvivalSchedule, ratios=lambda s, t, a, x: np.ones(len(a) + 1)),
    "table_unchanged": faulty(ts.SurvivalSchedule, ratios=overwriting_ratios),
    "rising_share": faulty(ts.NuptialitySchedule, ever_married=lambda s, ages: np.sin(ages) ** 2),
    "fixed_point": faulty(ts.Solver, solve=lambda s, f, x, **_: ts.Solution(x, 0, 0, "converged")),
    "admissible_only": faulty(ts.Solver, solve=straying),
    "honest_failure": faulty(
        ts.Solver, solve=lambda s, f, x, **_: ts.Solution(x, 0, 0, "converged")
    ),
    "foreign_files": faulty(
        ts.Reader, can_read=lambda s, p: True, cells=lambda s, p: int(p.read_bytes())
    ),
    "valid_tables": faulty(
        ts.Source,
        tables=("marriage_age",),
        credit="Made up.",
        load=lambda s, kind: xr.Dataset({kind: ("sex", [-1.0, 25])}, {"sex": SEXES}),
    ),
}


def test_no_check_lacks_a_faulty_plugin():
    contracts = [*pair_contract.CHECKS, *(c for cs in other_contracts.CHECKS.values() for c in cs)]
    assert set(FAULTY) == {*AXIOMS, *(contract.__name__ for contract in contracts)}


@pytest.mark.parametrize("name", FAULTY)
def test_the_check_catches_it(name):
    with pytest.raises(AssertionError, match=rf"\n{name}: ") as caught:
        assert_conforms(FAULTY[name])
    assert name not in AXIOMS or re.search(rf"\n{name}: [^\n]*fitted to \[\[", str(caught.value))


def test_random_mixing_passes_what_the_faults_break():
    broken = {finding.name for finding in check(formula(mixing)) if finding.breach}
    assert broken == {"substitution"}


@pytest.mark.filterwarnings("ignore::twosex_core.AssumptionWarning")
def test_a_counter_example_can_be_typed_in():
    akers = ts.marriage_function("akers")
    breach = next(finding.breach for finding in check(akers) if finding.name == "monogamy")
    table, *base, women, men, married = map(eval, re.findall(r"\[\[.*?\]\]|\[.*?\]", breach))
    again = akers.fit(table, *base).predict(women, men)
    sums, eligible = (again.sum(1), women) if "the women who" in breach else (again.sum(0), men)
    assert sums == pytest.approx(married) and (sums > eligible).any()
