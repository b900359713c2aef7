"""The plots of fits, back-tests and stable growth."""

from functools import partial
from typing import Any

import numpy as np

from twosex_core.hosting import NO_CHANGE, PAIR, grid_of
from twosex_flows.report.numbers import significant
from twosex_flows.report.plots import Chart, Plot, Region, bars
from twosex_flows.report.words import model_title
from twosex_flows.study.schema import BASELINE

_RATES = {"r_female": "women alone", "r": "two-sex", "r_male": "men alone"}


def _models(region: Region) -> list[str]:
    """Those that copy the table exactly come last: their residuals are blank."""
    labels = [label for label, _ in region.file.of("fitted")]
    return sorted(labels, key=lambda label: not np.nan_to_num(_residuals(region, label)).any())


def _residuals(region: Region, model: str) -> Any:
    parts = region.file.parts
    seen, fitted = parts["observed", ""]["marriages"], parts["fitted", model]["marriages"]
    return (seen.values[-1] - fitted.values).round(1)


def _heat(what: str, region: Region, model: str | None = None) -> Plot | None:
    observed, fit = region.part("observed"), region.part("fitted", model or "")
    if observed is None or (what != "observed" and fit is None):
        return None
    table = seen = observed["marriages"].values[-1]
    when = f" in {observed['year'].values[-1]:g}" if "year" in observed.coords else ""
    named = model_title(model or "")
    title, limit = f"Observed marriages{when}", np.nanmax(seen)
    if fit is not None and what == "fitted":
        table, title = fit["marriages"].values, f"Fitted marriages{when}: {named}"
    elif model:
        table, title = _residuals(region, model), f"Observed less {named}"
        limit = max(np.nanmax(np.abs(table)), 1)
        title += "" if np.nan_to_num(table).any() else ": it copies this table exactly"
    return {
        "kind": "heat",
        "title": title,
        "x": "Groom's age, years",
        "y": "Bride's age, years",
        "unit": "marriages",
        "rows": list(grid_of(observed, PAIR[0]).labels),
        "columns": list(grid_of(observed, PAIR[1]).labels),
        "values": significant(table),
        "range": significant([-limit if what == "residual" else 0, limit]),
    }


def _ranking(region: Region, test: str) -> Plot | None:
    if (rows := region.contests.get(test)) is None:
        return None
    models = rows["model"].tolist()
    labels = [
        model_title(model) + " ≈" * (within is True and n > 0)
        for n, (model, within) in enumerate(zip(models, rows["within_noise"].tolist(), strict=True))
    ]
    noise = " (≈ is within noise of the best)" * any(label.endswith("≈") for label in labels)
    unit = "Misallocated, %"
    plot = bars(f"Back-test of {test}{noise}", unit, labels, {"misallocated": rows["misallocated"]})
    plot["series"][0]["colours"] = [int(model == NO_CHANGE) for model in models]
    return plot


def _growth(region: Region) -> Plot | None:
    parts = dict(region.file.of("equilibrium"))
    years = {scenario: int(part["rates_of"].item()) for scenario, part in parts.items()}
    labels = []
    for scenario, part in parts.items():
        outcome = part["outcome"].item().replace("_", " ")
        labels.append(
            f"{scenario.removesuffix(', last rates')}, rates of {years[scenario]}"
            + f" ({outcome})" * (outcome != "stable")
        )
    title = "Stable growth, one-sex and two-sex"
    if len(set(years.values())) > 1:
        title += " (compare rates of the same year)"
    rates = {name: [100 * p[key].item() for p in parts.values()] for key, name in _RATES.items()}
    return bars(title, "% a year", labels, rates) if parts else None


def _elasticities(region: Region, scenario: str = BASELINE) -> Plot | None:
    part = region.part("equilibrium", scenario)
    if part is None or "elasticity" not in part:
        return None
    labels = [
        name.replace("_female", ", women").replace("_male", ", men").replace("_", " ")
        for name in part["parameter"].values.tolist()
    ]
    title, unit = f"Elasticities of stable growth, {scenario}", "Points a year, per 1% rise"
    return bars(title, unit, labels, {"elasticity": part["elasticity"].values})


FIT_CHARTS = {
    "growth": Chart(_growth),
    "elasticities": Chart(_elasticities, by_scenario=True),
    "ranking": Chart(_ranking, "test", lambda region: list(region.contests)),
    "observed": Chart(partial(_heat, "observed")),
    "fitted": Chart(partial(_heat, "fitted"), "model", _models),
    "residual": Chart(partial(_heat, "residual"), "model", _models),
}
