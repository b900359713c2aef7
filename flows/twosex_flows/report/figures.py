"""Draws the report's plots with Matplotlib, which saves them for print without a browser."""

import io
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from twosex_core import InputError
from twosex_core.hosting import suggest
from twosex_flows.report.charts import ALL_CHARTS
from twosex_flows.report.plots import COLOURS, Plot, Region, line_chart
from twosex_flows.store.region_file import RegionFile
from twosex_flows.study.schema import BASELINE

_DASHES = ("-", "--", ":", "-.")
_SHORT = EngFormatter(sep="")


class _Shown(Figure):
    """A notebook shows it without `pyplot`, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def figure_of(file: RegionFile, name: str, options: dict[str, Any]) -> Figure:
    stored = (n for _, part in file.of("indicators") for n in part["indicator"].values.tolist())
    charts = {indicator: line_chart(indicator) for indicator in stored} | ALL_CHARTS
    if name not in charts:
        raise InputError(f"There is no figure {name!r}. {suggest(name, charts)}")
    chart, region = charts[name], Region(file)
    allowed = [*filter(None, [chart.control]), *["scenario"] * chart.by_scenario]
    if unknown := [key for key in options if key not in allowed]:
        raise InputError(f"The figure {name} takes no {unknown[0]}. It takes: {allowed}.")
    choices = list(chart.choices(region))
    usual = {chart.control: choices[0]} if chart.control and choices else {}
    plot = chart.plot(region, **usual | options) if choices else None
    if plot is None:
        scenarios = [label for label, _ in file.of("indicators")] or [BASELINE]
        cure = f"Choose a {chart.control} of {choices}" if usual else "Choose another figure"
        cure += f", and a scenario of {scenarios}" * ("scenario" in options)
        raise InputError(
            f"{file.region} has no results for {name} {options or ''}".strip() + f". {cure}."
        )
    with mpl.rc_context({"text.parse_math": False}):  # a label's dollar signs are text
        figure = _Shown(figsize=(7, 4.2), layout="constrained")
        axes = figure.subplots()
        kinds = {"lines": _lines, "pyramid": _pyramid, "bars": _bars, "heat": _heat}
        (kinds | {"stack": _stack})[plot["kind"]](axes, plot)
        axes.set(xlabel=plot["x"], ylabel=plot["y"])
        axes.spines[["top", "right"]].set_visible(False)
        figure.suptitle(fill(f"{file.name}: {plot['title']}", 72))
        if len(series := plot.get("series", ())) > 1:
            handles = axes.containers[: len(series)] or axes.lines
            axes.legend(handles, [one["name"] for one in series], frameon=False)
    return figure


def _colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def _numbers(values: Any) -> Any:
    return np.array(values, dtype=float)


def _lines(axes: Axes, plot: Plot) -> None:
    for one in plot["series"]:
        colour, dash = _colour(one["colour"]), _DASHES[one["colour"] % len(_DASHES)]
        axes.plot(one["x"], _numbers(one["y"]), color=colour, linestyle=dash, linewidth=2)
        if "band" in one:
            axes.fill_between(
                one["x"], *_numbers(one["band"]), color=colour, alpha=0.2, linewidth=0
            )
    if plot["points"]:
        years, values = zip(*plot["points"], strict=True)
        axes.scatter(years, values, s=18, color="black", zorder=3)
    lowest = axes.dataLim.ymin
    axes.set_ylim(min(0, 1.05 * lowest), max(0, 1.05 * axes.get_ylim()[1]))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_signed)


def _stack(axes: Axes, plot: Plot) -> None:
    """Positive parts pile upwards from zero, and negative ones downwards."""
    places = np.arange(len(plot["labels"]))
    above, below = np.zeros((2, len(places)))
    for one in plot["series"]:
        values = np.nan_to_num(_numbers(one["values"]))
        base = np.where(values < 0, below, above)
        axes.bar(places, values, 0.8, base, color=_colour(one["colour"]))
        above, below = above + values.clip(min=0), below + values.clip(max=0)
    if "total" in plot:
        axes.plot(places, _numbers(plot["total"]), color="black", marker=".")
    every = 1 + len(places) // 10
    axes.set_xticks(places[::every], plot["labels"][::every])
    axes.yaxis.set_major_formatter(_signed)


def _signed(value: float, _: float) -> str:
    return "\N{MINUS SIGN}" * bool(value < 0) + _short(value)


def _short(value: float) -> str:
    return (
        _SHORT.format_eng(abs(value)).replace("G", "B") if abs(value) >= 1e4 else f"{abs(value):g}"
    )


def _pyramid(axes: Axes, plot: Plot) -> None:
    for sex, side in (("women", 1), ("men", -1)):
        left = np.zeros(len(plot["labels"]))
        for one in plot["series"]:
            width = side * _numbers(one[sex])
            axes.barh(plot["labels"], width, 0.92, left, color=_colour(one["colour"]))
            left = left + width
    axes.axvline(0, color="white")
    axes.set_xlim(-plot["limit"], plot["limit"])
    axes.margins(y=0)
    axes.tick_params("y", labelsize=8)
    axes.xaxis.set_major_formatter(lambda value, _: _short(value))


def _bars(axes: Axes, plot: Plot) -> None:
    places, count = np.arange(len(plot["labels"])), len(plot["series"])
    for n, one in enumerate(plot["series"]):
        at, colours = places + 0.8 * (n - (count - 1) / 2) / count, map(_colour, one["colours"])
        axes.barh(at, _numbers(one["values"]), 0.8 / count, color=list(colours))
    axes.set_yticks(places, [fill(label, 28) for label in plot["labels"]])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()


def _heat(axes: Axes, plot: Plot) -> None:
    low, high = plot["range"]
    scale = "RdBu" if low < 0 else "cividis"
    cells = axes.imshow(_numbers(plot["values"]), scale, vmin=low, vmax=high, origin="lower")
    for axis, labels in ((axes.xaxis, plot["columns"]), (axes.yaxis, plot["rows"])):
        every = 1 + len(labels) // 13
        axis.set_ticks(range(0, len(labels), every), labels[::every])
    axes.tick_params("x", labelrotation=45)
    axes.figure.colorbar(cells, label=plot["unit"])
