"""The SIS threshold on a regular graph, against three theories."""

from typing import TYPE_CHECKING

import numpy as np

from ...catalogue.network_sis import scenario
from ...results.result import Result
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


DEGREE = 6
FITTED = [0.21, 0.22, 0.23, 0.24, 0.25, 0.26]
THEORY_THRESHOLDS = {
    "mean-field": ("1/k", 1 / DEGREE),
    "degree": ("<k>/<k^2>", 1 / DEGREE),
    "pair": ("1/(k-1)", 1 / (DEGREE - 1)),
}


def _threshold_studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (3000, 40, 2), "quick": (20_000, 400, 8), "paper": (300_000, 800, 16)}
    nodes, until, replicates = sizes[size]
    study = scenario().set(
        name=f"SIS on a random regular graph of degree {DEGREE}",
        network={"kind": "regular", "nodes": nodes, "degree": DEGREE},
        vary={"beta": [0.15, 0.16, 1 / DEGREE, 0.18, 0.19, 0.2, *FITTED]},
        until=until,
        replicates=replicates,
        seed=1,
    )
    return {"sweep": study}


def thresholds(result: Result, arm: str = "agents") -> list[float]:
    """For each replicate, the beta at which the endemic level extrapolates to 0.

    In all three theories beta is exactly linear in I/S, and a parabola leaves room for the agents' curvature.
    """
    curves = result.curves("I", arm).fillna({"replicate": 0})
    late = curves.query("beta in @FITTED and 2 * time >= time.max()")
    levels = late.pivot_table(index="replicate", columns="beta", values="value", aggfunc="mean")
    return [np.polyfit(level / (1 - level), levels.columns, 2)[-1] for level in levels.to_numpy()]


def _our_threshold(results: Results) -> Estimate:
    return Estimate.from_replicates(thresholds(results["sweep"]))


def _plot_threshold(results: Results, figure: "Figure") -> None:
    ax, ours = figure.add_subplot(), _our_threshold(results)
    ax.axvspan(ours.low, ours.high, color="0.75", label="the agents' threshold, 95% interval")
    results["sweep"].plot("I", ax=ax)
    ax.set_xlabel("beta (infection rate per link, at recovery rate 1)")


FIGURES = [
    PublishedFigure(
        name="sis-threshold",
        title=f"The SIS threshold on a random regular graph of degree {DEGREE}",
        source="The standard model, which has no single source. In place of a published measurement, each "
        "claim is the threshold that one theory gives, accepted within 5%.",
        method=f"The mean of I over the second half of each run, at beta from {FITTED[0]} to {FITTED[-1]}. "
        "For each replicate, beta is fitted as a parabola in I/S and read off at I = 0. The interval is "
        "over replicates, and leaves out the error of the extrapolation. On this graph the degree theory "
        "equals the mean field.",
        studies=_threshold_studies,
        plot=_plot_threshold,
        claims=[
            Claim(f"{arm}: the threshold is {formula}", value, _our_threshold, tolerance=0.05 * value)
            for arm, (formula, value) in THEORY_THRESHOLDS.items()
        ],
    )
]
