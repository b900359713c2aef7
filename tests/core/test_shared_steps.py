"""Work that takes turns gives what it gives alone: the same numbers, records and errors."""

from functools import partial
from typing import Any

import numpy as np
import pytest
import xarray as xr
from pinned.pinned_runs import AGES, CHANGES, MARITAL, RISKS, aligned, closed, marriages, migrating

import twosex_core as ts
from support import by_sex, codes, names
from twosex_core.data.assumptions import recording
from twosex_core.engine.lockstep import as_they_end, together

SETTINGS = {"start": 2020, "until": 2035, "marriage": "choo_siow", "birth": "mitra"}


def unlike(data, number):
    """A region with more men, and more deaths, than the one before."""
    more = xr.DataArray([1, 1 + 0.3 * number], {"sex": ["female", "male"]})
    return data | {"population": data["population"] * more, "mortality": data["mortality"] * more}


def watched(sizes, name="choo_siow"):
    """The marriage function, noting how many markets it is asked about each time."""

    class Watched(type(ts.marriage_function(name))):
        def evaluate(self, params, market):
            sizes.append(market.women[..., 0].size)
            return super().evaluate(params, market)

    return Watched()


def assert_as_alone(works):
    for shared, work in zip(together(works), works, strict=True):
        xr.testing.assert_identical(shared, work())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"step": 1, "until": 2023},
        {"behaviour": "trend", "start": 2030, "until": 2040},  # the census is rolled forward
        {"timing": "feeney", "birth": "marital", "detail": "ever_married"},
        {"align": True, "scenario": CHANGES | MARITAL, "mortality_risks": RISKS},
        {"durations": 15, "migrant_status": "unmarried"},
        {"scenario": {"age_gap": {"add": 2}}},
    ],
)
def test_projections_are_the_same_to_the_last_bit(options):
    sizes = []
    settings = SETTINGS | {"marriage": watched(sizes)} | options
    assert_as_alone([partial(ts.project, unlike(aligned(), n), **settings) for n in range(3)])
    assert 3 in sizes


@pytest.mark.parametrize("kind", ["marriage", "birth"])
def test_so_they_are_with_every_model(kind):
    data = closed() | {"marriages": marriages()}
    for name in names(kind):
        settings = SETTINGS | {"until": 2025, kind: name}
        assert_as_alone([partial(ts.project, unlike(data, n), **settings) for n in range(2)])


def test_so_are_equilibria_that_need_different_numbers_of_steps():
    sizes = []
    settings = SETTINGS | {"marriage": watched(sizes), "birth": "marital", "elasticities": False}
    assert_as_alone([partial(ts.equilibrium, unlike(closed(), n), **settings) for n in (0, 4)])
    assert {1, 2} == set(sizes)


def test_what_the_engine_caps_is_recorded_for_its_own_region():
    fleeing = closed() | {"migration": by_sex(0, -1e5 * (AGES.lower == 30), AGES)}
    works = [partial(ts.project, data, **SETTINGS) for data in (migrating(), fleeing, closed())]
    assert ["emigration_capped" in codes(each) for each in together(works)] == [False, True, False]
    assert_as_alone(works)


def test_what_a_model_records_or_raises_concerns_only_its_own_region():
    class Wary(type(ts.birth_function("female_dominant"))):
        def evaluate(self, params, market):
            if (market.year or 0) > 2020:
                if (surplus := (market.men.sum(-1) / market.women.sum(-1)).max()) > 1.7:
                    raise ts.DataError("Far too many men.")
                if surplus > 1.1:
                    ts.record("many_men", "There are many men", "The model says so")
            return super().evaluate(params, market)

    settings = SETTINGS | {"birth": Wary()}
    works = [partial(ts.project, unlike(closed(), n), **settings) for n in (0, 1, 6)]
    usual, many, too_many = sorted(as_they_end(works), key=lambda each: each.number)
    assert ["many_men" in codes(each.result()) for each in (usual, many)] == [False, True]
    xr.testing.assert_identical(usual.result(), works[0]())
    with pytest.raises(ts.DataError, match="Far too many"):
        too_many.result()


def test_models_with_arrays_for_options_take_their_own_steps():
    class Weighted(type(ts.birth_function("female_dominant"))):
        weights: Any = None

    models = [Weighted(weights=np.ones(3)) for _ in range(2)]
    assert_as_alone([partial(ts.project, closed(), **SETTINGS | {"birth": m}) for m in models])


def test_work_within_work_joins_the_same_batch_and_keeps_its_order():
    sizes = []
    baseline = ts.calibrate(closed(), **SETTINGS | {"marriage": watched(sizes)})

    def scenario(steps, scale):
        result = baseline.project({"fertility": {"scale": scale}})
        for _ in range(steps - 1):  # so that the first to start is the last to end
            baseline.project()
        ts.record("done", f"Scale {scale}", "It ended")
        return result["newborn"].sum("sex").values[0]

    def pair(*scales):
        return together([partial(scenario, 2 - n, scale) for n, scale in enumerate(scales)])

    with recording() as log:
        births = np.ravel(together([partial(pair, 1, 2), partial(pair, 3, 4)]))
    assert births / births[0] == pytest.approx([1, 2, 3, 4], rel=1e-12)
    assert [note.what for note in log] == [f"Scale {n}" for n in (1, 2, 3, 4)]
    assert max(sizes) == 4


def test_work_that_is_given_up_is_unwound():
    unwound = []

    def long():
        try:
            ts.project(closed(), **SETTINGS)
        finally:
            unwound.append(True)

    ending = as_they_end([long, lambda: "short"])
    assert (next(ending).result(), unwound) == ("short", [])
    ending.close()
    assert unwound == [True]
