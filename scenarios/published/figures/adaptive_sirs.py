"""Shaw and Schwartz's figures 1.1 and 1.2, of bifurcations, and what their other figures share."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ...loading import load
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results
from . import study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


SOURCE = "Shaw and Schwartz, Noise induced dynamics in adaptive networks with applications to epidemiology"
STYLES = [("#D55E00", "o"), ("#0072B2", "s"), ("#009E73", "^")]


def sized(nodes: int, until: float, replicates: int, **changes: Any) -> Scenario:
    keys = {"network.nodes": nodes, "until": until, "replicates": replicates, "measures": "I"}
    return study("adaptive-sirs", **keys | changes)


def pair(**parameters: float) -> Any:
    return load("adaptive-sirs").set(parameters).theories["pair"]


def special(diagram: Any, kind: str) -> Any:
    return next(point for point in diagram.special_points if point.kind == kind)


def settled(result: Any, observable: str, key: str) -> Any:
    """A row for each value of `key` and replicate, and a column for each time after the first quarter."""
    table = result.curves(observable).pivot(index=[key, "replicate"], columns="time", values="value")
    return table.loc[:, table.columns >= table.columns[-1] / 4]


def straightest(x: Any, y: Any, transform: Any) -> tuple[float, Any]:
    """The onset below `x` that makes `y` most linear in `transform(x - onset)`, and the fit."""
    if len(x) < 3:  # too few replicates lived or died, which leaves the claim inconclusive
        return np.nan, SimpleNamespace(slope=np.nan, intercept=np.nan, rvalue=np.nan)
    onsets = np.min(x) - np.geomspace(0.002, 0.9, 200) * np.min(x)
    fits: list[Any] = [stats.linregress(transform(np.asarray(x) - onset), y) for onset in onsets]
    best = int(np.argmax([abs(fit.rvalue) for fit in fits]))
    return float(onsets[best]), fits[best]


def _onset_studies(size: str) -> dict[str, Scenario]:
    values = [0.0012, 0.0014, 0.0015, 0.0016, 0.0018, 0.002, 0.0025, 0.003, 0.004]
    sizes = {"tiny": (2000, 400, 2), "quick": (10_000, 6000, 4), "paper": (10_000, 100_000, 10)}
    return {"loop": sized(*sizes[size], vary={"p": values}, hysteresis=True)}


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
    sizes = {
        "tiny": (200, 100, 2),
        "quick": (1000, 1500, 3),
        "large": (10_000, 15_000, 3),
        "paper": (10_000, 100_000, 3),
    }
    tops = dict(zip(HOPF_Q, (0.2, 0.4, 0.9, 0.9, 0.9), strict=True))
    return {
        f"q-{q}": sized(*sizes[size], q=q, vary={"w": f"0:{top}:16"}, hysteresis="up")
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
        paper_minutes=13,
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
        paper_minutes=40,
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
]
