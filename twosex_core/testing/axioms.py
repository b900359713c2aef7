"""Feeney's (1972) axioms and our testable forms of competition. Each raises on a breach."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from twosex_core.numerics.arrays import Array, divide
from twosex_core.testing.breach import Breach, shown
from twosex_core.testing.trials import Rise, Trial

Trials = Sequence[Trial]


def non_negativity(trials: Trials) -> None:
    """No cell is negative."""
    for trial in trials:
        _nowhere(trial, -trial.events, "it predicts", trial.events)


def availability(trials: Trials) -> None:
    """An age with nobody in it has no events."""
    for trial in trials:
        rows, columns = trial.base.events.shape
        table = trial.scaled(1.0 * (np.arange(rows) > 0), 1.0)
        _nowhere(trial, np.abs(table[:, 0]), "without the first women it predicts", table)
        table = trial.scaled(1.0, 1.0 * (np.arange(columns) > 0))
        _nowhere(trial, np.abs(table[:, :, 0]), "without the first men it predicts", table)


def monotonicity(trials: Trials) -> None:
    """A cell never falls when its women, its men or both grow."""
    _never_falls(trials, "its own cells", lambda table, age: table[:, age])
    for trial in trials:
        women, men = (1.0 + (np.arange(size) == 0) for size in trial.base.events.shape)
        before, after = trial.events[:, 0, 0], trial.scaled(women, men, False)[:, 0, 0]
        _nowhere(
            trial, before - after, "doubling both first groups takes their cell", before, after
        )


def homogeneity(trials: Trials) -> None:
    """Three times everyone gives three times the events."""
    _triples(trials, "everyone", couples_too=True)


def monogamy(trials: Trials) -> None:
    """No more marry at an age than are eligible."""
    for trial in trials:
        for sex, axis, eligible in (
            ("women", 2, trial.markets.women),
            ("men", 1, trial.markets.men),
        ):
            married = trial.events.sum(axis)
            _nowhere(trial, married - eligible, f"the {sex} who marry are", married)


def symmetry(trials: Trials) -> None:
    """Swapping the sexes, in the fit too, only transposes the table."""
    for trial in trials:
        mirror = trial.mirrored().events.mT
        gap = np.abs(mirror - trial.events)
        _nowhere(trial, gap, "swapping the sexes takes the table", trial.events, mirror)


def continuity(trials: Trials) -> None:
    """Events tend to zero as one sex does."""
    for trial in trials:
        for sex, factors in (("women", (1e-100, 1.0)), ("men", (1.0, 1e-100))):
            left = np.abs(trial.scaled(*factors)).sum((1, 2))
            _nowhere(trial, left, f"as the {sex} vanish the total tends to", left)


def competition(trials: Trials) -> None:
    """More people of one age never raise their rivals' events, and sometimes lower them."""
    _competes(trials, "their rivals' totals", lambda table, age: _rivals(table, age).sum(2))


def substitution(trials: Trials) -> None:
    """Rivals of different ages can lose in different proportions."""
    example = ""
    for trial, rise in _rises(trials):
        before, after = (_rivals(t, rise.age).sum(2) for t in (rise.before, rise.after))
        kept = divide(after, before, 1.0)
        if np.ptp(kept, axis=1).max() > 1e-6:
            return
        if not example and kept.shape[1] > 1:
            example = f"{trial.case(0)}, {rise} multiplies their rivals' totals by {shown(kept[0])}"
    raise Breach(f"all rivals always fare alike: {example}")


def cell_competition(trials: Trials) -> None:
    """Competition holds in each of the rivals' cells."""
    _competes(trials, "their rivals' cells", _rivals)


def partner_monotonicity(trials: Trials) -> None:
    """More people of one sex never lower the events of an age of the other."""
    _never_falls(trials, "the other sex's totals", lambda table, age: table.sum(1))


def total_monotonicity(trials: Trials) -> None:
    """More people never lower the total."""
    _never_falls(trials, "the total", lambda table, age: table.sum((1, 2)))


def singles_homogeneity(trials: Trials) -> None:
    """Homogeneity holds while the existing couples stay as they are."""
    _triples(trials, "all but the couples", couples_too=False)


def _nowhere(trial: Trial, excess: Array, what: str, *values: Any) -> None:
    """Raise at the first market in which `excess` is more than rounding."""
    wrong = excess.reshape(len(excess), -1).max(1) > trial.rounding
    if wrong.any():
        n = int(wrong.argmax())
        numbers = " to ".join(shown(each[n]) for each in values)
        raise Breach(f"{trial.case(n)}, {what} {'from ' * (len(values) > 1)}{numbers}")


def _rises(trials: Trials) -> Iterator[tuple[Trial, Rise]]:
    return ((trial, rise) for trial in trials for rise in trial.rises)


def _rivals(table: Array, age: int) -> Array:
    return np.delete(table, age, axis=1)


def _triples(trials: Trials, whom: str, couples_too: bool) -> None:
    for trial in trials:
        thrice = trial.scaled(3.0, 3.0, couples_too)
        gap = np.abs(thrice / 3 - trial.events)
        _nowhere(trial, gap, f"tripling {whom} takes the table", trial.events, thrice)


def _never_falls(trials: Trials, what: str, part: Callable[[Array, int], Array]) -> None:
    for trial, rise in _rises(trials):
        before, after = part(rise.before, rise.age), part(rise.after, rise.age)
        _nowhere(trial, before - after, f"{rise} takes {what}", before, after)


def _competes(trials: Trials, what: str, part: Callable[[Array, int], Array]) -> None:
    lowers = False
    for trial, rise in _rises(trials):
        before, after = part(rise.before, rise.age), part(rise.after, rise.age)
        _nowhere(trial, after - before, f"{rise} takes {what}", before, after)
        lowers |= bool((trial.rounding < (before - after).T).any())
    if not lowers:
        trial, rise = next(_rises(trials))
        kept = shown(part(rise.before, rise.age)[0])
        raise Breach(f"ages never compete: {trial.case(0)}, {rise} leaves {what} at {kept}")


AXIOMS: dict[str, Callable[[Trials], None]] = {
    axiom.__name__: axiom
    for axiom in (
        non_negativity,
        availability,
        monotonicity,
        homogeneity,
        monogamy,
        symmetry,
        continuity,
        competition,
        substitution,
        cell_competition,
        partner_monotonicity,
        total_monotonicity,
        singles_homogeneity,
    )
}
