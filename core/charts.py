"""Charts as plain data, which a summary can store and `viz` can draw."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np


class Curve(TypedDict):
    """`style` is 'line', 'main' (the line that others are set against), 'faint' (a line in the
    background), 'bars', 'points' or, for thousands, 'dots'. An `x` of texts makes categories.
    """

    label: str
    x: list[Any]
    y: list[float]
    style: str


class Chart(TypedDict):
    """`log` names the logarithmic axes, such as 'xy'. `level` marks the value that would be expected."""

    across: str
    up: str
    curves: list[Curve]
    log: str
    level: float | None


class Diagnosis(TypedDict):
    """Why a theory holds or fails."""

    title: str
    text: str
    charts: list[Chart]


def curve(label: str, x: Any, y: Any, style: str = "line") -> Curve:
    return Curve(label=label, x=np.asarray(x).tolist(), y=np.asarray(y, float).tolist(), style=style)


def chart(across: str, up: str, curves: Sequence[Curve], log: str = "", level: float | None = None) -> Chart:
    return Chart(across=across, up=up, curves=list(curves), log=log, level=level)
