"""What the engine relies on in a marriage or birth function."""

import copy
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from twosex_core.data.labels import Batch
from twosex_core.data.types import Types
from twosex_core.interfaces.loading import from_dataset
from twosex_core.interfaces.pair import PairFunction
from twosex_core.interfaces.registry import suggest
from twosex_core.models import fitting
from twosex_core.models.batches import stack
from twosex_core.testing import samples
from twosex_core.testing.axioms import AXIOMS
from twosex_core.testing.breach import Breach, expect, same, shown
from twosex_core.testing.samples import EVENTS, MEN, WOMEN, market_of

_OTHER = WOMEN * [1.2, 0.8, 1.0], MEN * [0.9, 1.1, 1.3, 0.7]


def shapes(model: PairFunction) -> None:
    """It calibrates on a table that is not square, and returns one of the same shape."""
    fitted = samples.fitted(model)
    fitted.params  # noqa: B018 (labelling the parameters checks their shapes against `dims`)
    events = fitted.evaluate(market_of(model, WOMEN, MEN))
    expect(events.min() >= 0 and events.any(), f"its own base market gives {shown(events)}")


def several_tables(model: PairFunction) -> None:
    """It calibrates on two years together."""
    second = samples.later(samples.observed(model, *_OTHER, 1.1 * EVENTS), 1)
    fitting.calibrate(model, [samples.observed(model), second]).evaluate(second.market)


def batches(model: PairFunction) -> None:
    """Leading axes, on the market or on the parameters too, give what a loop gives."""
    fits = [samples.fitted(model), fitting.calibrate(model, [samples.observed(model, *_OTHER)])]
    scales = np.random.default_rng(0).uniform(0.7, 1.4, (2, 3, 2, 4))
    markets = market_of(model, WOMEN * scales[0, ..., :3], MEN * scales[1])
    pair = market_of(model, markets.women[0], markets.men[0])

    def alone(n: int, index: tuple[int, int]) -> np.ndarray:
        return fits[n].evaluate(market_of(model, markets.women[index], markets.men[index]))

    looped = np.reshape([alone(0, (i, j)) for i in range(3) for j in range(2)], (3, 2, 3, 4))
    expect(same(fits[0].evaluate(markets), looped), "a 3 x 2 batch of markets differs from a loop")
    stacked = stack(fits, Batch((2,), ("draw",), {}))
    expect(
        same(stacked.evaluate(pair), [alone(n, (0, n)) for n in range(2)]),
        "a batch of two sets of parameters differs from a loop",
    )


def inputs_unchanged(model: PairFunction) -> None:
    """Neither method changes the arrays that it is given."""
    data = samples.observed(model)
    before = copy.deepcopy(data)
    params = dict(model.calibrate([data]))
    kept = copy.deepcopy(params)
    model.evaluate(params, data.market)
    pairs = {
        "events": (data.events, before.events),
        "women": (data.market.women, before.market.women),
        "men": (data.market.men, before.market.men),
        **{name: (values, before.market.extra[name]) for name, values in data.market.extra.items()},
        **{f"parameter {name}": (params[name], values) for name, values in kept.items()},
    }
    for name, (now, then) in pairs.items():
        expect(np.array_equal(now, then), f"{name} went from {shown(then)} to {shown(now)}")


def repeatable(model: PairFunction) -> None:
    """The same call gives the same answer."""
    first, second = (samples.fitted(model).evaluate(market_of(model, *_OTHER)) for _ in range(2))
    expect(np.array_equal(first, second), f"it gave {shown(first)}, then {shown(second)}")


def zeros(model: PairFunction) -> None:
    """An empty age, an absent sex and an empty market give finite numbers."""
    fitted, women, men = samples.fitted(model), WOMEN * [1, 0, 1], MEN * [1, 1, 1, 0]
    for market in ((women, men), (0 * WOMEN, MEN), (WOMEN, 0 * MEN)):
        fitted.evaluate(market_of(model, *market))
    nobody = fitted.evaluate(market_of(model, 0 * WOMEN, 0 * MEN))
    expect(not nobody.any(), f"an empty market gives {shown(nobody)}")
    sparse = samples.observed(model, women, men, EVENTS * np.outer(women > 0, men > 0))
    fitting.calibrate(model, [sparse]).evaluate(market_of(model, WOMEN, MEN))


def save_and_load(model: PairFunction) -> None:
    """Saved and loaded, it predicts the same."""
    fitted, market = samples.fitted(model), market_of(model, *_OTHER)
    with tempfile.TemporaryDirectory() as folder:
        fitted.save(path := Path(folder, "model.nc"))
        stored = xr.load_dataset(path, engine="h5netcdf")
    loaded = from_dataset(stored, "the saved model", type(model))
    expect(loaded.model == model, f"its options came back as {loaded.model!r}")
    expect(
        same(loaded.evaluate(market), fitted.evaluate(market)), "it predicts otherwise once loaded"
    )


def classes(model: PairFunction) -> None:
    """If it takes classes, it can be fitted to them, and ignores the order of the types."""
    if not model.takes_classes:
        return
    tables = []
    for order in (slice(None), slice(None, None, -1)):
        types, sizes = Types.of({"kind": "abc"[order]}), np.array([1, 2, 0.7])[order]
        odds = np.array([[0.6, 0.2, 0.1], [0.3, 1.2, 0.2], [0.05, 0.3, 0.5]])[order, order]
        base, other = (
            replace(
                market_of(model, np.kron(sizes, women), np.kron(sizes**power, men)),
                female_types=types,
                male_types=types,
            )
            for (women, men), power in (((WOMEN, MEN), 1), (_OTHER, 0.5))
        )
        fitted = fitting.calibrate(model, [samples.in_market(base, np.kron(odds, EVENTS))])
        tables.append(fitted.evaluate(other).reshape(3, len(WOMEN), 3, len(MEN))[order, :, order])
    # An estimate is cut short here, and where it stops depends on where it starts.
    agree = fitting.is_estimated(model) or same(tables[0], tables[1])
    expect(agree, "it takes classes, but predicts otherwise when the types are in reverse order")


def known_claims(model: PairFunction) -> None:
    """It claims only axioms, and needs only arrays, that there are."""
    for name in sorted(model.claims() - set(AXIOMS)):
        raise Breach(f"there is no axiom {name!r}. {suggest(name, AXIOMS)}")
    for name in sorted(set(model.needs) - {"couples", "married_women"}):
        raise Breach(f"it needs {name!r}, but a market has only couples and married_women")


CHECKS = (
    known_claims,
    shapes,
    several_tables,
    batches,
    inputs_unchanged,
    repeatable,
    zeros,
    save_and_load,
    classes,
)
