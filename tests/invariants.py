"""What is true of every projection, to nine digits."""

import numpy as np
import xarray as xr


def assert_close(ours, theirs, scale):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12 * scale)


def assert_sound(path):
    scale = path["population"].sum(["sex", "status", "age"]).max().item()
    for name, values in path.data_vars.items():
        assert np.isfinite(values.values).all(), name
        assert name in ("migrants", "aligned") or values.values.min() >= 0, name
    if "couples" in path:
        spouses = path["population"].sel(status="married").values
        spouses = spouses - path.get("same_sex_spouses", xr.DataArray(0)).values
        assert_close(spouses[:, 0], path["couples"].values.sum(2), scale)
        assert_close(spouses[:, 1], path["couples"].values.sum(1), scale)
    if "couples_by_duration" in path:
        assert_close(
            path["couples_by_duration"].values.sum(1), path["couples"].values.sum(2), scale
        )
        assert_close(
            path["divorces_by_duration"].values.sum(1), path["divorces"].values.sum(2), scale
        )
        assert_close(
            path["widowhoods_by_duration"].values.sum((1, 3)),
            path["widowhoods_by_ages"].values.sum((2, 3)),
            scale,
        )
    if "cohabitants" in path:
        partners, couples = path["cohabitants"].values.sum(2), path["cohabiting_couples"].values
        assert_close(partners, np.stack([couples.sum(2), couples.sum(1)], 1), scale)
        assert (path["cohabitants"] <= path["population"] + 1e-12 * scale).all()
    if "same_sex_couples" in path:
        couples = path["same_sex_couples"].values
        assert_close(path["same_sex_spouses"].values, couples.sum(2) + couples.sum(3), scale)
    stocks = path["population"].values.sum(-1)
    assert_close(stocks[:-1] + _changes(path), stocks[1:], scale)


def _changes(path):
    """Add the events up into each stock's change, as (step, sex, status)."""
    statuses = path["status"].values.tolist()

    def total(name):
        return path[name].values.sum(-1) if name in path else 0

    change = (
        total("migrants")
        + total("aligned")
        - total("deaths")
        - total("aged_out")
        - total("marrying")
    )
    change[..., 0] += path["newborn"].values
    if "marriages" in path:
        wed = "married" if "married" in statuses else "ever_married"
        change[..., statuses.index(wed)] += path["marriages"].values.sum((1, 2))[:, None]
        change[..., statuses.index(wed)] += total("same_sex_marrying")
    alone = "spouse_absent" if "married" in statuses else statuses[-1]
    change[..., statuses.index(alone)] += total("marrying_apart")
    if "couples" in path:
        divorces = path["divorces"].values.sum((1, 2))[:, None] + total("same_sex_divorcing")
        flows = [
            ("married", "divorced", divorces),
            ("married", "widowed", total("widowhoods")),
            ("married", "spouse_absent", total("left_behind")),
            ("spouse_absent", "divorced", total("divorcing_apart")),
            ("spouse_absent", "widowed", total("widowhoods_apart")),
        ]
        for source, target, people in flows:
            change[..., statuses.index(target)] += people
            change[..., statuses.index(source)] -= people
    return change


def assert_same_totals(path, plain):
    scale = plain["population"].sum(["sex", "status", "age"]).max().item()
    assert_close(path["population"].values.sum(2), plain["population"].values.sum(2), scale)


def assert_doubled(twice, once):
    scale = twice["population"].sum(["sex", "status", "age"]).max().item()
    for name in set(once.data_vars) - {"survival", "newborn_survival"}:
        assert_close(twice[name].values, 2 * once[name].values, scale)
