"""Colours and line styles. The colours are Okabe and Ito's, and no two arms differ by colour alone."""

import textwrap
from collections.abc import Iterable
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

AGENTS_COLOR = "#000000"
BAND_COLOR = "#c8c8c8"
BAR_COLOR = "#8c8c8c"
TOLERANCE_COLOR = "#fbf3c4"
MARKERS = "osDPX<>*"

_COLORS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255")
_DASHES = ((0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1.5, 1.5)), (0, (10, 2)), (0, (3, 1, 1, 1, 1, 1)))


def theory_styles(arms: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {
        arm: {"color": color, "linestyle": dashes, "linewidth": 1.8}
        for arm, color, dashes in zip(arms, cycle(_COLORS), cycle(_DASHES))
    }


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def wrapped(label: str) -> str:
    """A label that fits beside a panel."""
    return literal(textwrap.fill(label, 36, max_lines=3, placeholder="..."))


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.01)


def log_axis(ax: Axes, name: str) -> None:
    """Make 'x' or 'y' logarithmic, with plain numbers if there are too few powers of ten to label."""
    ax.set(**{f"{name}scale": "log"})
    axis = getattr(ax, f"{name}axis")
    low, high = axis.get_view_interval()
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 6 * low else MaxNLocator(6))
        axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter(), minor_locator=NullLocator())
