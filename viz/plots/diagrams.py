"""Bifurcation diagrams."""

from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.errors import unknown
from ...meanfield.continuation.diagram import Diagram
from ...scenarios.results.result import Result
from .figures import rendered
from .style import literal, theory_styles, tidy, wrapped

_BRANCH_COLOR = "#0072B2"
_CURVES = theory_styles(["fold", "hopf", "flip", "neimark-sacker"])
_MARKERS = {
    "fold": ("s", "#E69F00"),
    "transcritical": ("D", "#CC79A7"),
    "pitchfork": ("p", "#CC79A7"),
    "hopf": ("o", "#D55E00"),
    "neimark-sacker": ("h", "#D55E00"),
    "flip": ("X", "#009E73"),
    "cusp": ("*", "#F0E442"),
}


def plot_diagram(diagram: Diagram, observable: str, ax: Axes | None) -> Axes:
    across, *second = diagram.ranges
    if diagram.branches and observable not in diagram.branches[0].observables:
        raise unknown("observable", observable, diagram.branches[0].observables)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 4.6), layout="constrained").add_subplot()

    def place(item: Any) -> tuple[Any, Any]:
        return item.parameters[across], item.parameters[second[0]] if second else item.observables[observable]

    for branch in diagram.branches:
        x, y = place(branch)
        if second:
            ax.plot(x, y, label=_name(branch.kind), **_CURVES[branch.kind])
            continue
        for stable, group in groupby(range(len(x) - 1), branch.stable.__getitem__):
            steps = list(group)
            part, label = slice(steps[0], steps[-1] + 2), "stable" if stable else "unstable"
            ax.plot(x[part], y[part], "-" if stable else "--", color=_BRANCH_COLOR, linewidth=2, label=label)
    for point in diagram.special_points:
        marker, color = _MARKERS[point.kind]
        ax.plot(
            *place(point),
            marker,
            color=color,
            markeredgecolor="black",
            markersize=12 if marker == "*" else 7,
            label=_name(point.kind),
            zorder=4,
        )
    ax.set_xlabel(ax.get_xlabel() or literal(across))
    ax.set_ylabel(ax.get_ylabel() or wrapped(second[0] if second else observable))
    tidy(ax)
    if second:
        ax.set(xlim=diagram.ranges[across], ylim=diagram.ranges[second[0]])
    if diagram.failures:
        ax.set_title("Incomplete: continuation failed in places", fontsize="medium", color="#b04a00")
    entries = {label: line for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    for legend in list(getattr(ax.figure, "legends", [])):  # a sweep's own, which this one replaces
        legend.remove()
    if entries:
        ax.legend(entries.values(), entries, frameon=False, fontsize="small")
    return ax


def picture(
    diagram: Diagram, observable: str, sweep: Result | None, title: str, format: str = "png"
) -> bytes:
    """The diagram as a file's content, over the agents of `sweep` if there is one."""
    figure = Figure((7, 4.6), layout="constrained")
    ax = figure.add_subplot()
    if sweep is not None:
        sweep.plot(ax=ax, theories=False)
    plot_diagram(diagram, observable, ax)
    figure.suptitle(literal(title))
    return rendered(figure, format)


def _name(kind: str) -> str:
    return kind.title() if kind in ("hopf", "neimark-sacker") else kind
