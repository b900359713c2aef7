"""Markets, a fit and equilibria through the public API, each beside its peer, on one thread."""

from functools import partial
from typing import Any

import numpy as np
from common import ask_peer, timed

import twosex_core as ts
from twosex_catalog import read

RNG = np.random.default_rng(0)


def market(size: int, count: int) -> tuple[Any, Any, Any]:
    """Return a Gaussian preference for the age gap, under which a tenth marry, and the eligible."""
    ages = np.arange(size)
    surplus = np.maximum(-9.1 - (ages - ages[:, None] - 2) ** 2 / 16, -45)
    women, men = 1e5 * np.exp(-0.03 * ages) * RNG.uniform(0.8, 1.2, (2, count, size))
    return surplus, women, men


def report(what: str, ours: float, peer: str, theirs: float, agreement: str) -> None:
    print(
        f"{what}: {1e3 * ours:.1f} ms; {peer} {1e3 * theirs:,.0f} ms; {theirs / ours:,.1f} times; "
        f"{agreement}"
    )


def same(ours: Any, theirs: Any) -> str:
    gap = np.abs(ours - theirs).max() / ours.max()
    assert gap < 1e-8
    return f"equal to {gap:.0e}"


def choo_siow() -> None:
    surplus, women, men = market(60, 1000)
    for what, each in (
        ("one surplus", surplus),
        ("a surplus each", surplus + RNG.normal(0, 0.1, (1000, 1, 1))),
    ):
        fitted = ts.marriage_function("choo_siow").with_params({"K": np.exp(each / 2)})
        times = []
        for _ in range(5):  # in turn, since a shared machine's speed drifts
            ours, seconds = timed(partial(fitted.predict, women, men))
            peer = ask_peer("markets", surplus=each, women=women, men=men)
            times.append((seconds, peer["seconds"]))
        seconds, theirs = np.median(times, axis=0)
        report(
            f"1,000 choo_siow markets, {what}",
            seconds,
            "cupid",
            theirs,
            same(ours, peer["marriages"]),
        )


def mcfarland() -> None:
    surplus, women, men = market(60, 1001)
    table = (
        ts.marriage_function("choo_siow")
        .with_params({"K": np.exp(surplus / 2)})
        .predict(women[0], men[0])
    )
    fitted = ts.marriage_function("mcfarland").fit(table, women[0], men[0])
    ours, seconds = timed(lambda: fitted.predict(women[1:], men[1:]))
    bordered = np.block(
        [[table, (women[0] - table.sum(1))[:, None]], [men[0] - table.sum(0), table.sum()]]
    )
    rows, columns = np.c_[women, men.sum(1)][1:], np.c_[men, women.sum(1)][1:]
    peer = ask_peer("sinkhorn", bordered=bordered, rows=rows, columns=columns)
    report(
        "1,000 mcfarland markets", seconds, "POT", peer["seconds"], same(ours, peer["marriages"])
    )


def poisson() -> None:
    _, (women,), (men,) = market(25, 1)
    x, y = np.meshgrid(*[np.linspace(-1, 1, 25)] * 2, indexing="ij")
    basis = np.stack([x**i * y**j for i in range(4) for j in range(4 - i)], axis=-1)
    truth = ts.marriage_function("choo_siow").with_params({"K": np.exp(-4.5 - 2 * (x - y) ** 2)})
    table = RNG.poisson(truth.predict(women, men)).astype(float)
    options = {"basis": basis, "floor": 0, "likelihood": "people"}
    ours, seconds = timed(
        lambda: ts.marriage_function("choo_siow_smooth", **options).fit(table, women, men).estimate
    )
    peer = ask_peer("poisson", table=table, women=women, men=men, basis=basis)
    apart = np.abs((ours["value"] - peer["values"]) / peer["errors"]).max()
    errors = np.abs(
        ours["standard_error"] / np.sqrt(max(ours["dispersion"], 1)) / peer["errors"] - 1
    ).max()
    assert apart < 0.1 and errors < 0.02
    agreement = f"estimates within {apart:.3f} s.e., and s.e. within {errors:.2%}"
    report("A Poisson fit with errors, 25 x 25", seconds, "cupid", peer["seconds"], agreement)


def equilibria() -> None:
    kinds = ("population", "mortality", "fertility", "birth_sex_ratio")
    data = {kind: read(kind, "catalog:wpp2024") for kind in kinds}
    data |= {
        "marriage_age": read("marriage_age", "catalog:marriage_age"),
        "regions": read("regions", "catalog:wpp2024"),
    }
    settings = {"start": 2025, "step": 1, "birth": "marital", "marriage": "choo_siow"}
    for region in ("KOR", "USA"):
        solve = partial(
            ts.equilibrium, data, region=region, stability=False, elasticities=False, **settings
        )
        (ours, seconds), (plain, slow) = (
            timed(partial(solve, solver={"name": name, "tolerance": tolerance}), 3)
            for name, tolerance in (("anderson", 1e-12), ("power", 1e-14))
        )
        assert (
            max(ours["residual"], plain["residual"]) <= 1e-12
            and abs(ours["r"] - plain["r"]) < 1e-10
        )
        counts = (
            f"{ours['evaluations']:d} evaluations for {plain['evaluations']:d}; residuals "
            f"{ours['residual']:.0e} and {plain['residual']:.0e}"
        )
        report(f"The equilibrium of {region}", seconds, "power", slow, counts)


if __name__ == "__main__":
    choo_siow()
    mcfarland()
    poisson()
    equilibria()
