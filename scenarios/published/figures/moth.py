"""Durrett and Remenik's figures of the chaotic moth."""

import math
from functools import partial
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from ....core.charts import Chart, chart, curve
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, samples
from . import study

SOURCE = "Durrett and Remenik, slides on chaos in a spatial epidemic model (2008)."
_SMALL = {"kind": "regular", "nodes": 10, "degree": 3}


def _limit(beta: float = 2) -> Any:
    return study("moth", network=_SMALL).theories["limit"].at(beta=beta)


def _expansion(beta: float) -> float:
    theory = _limit(beta)
    return theory.least_expansion(3, theory.advance([0.5]), 0.5)


def _map_charts(results: Results) -> list[Chart]:
    theory, betas = _limit(), np.linspace(1.05, 4, 60)
    exponents = curve("limit", betas, [theory.at(beta=beta).lyapunov(3000) for beta in betas])
    pictures = theory.cobweb(20), theory.orbit_diagram(beta=(1, 4)), theory.invariant_density()
    return [
        *(picture.chart for picture in pictures),
        chart("beta", "Lyapunov exponent", [exponents], level=0),
    ]


def _chaos_onset(results: Results) -> Estimate:
    onset = brentq(lambda beta: _limit(beta).lyapunov(2000), 1.2, 1.6, xtol=1e-4)
    return Estimate.exact(cast(float, onset))


def _expansion_bound(results: Results) -> Estimate:
    bound = brentq(lambda beta: _expansion(beta) - 1, 2.3, 2.6, xtol=1e-4)
    return Estimate.exact(cast(float, bound))


def _period_three(results: Results) -> Estimate:
    return Estimate.exact(
        float(np.mean([bool(_limit(beta).li_yorke(0.001, 0.5)) for beta in np.linspace(1.4, 6, 12)]))
    )


def _return_studies(size: str) -> dict[str, Scenario]:
    nodes = {"tiny": 2000, "quick": 100_000, "paper": 1_000_000}[size]
    alphas = {"slides": 1 / math.log2(nodes), "rarer": nodes**-0.5}
    return {name: study("moth", alpha=alpha, **{"network.nodes": nodes}) for name, alpha in alphas.items()}


def _return_charts(results: Results) -> list[Chart]:
    titled = [
        (result.outcome.figures["density"], result.scenario.params.alpha) for result in results.values()
    ]
    return [
        charts[panel] | {"up": f"{quantity}, at alpha = {alpha:.2g}"}
        for panel, quantity in enumerate(["next density", "density"])
        for charts, alpha in titled
    ]


def _step_error(name: str, results: Results) -> Estimate:
    theory, values = results[name].scenario.theories["limit"], samples(results[name], "density")[1]
    predicted = np.vectorize(lambda x: theory.advance([x]))(values[:, :-1])
    return Estimate.from_replicates(abs(values[:, 1:] - predicted).mean(axis=1))


REACHES = {"anywhere": {}, "radius-50": {"radius": 50}, "radius-5": {"radius": 5}}


def _local_studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (110, 5e-3, 100), "quick": (750, 1e-4, 200), "paper": (750, 1e-4, 400)}
    side, alpha, until = sizes[size]
    keys = {"network": {"kind": "lattice", "nodes": side**2}, "beta": 2.25, "alpha": alpha, "replicates": 3}
    return {"run": study("moth", **keys, until=until, arms=REACHES, theories=["finite-alpha"])}


def _local_charts(results: Results) -> list[Chart]:
    densities = {arm: samples(results["run"], "density", arm)[1][:, 50:] for arm in REACHES}
    dots = [
        curve(arm, values[:, :-1].ravel(), values[:, 1:].ravel(), "points")
        for arm, values in densities.items()
    ]
    theory = results["run"].outcome.figures["density"][0]["curves"][1]
    lines = [curve(arm, range(50, 100), values[0, :50]) for arm, values in densities.items()]
    return [chart("density", "next density", [*dots, theory]), chart("generation", "density", lines)]


def _calming(results: Results) -> Estimate:
    local, anywhere = (
        samples(results["run"], "density", arm)[1][:, 50:].std(axis=1) for arm in ("radius-5", "anywhere")
    )
    return Estimate.from_replicates(local / anywhere)


FIGURES = [
    PublishedFigure(
        name="moth-map",
        title="The moth's limit map on the random 3-regular graph",
        source=SOURCE,
        method="The cobweb and the density are at beta = 2. Chaos starts where the Lyapunov exponent turns "
        "positive.",
        plot=charted(_map_charts),
        claims=[
            Claim("chaos starts at beta = 2 ln 2", 2 * math.log(2), _chaos_onset, 0.001),
            Claim("Li and Yorke's condition holds above that: the share of twelve betas", 1, _period_three),
            Claim("three steps expand up to this beta", 2.485, _expansion_bound, 0.005),
        ],
    ),
    PublishedFigure(
        name="moth-return",
        title="Moths on their return map, at the slides' alpha and at a rarer one",
        source=f"{SOURCE} Its theorem is a limit, so the accepted error of 0.03 is ours.",
        method="beta = 2, and alpha is 1/log2(nodes) as in the slides, or one over the root of the nodes.",
        studies=_return_studies,
        plot=charted(_return_charts),
        claims=[
            Claim(
                "the limit map's mean error in one step, at the slides' alpha",
                0,
                partial(_step_error, "slides"),
                0.03,
            ),
            Claim("and at the rarer one", 0, partial(_step_error, "rarer"), 0.03),
        ],
    ),
    PublishedFigure(
        name="moth-local",
        title="Local dispersal on the torus",
        source=f"{SOURCE} It gives no parameters for this figure, so they and the claim's bound are ours.",
        method="Side 750, beta = 2.25 and alpha = 0.0001, from generation 50.",
        studies=_local_studies,
        plot=charted(_local_charts),
        claims=[Claim("a radius of 5 calms the swings, to this share", 0.5, _calming, beyond=-1)],
    ),
]
