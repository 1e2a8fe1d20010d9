"""Figures 4.7 to 4.12 of Nagy's thesis: the delayed epidemic on fixed networks."""

from functools import partial
from typing import Any

import numpy as np

from ....core.charts import Chart, chart, curve
from ..figure import Claim, Estimate, PublishedFigure, Results, along, charted
from . import NAGY, study
from .delayed_sirs import NONLINEAR, WORDS, delayed_map


def _power_law(exponent: float) -> dict[str, Any]:
    return {"kind": "power-law", "exponent": exponent, "min_degree": 10, "max_degree": 100}


EXPONENTIAL = {"kind": "exponential", "min_degree": 10, "mean_degree": 19.5}
REGULAR = {"kind": "regular", "degree": 10}


def _sweep(size: str, network: Any, vary: Any, **changes: Any) -> Any:
    nodes, until, replicates = {
        "tiny": (4000, 400, 2),
        "quick": (15_000, 800, 3),
        "paper": (15_000, 4000, 6),
    }[size]
    keys = {"until": until, "every": 1, "replicates": replicates, "theories": []}
    return study("delayed-sirs", network=network | {"nodes": nodes}, vary=vary, **keys | changes)


def _level_studies(size: str) -> dict[str, Any]:
    return {
        "exponential": _sweep(size, EXPONENTIAL, {"mu": "0.5:1:11"}),
        "power-law": _sweep(size, _power_law(3), {"mu": "0.5:1:11"}),
        "linear": _sweep(size, EXPONENTIAL, {"mu": "0.2:0.9:15"}, tau_r=4, theories=["map"]),
        "nonlinear": _sweep(
            size, _power_law(4), {"mu": "0.05:0.3:11"}, tau_i=1, tau_r=4, theories=["map"], **NONLINEAR
        ),
    }


def _printed_levels(results: Results) -> np.ndarray:
    theory = delayed_map(4, tau_i=1, tau_r=4, **NONLINEAR)
    return np.array([theory.at(mu=mu).printed_level() for mu in results["nonlinear"].points["mu"]])


def _level_charts(results: Results) -> list[Chart]:
    def mean(label: str, name: str, observable: str, arm: str = "agents") -> Any:
        values = along(results[name], observable, arm).mean(axis=0)
        return curve(label, results[name].points["mu"], values, "points" if arm == "agents" else "line")

    levels = {
        name: [mean(arm, name, "I", arm) for arm in ("agents", "map")] for name in ("linear", "nonlinear")
    }
    levels["nonlinear"].append(
        curve("as approximated", levels["nonlinear"][0]["x"], _printed_levels(results))
    )
    charts = [
        chart(
            "mu",
            "sigma, at tau_i = 4 and tau_r = 7",
            [mean(n, n, "sigma") for n in ("exponential", "power-law")],
        )
    ]
    return charts + [chart("mu", f"I, under {name} contagion", curves) for name, curves in levels.items()]


def _sigma_gap(results: Results) -> Estimate:
    gaps = along(results["exponential"], "sigma") - along(results["power-law"], "sigma")
    return Estimate.from_replicates(gaps.mean(axis=1))


def _level_error(name: str, results: Results) -> Estimate:
    theory = along(results[name], "I", "map") if name == "linear" else _printed_levels(results)
    return Estimate.from_replicates(theory.sum() / along(results[name], "I").sum(axis=1) - 1)


ONSETS = {"linear": [6, 8, 12, 20], "nonlinear": [4, 5, 7, 10], "exponent": [2, 3, 4, 6]}
_IN_STEP = 0.05


def _onset_studies(size: str) -> dict[str, Any]:
    linear = {"tau_r": ONSETS["linear"], "mu": "0.4:0.9:14"}
    nonlinear = {"tau_r": ONSETS["nonlinear"], "mu": "0.05:0.2:16"}
    exponents = {"network.exponent": ONSETS["exponent"], "mu": "0.1:1:10"}
    return {
        "degree-10": _sweep(size, REGULAR, linear, every=10),
        "degree-15": _sweep(size, REGULAR | {"degree": 15}, linear, every=10),
        "nonlinear": _sweep(size, _power_law(4), nonlinear, every=10, tau_i=2, **NONLINEAR),
        "exponent": _sweep(size, _power_law(4), exponents, every=10, tau_r=2, **NONLINEAR),
    }


