"""Figures 4.1 to 4.12 of Nagy's thesis: the delayed SIRS epidemic."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...agents.delayed_sirs import DelayedParameters
from ...core.charts import Chart, chart, curve
from ...meanfield.delayed_sirs import DelayedMap, schur_stable
from ..published import Claim, Estimate, PublishedFigure, Results, along, charted
from . import NAGY, study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEGREES = np.arange(10.0, 101)
DELAYS = [2, 3, 4, 5, 6, 7, 8, 10, 14, 20]
EXPONENTS = [2, 2.5, 3, 4, 5, 6]
NONLINEAR = {"contagion": "nonlinear"}


def _map(exponent: float | None = None, /, **parameters: Any) -> DelayedMap:
    """On degree 10, or on a power law from 10 to 100."""
    weights = DEGREES**-exponent if exponent else np.ones(1)
    return DelayedMap(DelayedParameters(**parameters), DEGREES[: weights.size], weights / weights.sum())


def _stability(size: str) -> dict[str, Any]:
    families = {"linear": {"tau_i": 4}, "nonlinear": {"tau_i": 2} | NONLINEAR}
    maps = {name: [_map(tau_r=tau_r, **keys) for tau_r in DELAYS] for name, keys in families.items()}
    onsets = {
        name: np.array([(m.threshold(), m.onset(), m.printed_onset()) for m in own])
        for name, own in maps.items()
    }
    return onsets | {"power law": [_map(x, tau_i=4, tau_r=2, **NONLINEAR).onset() for x in EXPONENTS]}


def _stability_charts(results: Results) -> list[Chart]:
    half = np.linspace(1e-4, 0.73, 200)
    a = np.sin(5 * half) * np.sin(half) / np.sin(2 * half) ** 2
    b = -np.sin(3 * half) * np.sin(half) / (np.sin(4 * half) * np.sin(2 * half))
    tangent = b[0] + (np.array([a[0], 0]) - a[0]) * (b[1] - b[0]) / (a[1] - a[0])
    shown = (a >= 0) & (b > -1.2)
    border = [curve("oscillation", a[shown], b[shown]), curve("its tangent", [a[0], 0], tangent)]
    border.append(curve("2a + 4b = 1", [0.5, a[0]], [0, b[0]]))
    charts = [chart("a", "b, at tau_i = tau_r = 2", border)]
    for name, tau_i in (("linear", 4), ("nonlinear", 2)):
        labels = "threshold", "oscillation", "as approximated"
        curves = [curve(label, DELAYS, values) for label, values in zip(labels, results[name].T, strict=True)]
        charts.append(chart("tau_r", f"mu, {name} at tau_i = {tau_i}", curves))
    theory, grid = _map(mu=0.15, tau_i=2, tau_r=8, **NONLINEAR), np.linspace(0, 0.25, 100)
    response = [curve("f(x)", grid, [theory.response(q) for q in grid]), curve("x", grid, grid)]
    charts.append(chart("x, the share of infectious link ends", "its steady response", response))
    onsets = curve("oscillation", EXPONENTS, results["power law"], "points")
    return [*charts, chart("exponent of the degrees", "mu, at tau_i = 4 and tau_r = 2", [onsets])]


def _plot_stability(results: Results, figure: "Figure") -> None:
    charted(_stability_charts)(results, figure)
    a, b = np.meshgrid(np.linspace(0, 1.3, 200), np.linspace(-1.2, 0, 200))
    figure.axes[0].contourf(a, b, schur_stable(a, b, 2, 2), [0.5, 1.5], colors=["0.9"])
    figure.axes[0].annotate("stable", (0.25, -0.3))


def _printed_error(name: str, results: Results) -> Estimate:
    return Estimate.exact(np.nanmax(abs(results[name][:, 2] / results[name][:, 1] - 1)))


def _power_law(exponent: float) -> dict[str, Any]:
    return {"kind": "power-law", "exponent": exponent, "min_degree": 10, "max_degree": 100}


EXPONENTIAL = {"kind": "exponential", "min_degree": 10, "mean_degree": 19.5}
REGULAR = {"kind": "regular", "degree": 10}


def _sweep(size: str, network: Any, vary: Any, **changes: Any) -> Any:
    nodes, until, replicates = {"quick": (15_000, 800, 3), "paper": (15_000, 4000, 6)}[size]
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
    theory = _map(4, tau_i=1, tau_r=4, **NONLINEAR)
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
    linear, nonlinear = (
        {"tau_r": ONSETS["linear"], "mu": "0.4:0.9:14"},
        {"tau_r": ONSETS["nonlinear"], "mu": "0.05:0.2:16"},
    )
    exponents = {"network.exponent": ONSETS["exponent"], "mu": "0.1:1:10"}
    return {
        "degree-10": _sweep(size, REGULAR, linear, every=10),
        "degree-15": _sweep(size, REGULAR | {"degree": 15}, linear, every=10),
        "nonlinear": _sweep(size, _power_law(4), nonlinear, every=10, tau_i=2, **NONLINEAR),
        "exponent": _sweep(size, _power_law(4), exponents, every=10, tau_r=2, **NONLINEAR),
    }


def _sigmas(result: Any) -> np.ndarray:
    """By replicate, the first varied key and mu."""
    return (sigmas := along(result, "sigma")).reshape(len(sigmas), -1, result.points["mu"].nunique())


def _onsets(result: Any) -> np.ndarray:
    def crossing(sigmas: np.ndarray) -> float:
        first, mus = int((sigmas > _IN_STEP).argmax()), result.points["mu"].unique()
        return (
            float(np.interp(_IN_STEP, sigmas[first - 1 : first + 1], mus[first - 1 : first + 1]))
            if first
            else np.nan
        )

    return np.apply_along_axis(crossing, 2, _sigmas(result))


def _map_onsets(size: str) -> dict[str, Any]:
    return {
        "linear map": np.array([_map(tau_r=tau_r).onset() for tau_r in ONSETS["linear"]]),
        "nonlinear map": np.array(
            [_map(4, tau_i=2, tau_r=x, **NONLINEAR).onset() for x in ONSETS["nonlinear"]]
        ),
    }


def _onset_charts(results: Results) -> list[Chart]:
    def agents(label: str, name: str, family: str) -> Any:
        return curve(label, ONSETS[family], _onsets(results[name]).mean(axis=0), "points")

    maps = {name: curve("map", ONSETS[name], results[f"{name} map"]) for name in ("linear", "nonlinear")}
    linear = [maps["linear"], *(agents(f"degree {k}", f"degree-{k}", "linear") for k in (10, 15))]
    mus, sigmas = results["exponent"].points["mu"].unique(), _sigmas(results["exponent"]).mean(axis=0)
    powers = [curve(f"exponent {x}", mus, own) for x, own in zip(ONSETS["exponent"], sigmas, strict=True)]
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


_WORDS = "Its claims are in words, and agreement is taken as 10%."
FIGURES = [
    PublishedFigure(
        name="delayed-stability",
        title="Where the delayed map oscillates",
        source=f"{NAGY} 4.1 to 4.6. {_WORDS}",
        method="Schur's test, and the exact eigenvalues at the fixed point. Degrees are 10, or a power law "
        "from 10 to 100.",
        compute=_stability,
        plot=_plot_stability,
        claims=[
            Claim(
                "the worst error of the linear approximation (4.24)",
                0,
                partial(_printed_error, "linear"),
                0.1,
            ),
            Claim(
                "and of the nonlinear one (4.41), at tau_i = 2", 0, partial(_printed_error, "nonlinear"), 0.1
            ),
            Claim(
                "small exponents never oscillate: so many of six",
                1,
                lambda r: Estimate.exact(np.isnan(r["power law"]).sum()),
                beyond=1,
            ),
        ],
    ),
    PublishedFigure(
        name="delayed-levels",
        title="Synchronisation and prevalence on fixed networks",
        source=f"{NAGY} 4.7, 4.8 and 4.10. {_WORDS}",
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
        source=f"{NAGY} 4.9, 4.11 and 4.12. {_WORDS}",
        method=f"The onset is where sigma first rises through {_IN_STEP}, on 15,000 nodes. The source gives "
        f"no smallest degree for 4.12, and ours is 10.",
        studies=_onset_studies,
        compute=_map_onsets,
        plot=charted(_onset_charts),
        paper_minutes=15,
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
