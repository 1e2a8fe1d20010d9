"""Whole figures of a result: the panels, their title and their legend."""

import io
import textwrap
import warnings
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.charts import Chart
from ...core.errors import InputError, listing, quote
from ...scenarios.comparison.outbreak_charts import OUTBREAKS
from ...scenarios.results.conclusions import shown_measures
from ...scenarios.results.figure_files import FIGURE_MARK
from ...scenarios.results.tables import Tables
from .bands import Bands, draw_bands, predicted_bands
from .charts import draw_charts, plot_chart
from .style import literal
from .sweeps import draw_sweep
from .time_series import draw_time_series
from .verdict_maps import draw_maps

_MAX_COLUMNS = 4
_NO_GLYPH = (
    "The figure's font lacks some characters. Set font.family in your matplotlibrc to one that has them."
)


def plot(result: Tables, observable: str | None, ax: Axes | None, band: bool | str = False) -> Axes:
    if not isinstance(observable, str | None):
        raise InputError(
            f"{quote(observable)} is not the name of one observable. Plot each in turn, with ax=."
        )
    subjects = _subjects(result)[:1] if observable is None else [_subject(result, observable)]
    bands = predicted_bands(result, subjects[0], band) if subjects and band is not False else {}
    if ax is not None and (charts := _own_charts(result, subjects)):
        return plot_chart(charts[0], ax, _style_order(result))
    if ax is not None:
        for subject in subjects:
            (draw_sweep if result.scenario.settings.vary else draw_time_series)(result, subject, ax, None)
        draw_bands(result, bands, ax)
        ax.legend(frameon=False)
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure()
    try:
        return _fill(figure, result, subjects, bands)
    except BaseException:
        pyplot.close(figure)
        raise


def overview(result: Tables, format: str = "png") -> bytes:
    """The figure of a result folder: an outbreak's own, or else the first few things measured."""
    if _leads_with_outbreaks(result):
        return picture_of(result, [OUTBREAKS], format)
    return picture_of(result, _subjects(result)[:_MAX_COLUMNS], format)


def over_time(result: Tables) -> bytes | None:
    """The first few observables over time, as a PNG, if the overview shows something else."""
    if _leads_with_outbreaks(result):
        return picture_of(result, _subjects(result)[:_MAX_COLUMNS], "png")
    return None


def _leads_with_outbreaks(result: Tables) -> bool:
    """A scenario that names its own measures gets a figure of those."""
    return OUTBREAKS in result.outcome.figures and bool(result.outcome.leading)


def picture_of(result: Tables, subjects: Sequence[str], format: str) -> bytes:
    _fill(figure := Figure(), result, subjects)
    return rendered(figure, format)


def charts_png(charts: Sequence[Chart], arms: Sequence[str]) -> bytes:
    draw_charts(charts, figure := Figure(layout="constrained"), arms)
    return png(figure)


def png(figure: Figure) -> bytes:
    return rendered(figure, "png")


def rendered(figure: Figure, format: str) -> bytes:
    """As 'png', 'pdf' or 'svg'."""
    file = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")  # the garbage collector and matplotlib's dependencies warn too
        warnings.simplefilter("always", UserWarning)  # what matplotlib says of the figure
        warnings.simplefilter("ignore", DeprecationWarning)  # pyparsing's are UserWarnings as well
        figure.savefig(
            file, format=format, dpi=130, metadata=None if format == "png" else {"Creator": FIGURE_MARK}
        )
    for message in dict.fromkeys(_NO_GLYPH if "Glyph" in str(w.message) else str(w.message) for w in caught):
        warnings.warn(message, stacklevel=2)
    return file.getvalue()


def _subjects(result: Tables) -> list[str]:
    """What gets a panel: observables for a run, and descriptions of measures for a sweep."""
    if result.scenario.settings.vary:
        return shown_measures(result)
    rows = [*result.outcome.verdicts, *result.outcome.measures]
    return list(dict.fromkeys(row.observable for row in rows)) or list(result.outcome.observables)[:1]


def _style_order(result: Tables) -> list[str]:
    """The labels, each in the place that gives it the colour that its theory has everywhere."""
    return [result.outcome.labels.get(arm, arm) for arm in result.outcome.assumptions]


def _own_charts(result: Tables, subjects: Sequence[str]) -> list[Chart]:
    """What takes the place of the first subject's mean course, which says nothing under chaos."""
    return result.outcome.figures.get(subjects[0], []) if subjects else []


def _subject(result: Tables, observable: str) -> str:
    if not result.scenario.settings.vary:
        return observable
    measured = {row.observable: row.description for row in reversed(result.outcome.measured)}
    if observable not in measured:
        raise InputError(
            f"The sweep did not measure {quote(observable)}. Choose from {listing(measured)}, "
            "or give it that measure."
        )
    return measured[observable]


def _fill(figure: Figure, result: Tables, subjects: Sequence[str], bands: Bands | None = None) -> Axes:
    varied = len(result.scenario.settings.vary or ())
    figure.set_layout_engine("constrained")
    figure.suptitle(literal(textwrap.shorten(result.outcome.name, 70, placeholder="...")))
    if not subjects:
        ax = figure.add_subplot()
        ax.text(0.5, 0.5, "No run gave a value to draw.", ha="center")
        ax.set_axis_off()
        return ax
    if charts := _own_charts(result, subjects):
        draw_charts(charts, figure, _style_order(result))
        return figure.axes[0]
    if varied > 1:
        return draw_maps(figure, result, subjects[0])
    valued = not varied or any(row.description in subjects for row in result.outcome.measures)
    heights = [5, 2] if result.outcome.assumptions and valued else [1]
    figure.set_size_inches(max(7.0, 4.2 * len(subjects)), 5.4)
    axes = figure.subplots(len(heights), len(subjects), sharex="col", height_ratios=heights, squeeze=False)
    for (main, *below), subject in zip(axes.T, subjects, strict=True):
        (draw_sweep if varied else draw_time_series)(result, subject, main, below[0] if below else None)
    draw_bands(result, bands or {}, axes[0, 0])
    entries = {
        label: line for ax in axes.flat for line, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, handlelength=3
    )
    figure.align_ylabels()
    return axes[0, 0]
