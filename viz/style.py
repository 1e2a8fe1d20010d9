"""Colours and line styles. The colours are Okabe and Ito's, and no two arms differ by colour alone."""

import textwrap
from collections.abc import Iterable
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes

AGENTS_COLOR = "#000000"
BAND_COLOR = "#c8c8c8"
TOLERANCE_COLOR = "#fbf3c4"

_COLORS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1.5, 1.5)), (0, (10, 2)), (0, (3, 1, 1, 1, 1, 1)))


def theory_styles(arms: Iterable[str]) -> dict[str, dict[str, Any]]:
    return {
        arm: {"color": color, "linestyle": dashes, "linewidth": 1.8}
        for arm, color, dashes in zip(arms, cycle(_COLORS), cycle(_DASHES))
    }


def literal(text: str) -> str:
    """Users' text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def wrapped(label: str) -> str:
    """A label that fits beside a panel."""
    return literal(textwrap.fill(label, 36, max_lines=3, placeholder="..."))


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0.01)
