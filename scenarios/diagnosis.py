"""Why a theory holds or fails: a few sentences and charts, as plain data that a summary can store."""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict

import numpy as np


class Curve(TypedDict):
    """`style` is 'line' or 'points'. An `x` of texts makes categories. Labels that are the same up to
    a colon share a colour.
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
    title: str
    text: str
    charts: list[Chart]


def curve(label: str, x: Any, y: Any, style: Literal["line", "points"] = "line") -> Curve:
    return Curve(label=label, x=np.asarray(x).tolist(), y=np.asarray(y, float).tolist(), style=style)


def chart(across: str, up: str, curves: Sequence[Curve], log: str = "", level: float | None = None) -> Chart:
    return Chart(across=across, up=up, curves=list(curves), log=log, level=level)
