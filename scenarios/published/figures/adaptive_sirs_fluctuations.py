"""Shaw and Schwartz's figures 1.3 to 1.6: fluctuations near a bifurcation, in the network and in theory."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ....meanfield.normal_forms import hopf_fluctuation, saddle_node_fluctuation
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, exponent
from .adaptive_sirs import SOURCE, STYLES, pair, settled, sized, special, straightest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


APPROACHES = {
    0.0016: [0.0015, 0.0016, 0.0018, 0.002, 0.0025, 0.003, 0.004],
    1: [0.0008, 0.0009, 0.001, 0.0012, 0.0016, 0.0025, 0.004],
}


def _fluctuation_studies(size: str) -> dict[str, Scenario]:
    sizes = {
        "tiny": (2000, 400, 2),
        "quick": (10_000, 8000, 4),
        "large": (10_000, 50_000, 6),
        "paper": (10_000, 500_000, 4),
    }[size]
    shared = {"every": sizes[1] / 400, "hysteresis": "down", "theories": []}
    return {f"q-{q}": sized(*sizes, q=q, vary={"p": values}, **shared) for q, values in APPROACHES.items()}


def _fluctuations(results: Results, q: float) -> Any:
    """sd / mean of I for each p (rows) and replicate, as far down as the replicate lived."""
    infected = settled(results[f"q-{q}"], "I", "p")
    lived = (infected.iloc[:, -1] > 0).unstack()[::-1].cummin()[::-1]
    return (infected.std(axis=1) / infected.mean(axis=1)).unstack().where(lived)


def _exponent(results: Results, q: float) -> Estimate:
    replicates = [column.dropna() for _, column in _fluctuations(results, q).items()]
    return Estimate.from_replicates(
        [straightest(c.index, np.log(c), np.log)[1].slope for c in replicates if len(c) > 3]
    )


def _fluctuation_ratio(results: Results) -> Estimate:
    sirs, sis = (_fluctuations(results, q).max() for q in APPROACHES)
    return Estimate.from_replicates(sirs / sis)


def _plot_fluctuations(results: Results, figure: "Figure") -> None:
    plain, scaled = figure.subplots(1, 2)
    for q, (color, marker) in zip(APPROACHES, STYLES, strict=False):
        sizes = _fluctuations(results, q).mean(axis=1).dropna()
        onset, fit = straightest(sizes.index, np.log(sizes), np.log)
        distance = sizes.index.to_numpy() - onset
        plain.plot(sizes, marker=marker, color=color, label=f"q = {q}")
        scaled.loglog(distance, sizes, marker, color=color, label=f"q = {q}: slope {fit.slope:.2f}")
        scaled.loglog(distance, np.exp(fit.intercept) * distance**fit.slope, color=color)
    for ax, across in ((plain, "p"), (scaled, "p less the fitted onset")):
        ax.set(xlabel=across, ylabel="sd / mean of I")
        ax.legend(frameon=False)
    plain.locator_params("x", nbins=4)


DISTANCES = np.geomspace(0.001, 1, 13)


def _generic(size: str) -> dict[str, Any]:
    return {
        "saddle-node": [saddle_node_fluctuation(a, 0.005) for a in DISTANCES[4:]],
        "Hopf": [hopf_fluctuation(beta, 0.05) for beta in DISTANCES[:9]],
    }


def _plot_generic(results: Results, figure: "Figure") -> None:
    panels = ("saddle-node", DISTANCES[4:], "a"), ("Hopf", DISTANCES[:9], "beta")
    for ax, (name, distances, symbol) in zip(figure.subplots(1, 2), panels, strict=True):
        slope, offset = np.polyfit(np.log(distances), np.log(results[name]), 1)
        ax.loglog(distances, results[name], "ks", label="from the density")
        ax.loglog(distances, np.exp(offset) * distances**slope, color="#D55E00", label=f"slope {slope:.2f}")
        ax.set(title=name, xlabel=f"{symbol}, the distance from the bifurcation", ylabel="sd / mean")
        ax.legend(frameon=False)


SLOPE_Q = [0.0016, 0.005, 0.01, 0.03, 0.1, 0.3]
SHORTFALLS = np.geomspace(0.05, 0.4, 5)  # of w below the Hopf point, as shares of it


def _noisy(size: str) -> dict[str, Any]:
    """sd / mean of I by q, shortfall and replicate, in the pair equations with additive noise."""
    until, replicates = {"tiny": (4000, 2), "quick": (50_000, 8), "paper": (500_000, 10)}[size]
    sizes, hopfs = np.full((len(SLOPE_Q), SHORTFALLS.size, replicates), np.nan), {}
    for row, q in enumerate(SLOPE_Q):
        theory = pair(q=q)
        hopfs[q] = special(diagram := theory.bifurcate(w=(0, 0.8)), "hopf").parameters["w"]
        stable = diagram.table().query("stable and I > 0.1").sort_values("w")
        for column, replicate in np.ndindex(sizes.shape[1:]):
            w = hopfs[q] * (1 - SHORTFALLS[column])
            start = {name: np.interp(w, stable["w"], stable[name]) for name in stable.columns[4:]}
            seed = 1000 * row + 100 * column + replicate
            path = theory.at(w=w).fluctuate(1e-5, until=until, every=50, step=0.5, seed=seed, start=start)
            sizes[row, column, replicate] = path["I"].loc[2000:].std() / path["I"].loc[2000:].mean()
    return {"sizes": sizes, "hopfs": hopfs, "diagram": pair(q=0.1).bifurcate(w=(0, 0.7))}


def _slopes(results: Results, q: float) -> np.ndarray:
    return exponent(SHORTFALLS, results["sizes"][SLOPE_Q.index(q)].T)


def _plot_noisy(results: Results, figure: "Figure") -> None:
    diagram, scaling, slopes = figure.subplots(1, 3)
    results["diagram"].plot(ax=diagram).set_title("q = 0.1, without noise")
    scaling.loglog(
        results["hopfs"][0.01] * SHORTFALLS, results["sizes"][SLOPE_Q.index(0.01)].mean(axis=1), "ko-"
    )
    scaling.set(title="q = 0.01", xlabel="distance in w from the Hopf point", ylabel="sd / mean of I")
    scaling.set_xticks([0.01, 0.02, 0.04, 0.08], ["0.01", "0.02", "0.04", "0.08"])
    scaling.set_xticks([], minor=True)
    found = np.array([Estimate.from_replicates(_slopes(results, q)) for q in SLOPE_Q])
    slopes.errorbar(SLOPE_Q, found[:, 0], found[:, 2] - found[:, 0], fmt="ko-")
    slopes.set(title="with 95% intervals", xscale="log", xlabel="q", ylabel="slope m(q)")


FIGURES = [
    PublishedFigure(
        name="adaptive-fluctuations",
        title="Adaptive SIRS: fluctuations near the onset, for SIRS and nearly SIS",
        source=f"{SOURCE}, figure 1.3. For 'almost an order of magnitude' we accept 5 to 15, and 0.1 for "
        "exponents.",
        method="The agents are swept down in p at w = 0.04. As in the source, the onset is the value that "
        "makes the log-log plot straightest, and the exponent is very sensitive to it.",
        studies=_fluctuation_studies,
        plot=_plot_fluctuations,
        paper_minutes=50,
        claims=[
            Claim("the largest fluctuations at q = 0.0016 over those at q = 1", 10, _fluctuation_ratio, 5),
            Claim("the exponent at q = 0.0016", -0.59, lambda r: _exponent(r, 0.0016), tolerance=0.1),
            Claim("the exponent at q = 1", -0.51, lambda r: _exponent(r, 1), tolerance=0.1),
        ],
    ),
    PublishedFigure(
        name="generic-fluctuations",
        title="Fluctuations near a generic saddle-node and Hopf bifurcation",
        source=f"{SOURCE}, figure 1.4. They state a power law but no exponent; -3/4 is that of small noise.",
        method="Moments of the stationary densities, at noise 0.005 and 0.05. The Hopf density is their "
        "(1.10) repaired: beta / noise^2 is the radius's exponent, not a factor.",
        compute=_generic,
        plot=_plot_generic,
        claims=[
            Claim(
                "near a saddle-node, a power law: its exponent",
                -0.75,
                lambda r: Estimate.exact(float(exponent(DISTANCES[4:], r["saddle-node"]))),
                tolerance=0.01,
            )
        ],
    ),
    PublishedFigure(
        name="adaptive-noise",
        title="Adaptive SIRS: the pair equations with additive noise, near the Hopf point",
        source=f"{SOURCE}, figures 1.5 and 1.6.",
        method="Paths from the endemic state at p = 0.004, with w from 5% to 40% below the Hopf point. The "
        "noise keeps both sums at 1 and is a tenth of their 1e-4, which keeps the response linear; the "
        "slopes do not depend on its size then.",
        compute=_noisy,
        plot=_plot_noisy,
        claims=[
            Claim(
                "the slope is steeper at small q: m(0.0016) - m(0.3)",
                0,
                lambda r: Estimate.from_replicates(_slopes(r, 0.0016) - _slopes(r, 0.3)),
                beyond=-1,
            )
        ],
    ),
]
