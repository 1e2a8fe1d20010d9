"""Figures 3 to 8 of the paper on the forest fire on networks."""

from functools import partial
from typing import Any

import numpy as np

from ....agents.rules.neighbourhoods import FIRST_DEGREES
from ....core.charts import Chart, chart, curve
from ....meanfield.derived.scale_free import PowerLaw
from ..figure import Claim, Estimate, PublishedFigure, Results, along, charted
from . import study

SOURCE = "Bancal and Pastor-Satorras, European Physical Journal B 76 (2010), figures"
ETAS = [1.1, 2, 11]
LIGHTNING = [0.01, 0.03, 0.1, 0.3, 1, 3, 10]
NETWORKS = {
    "ws": {"kind": "watts-strogatz", "degree": 6, "rewiring": 1},
    "ucm": {"kind": "power-law", "exponent": 2.5, "min_degree": 2},
    "ba": {"kind": "barabasi-albert", "attachments": 2},
}
CLOSED_FORMS = {"ws": "homogeneous", "ucm": "scale-free"}
G, Y = "G = eta g", "y = eta F"


def _study(size: str, kind: str, eta: float, **changes: Any) -> Any:
    largest = 100_000 if kind == "ws" else 1_000_000
    sizes = {"tiny": (5000, 160), "quick": (20_000, 160), "large": (200_000, 400), "paper": (largest, 400)}
    nodes, until = sizes[size]
    shared = {"network": NETWORKS[kind] | {"nodes": nodes}, "until": until, "every": 2, "theories": []}
    return study("network-fire", p=1 / (eta - 1), **shared | changes)


def _collapse_studies(kind: str, size: str) -> dict[str, Any]:
    return {
        f"eta-{eta}": _study(
            size, kind, eta, vary={"g": [x / eta for x in LIGHTNING]}, theories=[CLOSED_FORMS[kind]]
        )
        for eta in ETAS
    }


def _levels(results: Results, eta: float, arm: str = "agents") -> np.ndarray:
    return eta * along(results[f"eta-{eta}"], "F", arm)


def _collapse_charts(kind: str, results: Results) -> list[Chart]:
    levels = {eta: _levels(results, eta).mean(axis=0) for eta in ETAS}
    raw = [curve(f"eta = {eta}", np.divide(LIGHTNING, eta), y / eta, "points") for eta, y in levels.items()]
    rescaled = [curve(f"eta = {eta}", LIGHTNING, y, "points") for eta, y in levels.items()]
    theory = curve(CLOSED_FORMS[kind], LIGHTNING, _levels(results, 2, CLOSED_FORMS[kind])[0])
    return [chart("g", "F (share of nodes)", raw, "xy"), chart(G, Y, [*rescaled, theory], "x")]


def _bias(kind: str, lightning: float, results: Results) -> Estimate:
    ratios = _levels(results, 11, CLOSED_FORMS[kind]) / _levels(results, 11)
    return Estimate.from_replicates(ratios[:, LIGHTNING.index(lightning)] - 1)


def _collapse_claims(kind: str) -> list[Claim]:
    return [
        Claim(
            "at eta = 11 and G = 10 the theory's relative bias is small", 0, partial(_bias, kind, 10), 0.05
        ),
        Claim("at G = 0.01 it is not", 0.05, partial(_bias, kind, 0.01), beyond=1),
    ]


def _burning_beside(result: Any, state: str) -> np.ndarray:
    """P(F|state), by replicate and point."""
    names = {other: "".join(sorted(state + other, key="ETF".index)) for other in "ETF"}
    ends = {other: along(result, name) for other, name in names.items()}
    ends[state] = 2 * ends[state]  # a link between two nodes in this state is seen from both
    return ends["F"] / sum(ends.values())


def _homogeneous_charts(results: Results) -> list[Chart]:
    charts = _collapse_charts("ws", results)
    for eta in ETAS:
        result = results[f"eta-{eta}"]
        curves = [
            curve(f"P(F|{s})", LIGHTNING, _burning_beside(result, s).mean(axis=0), "points") for s in "ETF"
        ]
        curves.append(curve("F", LIGHTNING, along(result, "F").mean(axis=0)))
        charts.append(chart(G, f"chance of burning, at eta = {eta}", curves, "x"))
    return charts


def _fires_together(results: Results) -> Estimate:
    return Estimate.from_replicates(
        (_burning_beside(results["eta-11"], "F") / along(results["eta-11"], "F"))[:, 0]
    )


def _by_degree(size: str) -> dict[str, Any]:
    """For each eta and bin of degrees, the share of burning nodes among the neighbours of fires."""
    found = {}
    for eta in ETAS:
        model, around = _study(size, "ucm", eta, g=0.01 / eta).model(), np.zeros(())
        while model.running:
            model.step()
            if model.t > 40:
                around = around + model.tally()["around"]
        known = around[:, :, 2].sum(axis=1) > 500
        found[eta] = FIRST_DEGREES[known], around[known, 2, 2] / around[known, :, 2].sum(axis=1)
    return {"by degree": found}


