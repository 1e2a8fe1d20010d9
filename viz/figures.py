"""Whole figures of a result: the panels, their title and their legend."""

import io
import textwrap
import warnings
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..scenarios.result import Result
from .courses import draw_course
from .style import literal

_MAX_COLUMNS = 3


def plot(result: Result, observable: str | None, ax: Axes | None) -> Axes:
    observable = observable or _measured(result)[0]
    if ax is not None:
        draw_course(result, observable, ax, None)
        ax.legend(frameon=False)
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure()
    try:
        return _fill(figure, result, [observable])
    except BaseException:
        pyplot.close(figure)
        raise


def overview(result: Result) -> bytes:
    """The first few measured observables side by side, as a PNG."""
    figure = Figure()
    _fill(figure, result, _measured(result)[:_MAX_COLUMNS])
    return png(figure)


def png(figure: Figure) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the report has the same words as text
        figure.savefig(file, format="png", dpi=130)
    return file.getvalue()


def _measured(result: Result) -> list[str]:
    rows = result.summary["verdicts"] + result.summary["measures"]
    return list(dict.fromkeys(row["observable"] for row in rows)) or [result.series["observable"].iloc[0]]


def _fill(figure: Figure, result: Result, observables: Sequence[str]) -> Axes:
    heights = [5, 2] if result.summary["assumptions"] else [1]
    figure.set_size_inches(max(7.0, 4.2 * len(observables)), 5.4)
    figure.set_layout_engine("constrained")
    axes = figure.subplots(len(heights), len(observables), sharex="col", height_ratios=heights, squeeze=False)
    for column, observable in zip(axes.T, observables, strict=True):
        draw_course(result, observable, column[0], column[1] if len(column) > 1 else None)
    figure.suptitle(literal(textwrap.shorten(result.summary["name"], 70, placeholder="...")))
    entries = {
        label: line for ax in axes.flat for line, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, handlelength=3
    )
    figure.align_ylabels()
    return axes[0, 0]
