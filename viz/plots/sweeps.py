"""A measure along a sweep: the agents with their intervals beside each theory, and the biases."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...scenarios.results.conclusions import interval, short
from ...scenarios.results.tables import Tables
from .style import AGENTS_COLOR, MARKERS, TOLERANCE_COLOR, literal, log_axis, theory_styles, tidy, wrapped
from .time_series import bias_label

_MARKERS = {"up": "^", "down": "v"}


def draw_sweep(result: Tables, description: str, main: Axes, residuals: Axes | None) -> None:
    """The first varied key runs along the x axis. Each direction or other value is a curve."""
    across, styles = result.points.columns[1], _styles(result)
    values, verdicts = (
        table[table["description"] == description] for table in (result.measures, result.verdicts)
    )
    _draw_agents(result, description, main)
    for arm, style in styles.items():
        for number, (_, _, rows) in enumerate(_curves(result, values, arm)):
            single = {"marker": "_", "markersize": 20} if len(rows) == 1 else {}
            main.plot(
                rows[across],
                rows["value"],
                label=None if number else literal(result.outcome.labels[arm]),
                **style,
                **single,
            )
    if values.empty:  # a curve has no single value to draw, but it has a worst bias
        _draw_biases(result, verdicts, main, labelled=True)
        main.set_ylabel(wrapped(f"worst bias of the {description.partition(' over t = ')[0]}"))
    if residuals is not None:
        _draw_biases(result, verdicts, residuals, labelled=False)
        tidy(residuals)
    (residuals or main).set_xlabel(literal(str(across)))
    tidy(main)
    main.margins(x=0.03)
    if is_geometric(x := np.asarray(result.points[across].unique())):
        main.set(xlim=(x.min() / 1.15, x.max() * 1.15))
        log_axis(main, "x")


def _styles(result: Tables) -> dict[str, dict[str, Any]]:
    styles = theory_styles(result.outcome.assumptions)
    return {arm: styles[arm] for arm in result.outcome.labels}


def _draw_agents(result: Tables, description: str, ax: Axes) -> None:
    across, values = result.points.columns[1], result.measures[result.measures["description"] == description]
    for label, marker, rows in _curves(result, values, result.reference):
        hollow = marker == "v"  # so that the way up shows through the way down
        label = f"{literal(result.reference)}, {label or interval(result)}"
        ax.errorbar(
            rows[across],
            rows["value"],
            _bar_lengths(rows, "value"),
            fmt=marker,
            color=AGENTS_COLOR,
            label=label,
            markersize=8 if hollow else 4,
            markerfacecolor="none" if hollow else AGENTS_COLOR,
        )
    ax.set_ylabel(measure_label(result, description))


def _draw_biases(result: Tables, verdicts: Any, ax: Axes, labelled: bool) -> None:
    across, banded = result.points.columns[1], False
    ax.axhline(0, color=AGENTS_COLOR, linewidth=0.6)
    for arm, style in _styles(result).items():
        curves = list(_curves(result, verdicts, arm))
        for _, _, rows in curves:
            ax.errorbar(
                rows[across],
                rows["bias"],
                _bar_lengths(rows, "bias"),
                label=literal(result.outcome.labels[arm]) if labelled else None,
                **style,
            )
        if len(curves) == 1 and not banded:
            x, allowed, banded = curves[0][2][across], curves[0][2]["tolerance"], True
            ax.fill_between(x, -allowed, allowed, color=TOLERANCE_COLOR, linewidth=0, label="tolerance")
    ax.set_ylabel(bias_label(result))


def _bar_lengths(rows: Any, column: str) -> np.ndarray:
    """Below and above each value. One at an end of its interval can lie a rounding error outside it."""
    return np.nan_to_num([rows[column] - rows["low"], rows["high"] - rows[column]]).clip(min=0)


def _curves(result: Tables, table: Any, arm: str) -> Iterator[tuple[str, str, Any]]:
    """The label, marker and rows of each of an arm's curves."""
    _, across, *others = result.points.columns
    rows = table[table["arm"] == arm].sort_values(across, kind="stable")
    if rows.empty:
        return
    groups = rows.groupby(others, sort=False) if others else [((), rows)]
    for number, (values, part) in enumerate(groups):
        named = dict(zip(map(str, others), values, strict=True))
        marker = _MARKERS.get(named.get("direction", ""), MARKERS[number % len(MARKERS)])
        words = (f"going {x}" if key == "direction" else f"{key} = {short(x)}" for key, x in named.items())
        yield literal(", ".join(words)), marker, part


def measure_label(result: Tables, description: str) -> str:
    label = description.partition(" over t = ")[0]
    row = next((row for row in result.outcome.measured if row.description == description), None)
    if (
        row
        and row.measure in ("TimeMean", "Final")
        and (unit := result.outcome.observables.get(row.observable))
    ):
        label += f" ({unit})"
    return wrapped(label)


def is_geometric(values: Any) -> bool:
    """True for values that lie more evenly on a logarithmic axis, over a factor of 10 or more."""
    if (
        len(values) < 3
        or values.dtype.kind not in "if"
        or values.min() <= 0
        or values.max() < 10 * values.min()
    ):
        return False
    steps, ratios = np.diff(np.sort(values)), np.diff(np.log(np.sort(values)))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean() / 2)
