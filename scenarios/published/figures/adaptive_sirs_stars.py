"""The onset of the adaptive epidemic, which the pair equations misplace and the stars find."""

from collections.abc import Callable

import numpy as np

from ....core.charts import Chart, chart, curve
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, late_mean
from . import OWN
from .adaptive_sirs import sized

THEORIES = ("pair", "star")
RATES = [0.0015, 0.0016, 0.0018, 0.002, 0.003, 0.004]


def descent(nodes: int, until: float, replicates: int, rates: list[float]) -> Scenario:
    return sized(nodes, until, replicates, vary={"p": rates}, hysteresis="down", theories=list(THEORIES))


def _studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (500, 10, 2), "quick": (10_000, 6000, 4), "paper": (30_000, 20_000, 6)}
    return {"descent": descent(*sizes[size], RATES)}


def _levels(results: Results, arm: str) -> dict[float, np.ndarray]:
    """The late mean of I at each p, for each replicate."""
    result = results["descent"]
    return {p: late_mean(result, "I", arm, point) for point, p in enumerate(result.points["p"])}


def _relative_bias(arm: str, p: float) -> Callable[[Results], Estimate]:
    def estimate(results: Results) -> Estimate:
        agents = _levels(results, "agents")[p]
        return Estimate.from_replicates((_levels(results, arm)[p] - agents) / agents.mean())

    return estimate


def _charts(results: Results) -> list[Chart]:
    curves = []
    for arm, style in (*((arm, "line") for arm in THEORIES), ("agents", "points")):
        levels = _levels(results, arm)
        curves.append(curve(arm, list(levels), [own.mean() for own in levels.values()], style))
    return [chart("p, lowered in steps", "late mean of I", curves)]


FIGURES = [
    PublishedFigure(
        name="adaptive-stars",
        title="Adaptive SIRS: the onset by pair and by star",
        source=OWN,
        method="At w = 0.04 and q = 0.0016, p is lowered in steps from 0.004. At each step the theories "
        "start from what the agents have reached. A level is the mean of I over the second half of a step.",
        studies=_studies,
        plot=charted(_charts),
        is_own=True,
        claims=[
            Claim("star's relative bias in I at p = 0.0016", 0, _relative_bias("star", 0.0016), 0.05),
            Claim("pair's relative bias there", -0.5, _relative_bias("pair", 0.0016), beyond=-1),
        ],
    )
]