def _independent(degrees: Any) -> Any:
    force = 0.4 * degrees * PowerLaw(0.5, 2).hypergeometric(0.01, 0.4) + 0.01
    return force / (1 + force)


def _heterogeneous_charts(results: Results) -> list[Chart]:
    curves = [
        curve(f"eta = {eta}", k, eta * chance, "points") for eta, (k, chance) in results["by degree"].items()
    ]
    curves.append(curve("scale-free", curves[0]["x"], _independent(np.array(curves[0]["x"]))))
    return [*_collapse_charts("ucm", results), chart("degree k", "eta P_k(F|F), at G = 0.01", curves, "x")]


def _excess_falls(results: Results) -> Estimate:
    degrees, chances = results["by degree"][11]
    excess = 11 * chances / _independent(degrees)
    return Estimate.exact(excess[0] / excess[degrees > 30][0])


SPREADING, SPARKS = [0.3, 0.4, 0.6, 0.8, 1], [0.1, 0.25, 0.5, 1, 2]
_WEAK_G, _WEAK_H = 0.02, 0.004


def _slope_studies(size: str) -> dict[str, Any]:
    sparks = {"g": [x / 1.1 for x in SPARKS]}
    return {
        "lightning": _study(
            size, "ba", 1.1, vary={"h": SPREADING, "g": [0, _WEAK_G / 1.1]}, until=240, every=1
        ),
        "spreading": _study(size, "ba", 1.1, vary=sparks, h=_WEAK_H, until=600, every=1),
    }


def _slopes(results: Results, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The agents' by replicate and point, and the theory's by point."""
    law, y = PowerLaw(1, 2), 1.1 * along(results[name], "F")
    if name == "lightning":
        theory = [law.weak_lightning(1, h) - law.weak_lightning(0, h) for h in SPREADING]
        return (y[:, 1::2] - y[:, ::2]) / _WEAK_G, np.array(theory)
    alone = np.array([law.weak_spreading(x, 0) for x in SPARKS])
    return (y - alone) / _WEAK_H, [law.weak_spreading(x, 1) for x in SPARKS] - alone


def _slope_charts(results: Results) -> list[Chart]:
    panels = {"lightning": ("h", "dy/dG at G = 0", SPREADING), "spreading": (G, "dy/dh at h = 0", SPARKS)}
    charts = []
    for name, (across, up, x) in panels.items():
        agents, theory = _slopes(results, name)
        curves = [curve("agents", x, agents.mean(axis=0), "points"), curve("scale-free", x, theory)]
        charts.append(chart(across, up, curves))
    return charts


def _slope_ratio(name: str, results: Results) -> Estimate:
    agents, theory = _slopes(results, name)
    return Estimate.from_replicates(agents.sum(axis=1) / theory.sum())


_MEANS = "Means over the second half of each run, at h = 0.4."
FIGURES = [
    PublishedFigure(
        name="fire-homogeneous",
        title="Fires on a Watts-Strogatz network: the collapse, and the correlations that break it",
        source=f"{SOURCE} 3 and 4. Its claims are in words, and a small bias is taken as 5%.",
        method=_MEANS,
        studies=partial(_collapse_studies, "ws"),
        plot=charted(_homogeneous_charts),
        claims=[
            *_collapse_claims("ws"),
            Claim("there P(F|F) is clearly above F, by this factor", 1.5, _fires_together, beyond=1),
        ],
    ),
    PublishedFigure(
        name="fire-slopes",
        title="Slopes on a Barabási-Albert network, at eta = 1.1",
        source=f"{SOURCE} 5 and 6. It claims good agreement, which is taken as 15%.",
        method=f"Secants from G = 0 to {_WEAK_G} and from h = 0 to {_WEAK_H}, summed over the points.",
        studies=_slope_studies,
        plot=charted(_slope_charts),
        paper_minutes=40,
        claims=[
            Claim("dy/dG over the theory's", 1, partial(_slope_ratio, "lightning"), 0.15),
            Claim("dy/dh over the theory's", 1, partial(_slope_ratio, "spreading"), 0.15),
        ],
    ),
    PublishedFigure(
        name="fire-heterogeneous",
        title="Fires on a power-law network with exponent 2.5",
        source=f"{SOURCE} 7 and 8. Its claims are in words, and a small bias is taken as 5%.",
        method=f"{_MEANS} The chances by degree come from one run each, and have no interval.",
        studies=partial(_collapse_studies, "ucm"),
        compute=_by_degree,
        plot=charted(_heterogeneous_charts),
        paper_minutes=50,
        claims=[
            *_collapse_claims("ucm"),
            Claim("P_k(F|F) exceeds the theory more at degree 2 than above 30", 1, _excess_falls, beyond=1),
        ],
    ),
]
