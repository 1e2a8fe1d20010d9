"""A sweep over two keys: the agents' value, and where each theory agrees, differs or is inconclusive."""

from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...scenarios.comparison.verdicts import AGREES, DIFFERS, INCONCLUSIVE
from ...scenarios.results.conclusions import short
from ...scenarios.results.tables import Tables
from .style import literal
from .sweeps import measure_label

# From best to worst, each with a mark as well as a colour.
_VERDICTS = {AGREES: ("#56B4E9", "o"), INCONCLUSIVE: ("#e6e6e6", "$?$"), DIFFERS: ("#E69F00", "x")}
_MAX_TICKS = 7
_MAX_MARKED = 30


def draw_maps(figure: Figure, result: Tables, description: str) -> Axes:
    """With more keys, a cell shows the mean value and the worst verdict over those."""
    _, across, up, *others = result.points.columns
    arms = list(result.outcome.labels)
    directions = result.points["direction"].unique().tolist() if "direction" in others else [""]
    panels = len(directions) + len(arms)
    columns = min(panels, 2 if panels == 4 else 3)
    rows = -(-panels // columns)
    figure.set_size_inches(4.6 * max(columns, 1.4), 3.7 * rows + 0.7)
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(panels)]
    x, y = (sorted(result.points[key].unique().tolist()) for key in (across, up))

    def grid(table: Any, arm: str, column: str, how: str) -> np.ndarray:
        own = table[(table["arm"] == arm) & (table["description"] == description)]
        return (
            own.groupby([up, across])[column].agg(how).unstack().reindex(index=y, columns=x).to_numpy(float)
        )

    for ax, direction in zip(axes, directions, strict=False):
        values = result.measures.query("direction == @direction") if direction else result.measures
        image = ax.imshow(grid(values, result.reference, "value", "mean"), origin="lower", aspect="auto")
        figure.colorbar(image, label=measure_label(result, description))
    ranked = result.verdicts.assign(rank=[list(_VERDICTS).index(v) for v in result.verdicts["verdict"]])
    colors = ListedColormap([color for color, _ in _VERDICTS.values()])
    for ax, arm in zip(axes[len(directions) :], arms, strict=True):
        ranks = grid(ranked, arm, "rank", "max")
        ax.imshow(ranks, colors, vmin=-0.5, vmax=2.5, origin="lower", aspect="auto")
        size = min(7, 110 / max(ranks.shape))
        for rank, (_, marker) in enumerate(_VERDICTS.values() if max(ranks.shape) <= _MAX_MARKED else ()):
            ax.plot(*np.nonzero(ranks == rank)[::-1], linestyle="", marker=marker, **_ink(size))
    keys = [key for key in others if key != "direction"]
    titles = [f"{result.reference}, going {d}" if d else result.reference for d in directions]
    titles = [title + _over("mean", keys) for title in titles]
    for ax, title in zip(
        axes, titles + [result.outcome.labels[arm] + _over("worst", others) for arm in arms], strict=True
    ):
        ax.set(title=literal(title), xlabel=literal(across), ylabel=literal(up))
        for axis, values in ((ax.xaxis, x), (ax.yaxis, y)):
            ticks = range(0, len(values), -(-len(values) // _MAX_TICKS))
            axis.set_ticks(ticks, [literal(_tick(values[tick])) for tick in ticks])
    handles = [
        (
            Line2D([], [], linestyle="", marker="s", markersize=15, color=color),
            Line2D([], [], linestyle="", marker=marker, **_ink(7)),
        )
        for color, marker in _VERDICTS.values()
    ]
    if arms:
        # matplotlib draws a pair of handles on top of each other, although its types do not say so.
        figure.legend(
            cast(list[Artist], handles), _VERDICTS, loc="outside lower center", ncols=3, frameon=False
        )
    return axes[0]


def _over(how: str, keys: list[str]) -> str:
    return f"\n({how} over {', '.join(keys)})" if keys else ""


def _ink(size: float) -> dict[str, Any]:
    return {"color": "black", "markerfacecolor": "none", "markersize": size, "markeredgewidth": 0.8}


def _tick(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else short(value)