def _sigmas(result: Any) -> np.ndarray:
    """By replicate, the first varied key and mu."""
    sigmas = along(result, "sigma")
    return sigmas.reshape(len(sigmas), -1, result.points["mu"].nunique())


def _onsets(result: Any) -> np.ndarray:
    def crossing(sigmas: np.ndarray) -> float:
        first, mus = int((sigmas > _IN_STEP).argmax()), result.points["mu"].unique()
        if first == 0:
            return np.nan
        return float(np.interp(_IN_STEP, sigmas[first - 1 : first + 1], mus[first - 1 : first + 1]))

    return np.apply_along_axis(crossing, 2, _sigmas(result))


def _map_onsets(size: str) -> dict[str, Any]:
    return {
        "linear map": np.array([delayed_map(tau_r=tau_r).onset() for tau_r in ONSETS["linear"]]),
        "nonlinear map": np.array(
            [delayed_map(4, tau_i=2, tau_r=x, **NONLINEAR).onset() for x in ONSETS["nonlinear"]]
        ),
    }


def _onset_charts(results: Results) -> list[Chart]:
    def agents(label: str, name: str, family: str) -> Any:
        return curve(label, ONSETS[family], _onsets(results[name]).mean(axis=0), "points")

    maps = {name: curve("map", ONSETS[name], results[f"{name} map"]) for name in ("linear", "nonlinear")}
    linear = [maps["linear"], *(agents(f"degree {k}", f"degree-{k}", "linear") for k in (10, 15))]
    mus, sigmas = results["exponent"].points["mu"].unique(), _sigmas(results["exponent"]).mean(axis=0)
    powers = [curve(f"exponent {x}", mus, row) for x, row in zip(ONSETS["exponent"], sigmas, strict=True)]
    return [
        chart("tau_r", "onset mu, linear at tau_i = 4", linear),
        chart(
            "tau_r",
            "onset mu, nonlinear at tau_i = 2",
            [maps["nonlinear"], agents("agents", "nonlinear", "nonlinear")],
        ),
        chart("mu", "sigma, at tau_i = 4 and tau_r = 2", powers, level=_IN_STEP),
    ]


def _approach(results: Results) -> Estimate:
    gaps = [(_onsets(results[f"degree-{k}"]) - results["linear map"]).mean(axis=1) for k in (15, 10)]
    return Estimate.from_replicates(gaps[0] / gaps[1])


def _nonlinear_gap(results: Results) -> Estimate:
    return Estimate.from_replicates(
        (_onsets(results["nonlinear"]) / results["nonlinear map"] - 1).mean(axis=1)
    )


def _promotion(results: Results) -> Estimate:
    return Estimate.from_replicates(_sigmas(results["exponent"])[:, 0].max(axis=1))


FIGURES = [
    PublishedFigure(
        name="delayed-levels",
        title="Synchronisation and prevalence on fixed networks",
        source=f"{NAGY} 4.7, 4.8 and 4.10. {WORDS}",
        method="Means over the second half of each run, on 15,000 nodes. The claims are about sums over mu.",
        studies=_level_studies,
        plot=charted(_level_charts),
        claims=[
            Claim("sigma is the same for both distributions", 0, _sigma_gap, 0.02),
            Claim("the linear map's relative error in I", 0, partial(_level_error, "linear"), 0.1),
            Claim(
                "that of the approximation (4.30), on a power law", 0, partial(_level_error, "nonlinear"), 0.1
            ),
        ],
    ),
    PublishedFigure(
        name="delayed-onsets",
        title="The onset of oscillation on fixed networks",
        source=f"{NAGY} 4.9, 4.11 and 4.12. {WORDS}",
        method=f"The onset is where sigma first rises through {_IN_STEP}, on 15,000 nodes. The source gives "
        f"no smallest degree for 4.12, and ours is 10.",
        studies=_onset_studies,
        compute=_map_onsets,
        plot=charted(_onset_charts),
        claims=[
            Claim("degree 15 is nearer to the map than degree 10, by this factor", 1, _approach, beyond=-1),
            Claim(
                "under nonlinear contagion, the onset's relative gap from the map's", 0, _nonlinear_gap, 0.1
            ),
            Claim(
                "a small exponent promotes oscillation: the top sigma at exponent 2",
                _IN_STEP,
                _promotion,
                beyond=1,
            ),
        ],
    ),
]
