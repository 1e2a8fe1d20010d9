"""The charts of a diagnosis."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.charts import Chart
from ...scenarios.run import AGENTS
from .style import (
    AGENTS_COLOR,
    BAND_COLOR,
    BAR_COLOR,
    MARKERS,
    literal,
    log_axis,
    theory_styles,
    tidy,
    wrapped,
)

_LEGEND_LINE = 0.062  # of a panel's height


def draw_charts(charts: Sequence[Chart], figure: Figure, arms: Sequence[str] = ()) -> None:
    columns = 2 if len(charts) == 4 else min(len(charts), 3)
    rows = math.ceil(len(charts) / columns)
    figure.set_size_inches(max(4.8 * columns, 6), 3.6 * rows + 0.2)
    for number, chart in enumerate(charts, 1):
        draw_chart(chart, figure.add_subplot(rows, columns, number), arms)


def plot_chart(chart: Chart, ax: Axes | None, arms: Sequence[str] = ()) -> Axes:
    from matplotlib import pyplot

    if ax is None:
        _, ax = pyplot.subplots(layout="constrained")
    draw_chart(chart, ax, arms)
    return ax


def draw_chart(chart: Chart, ax: Axes, arms: Sequence[str] = ()) -> None:
    """Curves that are named after `arms` keep the styles that those have in other figures."""
    families = [
        AGENTS if curve["style"] in ("main", "faint", "bars") else curve["label"] for curve in chart["curves"]
    ]
    labels = [family for family in families if family != AGENTS]
    styles = theory_styles(dict.fromkeys([*arms, *labels] if set(arms) & set(labels) else labels))
    if chart["level"] is not None:
        ax.axhline(chart["level"], color=AGENTS_COLOR, linewidth=0.6)
    markers = cycle(MARKERS)
    for curve, family in zip(chart["curves"], families, strict=True):
        style = styles.get(family, {"color": AGENTS_COLOR, "linewidth": 1.3})
        if curve["style"] == "points":
            style = style | _as_points(len(curve["x"]), next(markers))
        elif curve["style"] == "dots":
            style = style | _as_dots(len(curve["x"]))
        elif curve["style"] == "faint":
            style = {"color": BAND_COLOR, "linewidth": 0.7, "zorder": 1}
        elif curve["style"] == "bars":
            width = curve["x"][1] - curve["x"][0]
            ax.bar(curve["x"], curve["y"], width, color=BAR_COLOR, label=literal(curve["label"]))
            continue
        x = [literal(x) if isinstance(x, str) else x for x in curve["x"]]
        ax.plot(x, np.array(curve["y"], float), label=literal(curve["label"]), **style)
    ax.set(xlabel=literal(chart["across"]), ylabel=wrapped(chart["up"]))
    tidy(ax)
    ax.margins(x=0.06)
    if any(curve["style"] in ("bars", "faint") for curve in chart["curves"]):
        bottom, top = ax.get_ylim()  # these leave the legend no free corner, so it gets room above them
        legend = min(_LEGEND_LINE * len(chart["curves"]), 0.5)
        ax.set_ylim(bottom, bottom + (top - bottom) / (1 - legend))
    for axis in chart["log"]:
        log_axis(ax, axis)
    if sum(len(x) for x in chart["curves"][0]["x"] if isinstance(x, str)) > 40:
        ax.tick_params("x", rotation=35)
    for handle in ax.legend(edgecolor="0.85", fontsize="small").get_lines():
        handle.set_markersize(6)


def _as_points(count: int, marker: str) -> dict[str, Any]:
    return {"linestyle": "", "marker": marker, "markersize": 7 if count < 50 else 3, "fillstyle": "none"}


def _as_dots(count: int) -> dict[str, Any]:
    """The more there are, the smaller."""
    size = 7 if count < 300 else 3 if count < 5000 else 0.9
    return {"linestyle": "", "marker": ".", "markersize": size, "markeredgewidth": 0}
