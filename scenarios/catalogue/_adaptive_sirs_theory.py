"""Shaw and Schwartz's figures 1.1, 1.2 and 1.4 to 1.6: bifurcations, and fluctuations near them in theory."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...meanfield.normal_forms import hopf_fluctuation, saddle_node_fluctuation
from ..loading import load
from ..published import Claim, Estimate, PublishedFigure, Results
from ..scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCE = "Shaw and Schwartz, Noise induced dynamics in adaptive networks with applications to epidemiology"


def study(nodes: int, until: float, replicates: int, **changes: Any) -> Scenario:
    keys = {"network.nodes": nodes, "until": until, "replicates": replicates, "seed": 1, "measures": "I"}
    return load("adaptive-sirs").set(keys, **changes)


def pair(**parameters: float) -> Any:
    return load("adaptive-sirs").set(parameters).theories["pair"]


def special(diagram: Any, kind: str) -> Any:
    return next(point for point in diagram.special_points if point.kind == kind)


def _onset_studies(size: str) -> dict[str, Scenario]:
    values = [0.0012, 0.0014, 0.0015, 0.0016, 0.0018, 0.002, 0.0025, 0.003, 0.004]
    sizes = {"quick": (10_000, 6000, 4), "paper": (10_000, 100_000, 10)}
    return {"loop": study(*sizes[size], vary={"p": values}, hysteresis=True)}


def _going_down(results: Results, p: float) -> np.ndarray:
    late = results["loop"].curves("I").query("direction == 'down' and p == @p and 2 * time >= time.max()")
    return late.groupby("replicate")["value"].mean().to_numpy()


def _relative_bias(results: Results, p: float) -> Estimate:
    (branch,) = [b for b in results["diagram"].branches if b.stable.any() and b.observables["I"].max() > 0.1]
    rates, infected = (values[branch.stable] for values in (branch.parameters["p"], branch.observables["I"]))
    order = np.argsort(rates)
    return Estimate.from_replicates(np.interp(p, rates[order], infected[order]) / _going_down(results, p) - 1)


def _hopf_less_fold(results: Results) -> Estimate:
    hopf, fold = (special(results["diagram"], kind).parameters["p"] for kind in ("hopf", "fold"))
    return Estimate.exact(hopf - fold)


HOPF_Q = [0.0016, 0.01, 0.1, 0.3, 1]


def _hopf_studies(size: str) -> dict[str, Scenario]:
    sizes = {"quick": (1000, 1500, 3), "paper": (10_000, 100_000, 3)}
    tops = dict(zip(HOPF_Q, (0.2, 0.4, 0.9, 0.9, 0.9), strict=True))
    return {
        f"q-{q}": study(*sizes[size], q=q, vary={"w": f"0:{top}:16"}, hysteresis="up")
        for q, top in tops.items()
    }


def _hopf_curve(size: str) -> dict[str, Any]:
    hopfs = {q: special(pair(q=q).bifurcate(w=(0, 0.8)), "hopf").parameters["w"] for q in (0.1, 0.2, 0.3, 1)}
    return {"curves": pair().bifurcate(q=(0.0016, 1), w=(0, 0.95)), "hopfs": hopfs}


def _plot_hopf(results: Results, figure: "Figure") -> None:
    ax, lasting = figure.add_subplot(), []
    for q in HOPF_Q:
        final = results[f"q-{q}"].curves("I").groupby(["w", "replicate"])["value"].last().unstack()
        alive = (final > 0).cummin()
        lasting.append([alive.index[alive[replicate]].max() for replicate in alive])
    means = np.mean(lasting, axis=1)
    errors = means - np.min(lasting, axis=1), np.max(lasting, axis=1) - means
    ax.errorbar(
        HOPF_Q, means, np.abs(errors), fmt="ko", label="agents: the largest w survived, with its range"
    )
    results["curves"].plot(ax=ax)
    ax.set(xscale="log", xlim=(0.0013, 1.2))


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
    until, replicates = {"quick": (50_000, 8), "paper": (500_000, 10)}[size]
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
    return np.polyfit(np.log(SHORTFALLS), np.log(results["sizes"][SLOPE_Q.index(q)]), 1)[0]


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
        name="adaptive-onset",
        title="Adaptive SIRS: the pair equations' bifurcations in p, and the network",
        source=f"{SOURCE}, figure 1.1. They call the agreement on the stable branch excellent; we accept 5%.",
        method="Continuation at w = 0.04 and q = 0.0016, under the agents swept up and down. The source "
        "has no value below the fold, so the last claim is a separate simulation's, accepted within 10%.",
        studies=_onset_studies,
        compute=lambda size: {"diagram": pair().bifurcate(p=(0.001, 0.0042))},
        plot=lambda r, figure: r["diagram"].plot(ax=r["loop"].plot(ax=figure.add_subplot(), theories=False)),
        claims=[
            Claim("stability is lost at a Hopf point, this far above the fold", 0, _hopf_less_fold, beyond=1),
            Claim(
                "the theory's relative bias in I at p = 0.003", 0, lambda r: _relative_bias(r, 0.003), 0.05
            ),
            Claim(
                "below the fold, at p = 0.0016, the network is still endemic: I",
                0.235,
                lambda r: Estimate.from_replicates(_going_down(r, 0.0016)),
                tolerance=0.0235,
            ),
        ],
    ),
    PublishedFigure(
        name="adaptive-hopf",
        title="Adaptive SIRS: where the endemic state is lost, in q and w",
        source=f"{SOURCE}, figure 1.2. For 'does not change much' we accept 5%.",
        method="Curves of Hopf points and folds by continuation at p = 0.004. The agents are swept up in w.",
        studies=_hopf_studies,
        compute=_hopf_curve,
        plot=_plot_hopf,
        claims=[
            Claim(
                "the Hopf w falls from q = 0.1 to 0.2: its change",
                0,
                lambda r: Estimate.exact(r["hopfs"][0.2] - r["hopfs"][0.1]),
                beyond=-1,
            ),
            Claim(
                "it barely changes above q = 0.3: w(1) / w(0.3)",
                1,
                lambda r: Estimate.exact(r["hopfs"][1] / r["hopfs"][0.3]),
                tolerance=0.05,
            ),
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
                lambda r: Estimate.exact(np.polyfit(np.log(DISTANCES[4:]), np.log(r["saddle-node"]), 1)[0]),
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
