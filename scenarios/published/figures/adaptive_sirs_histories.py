"""Shaw and Schwartz's figures 1.7 to 1.10: lags, lifetimes and degrees in the network.

A cold start near the onset can kill the epidemic, so each study approaches its values in small steps.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import signal, stats

from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results
from .adaptive_sirs import SOURCE, STYLES, settled, sized, straightest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


LAG_W = {
    0.0016: [0.01, 0.03, 0.05, 0.07, 0.08, 0.09],
    0.001: [0.01, 0.03, 0.05, 0.06],
    0.0005: [0.01, 0.02, 0.03],
}


def _lag_studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (2000, 3400, 2), "quick": (10_000, 10_000, 4), "paper": (10_000, 40_000, 8)}[size]
    shared = {"p": 0.0065, "every": 10, "hysteresis": "up", "theories": []}
    return {f"q-{q}": sized(*sizes, q=q, vary={"w": [0, *values]}, **shared) for q, values in LAG_W.items()}


def _infected_and_exposed(results: Results, q: float) -> tuple[Any, Any]:
    infected, si, ir = (settled(results[f"q-{q}"], name, "w").drop(0) for name in ("I", "SI", "IR"))
    return infected, si + ir


def _lags(results: Results, q: float) -> Any:
    """The shift with the highest cross-correlation, for each w (rows) and replicate that lived."""
    infected, exposed = _infected_and_exposed(results, q)

    def lag(row: Any) -> float:
        if row.iloc[-1] == 0:
            return np.nan
        a, b = (x.to_numpy() - x.mean() for x in (row, exposed.loc[row.name]))
        near = signal.correlate(a, b)[len(a) - 101 : len(a) + 100]
        top = near[1:-1].argmax() + 1
        before, peak, after = near[top - 1 : top + 2]
        shift = top - 100 + (before - after) / (2 * (before - 2 * peak + after))
        return shift * (row.index[1] - row.index[0])

    return infected.apply(lag, axis=1).unstack()


def _plot_lags(results: Results, figure: "Figure") -> None:
    history, lags = figure.subplots(1, 2)
    curves = [table.loc[0.09] for table in _infected_and_exposed(results, 0.0016)]
    survivor = curves[0].iloc[:, -1].idxmax()
    for table, label, style in zip(curves, ("I", "SI + IR"), ("k-", "C1--"), strict=True):
        history.plot(
            table.columns[:250], stats.zscore(table.loc[survivor].to_numpy()[:250]), style, label=label
        )
    history.set(title="w = 0.09, q = 0.0016", xlabel="time", ylabel="standard deviations from the mean")
    for q, (color, marker) in zip(LAG_W, STYLES, strict=True):
        found = _lags(results, q)
        lags.errorbar(
            found.index, found.mean(axis=1), found.sem(axis=1), marker=marker, color=color, label=f"q = {q}"
        )
    lags.set(title="with standard errors", xlabel="w", ylabel="time by which I lags")
    for ax in (history, lags):
        ax.legend(edgecolor="0.85")


def _lag_change(first: tuple[float, float], second: tuple[float, float]) -> Any:
    return lambda r: Estimate.from_replicates(
        (_lags(r, second[0]).loc[second[1]] - _lags(r, first[0]).loc[first[1]]).dropna()
    )


LIFETIME_P = {
    "tiny": [0.0006, 0.0008, 0.001],
    "quick": [0.0013, 0.00135, 0.0014, 0.00145, 0.0015],
    "large": [0.0013, 0.00134, 0.00138, 0.00142, 0.00146],
    "paper": [0.0013, 0.00133, 0.00136, 0.0014],
}


def _lifetime_studies(size: str) -> dict[str, Scenario]:
    sizes = {
        "tiny": (10_000, 5000, 3),
        "quick": (10_000, 10_000, 12),
        "large": (20_000, 30_000, 20),
        "paper": (40_000, 100_000, 20),
    }[size]
    shared = {"every": sizes[1] / 20, "hysteresis": "down", "theories": []}
    return {f"p-{p}": sized(*sizes, vary={"p": [p, 0.0017, 0.0025]}, **shared) for p in LIFETIME_P[size]}


def _lifetimes(results: Results) -> dict[float, np.ndarray]:
    """For each p, rows of (time lived, whether it died) for the replicates that were endemic on arrival."""
    found = {}
    for result in results.values():
        runs, until = result.outcome.runs, result.scenario.settings.until
        lost = {run.replicate for run in runs if run.point < 2 and not run.survived}
        last = [run.extinction_time for run in runs if run.point == 2 and run.replicate not in lost]
        found[result.points["p"].min()] = np.array(
            [(time or until, time is not None) for time in last], float
        )
    return found


def _lifetime_fit(lifetimes: dict[float, np.ndarray]) -> tuple[Any, np.ndarray, float, Any]:
    """Time lived over deaths estimates the mean of censored exponential lifetimes."""
    means = {
        p: rows[:, 0].sum() / rows[:, 1].sum()
        for p, rows in lifetimes.items()
        if rows.size and rows[:, 1].any()
    }
    logs = np.log(list(means.values()))
    return np.array(list(means)), logs, *straightest(list(means), logs, lambda distance: distance**1.5)


def _lifetime_linearity(results: Results) -> Estimate:
    lifetimes, rng = _lifetimes(results), np.random.default_rng(1)
    resampled = ({p: rng.choice(rows, len(rows)) for p, rows in lifetimes.items()} for _ in range(100))
    low, high = np.nanquantile([_lifetime_fit(sample)[3].rvalue for sample in resampled], [0.025, 0.975])
    return Estimate(_lifetime_fit(lifetimes)[3].rvalue, low, high)


def _plot_lifetimes(results: Results, figure: "Figure") -> None:
    rates, logs, onset, fit = _lifetime_fit(_lifetimes(results))
    ax, x = figure.add_subplot(), (rates - onset) ** 1.5
    ax.plot(x, logs, "ko", label="agents")
    ax.plot(x, fit.intercept + fit.slope * x, color="#D55E00", label=f"best line, with p0 = {onset:.3g}")
    ax.set(xlabel="(p - p0) to the power 3/2", ylabel="ln of the mean lifetime")
    ax.legend(frameon=False)


FOLLOWED = range(20)


def _degree_studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (10_000, 2000, 2), "quick": (10_000, 16_000, 4), "paper": (10_000, 70_000, 4)}[size]
    shared = {"every": 10, "hysteresis": "down", "theories": [], "follow": FOLLOWED}
    return {"nodes": sized(*sizes, vary={"p": [0.002, 0.003]}, **shared)}


def _histories(results: Results) -> tuple[np.ndarray, np.ndarray]:
    """States (0 S, 1 I, 2 R) and degrees at p = 0.002, by replicate, node and time."""
    states, degrees = (
        np.stack([settled(results["nodes"], f"{what}[{node}]", "p").loc[0.002] for node in FOLLOWED], axis=1)
        for what in ("state", "degree")
    )
    return states, degrees


def _turning(
    states: np.ndarray, degrees: np.ndarray, state: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The degrees just before nodes leave `state`; and all in it, with the weights that predict those."""
    leaving = (states[..., :-1] == state) & (states[..., 1:] != state)
    within = degrees[states == state]
    return degrees[..., :-1][leaving], within, within if state == 0 else np.ones(within.size)


def _turning_ratio(results: Results, state: int) -> Estimate:
    each = (_turning(*replicate, state) for replicate in zip(*_histories(results), strict=True))
    return Estimate.from_replicates([seen.mean() / np.average(within, weights=w) for seen, within, w in each])


def _plot_degrees(results: Results, figure: "Figure") -> None:
    (states, degrees), axes = _histories(results), figure.subplots(1, 3)
    for code, (name, (color, _)) in enumerate(zip("SIR", STYLES, strict=True)):
        in_state = np.where(states[0, 0] == code, degrees[0, 0], np.nan)[:800]
        axes[0].plot(10 * np.arange(in_state.size), in_state, ["-", ":", "--"][code], color=color, label=name)
    axes[0].set(title="one node", xlabel="time", ylabel="degree")
    for ax, state, title in zip(
        axes[1:], (0, 1), ("maxima, at infection", "minima, at recovery"), strict=True
    ):
        seen, within, weights = _turning(states, degrees, state)
        bins = np.arange(0, np.quantile(seen, 0.99) + 10, 8 if state == 0 else 1) - 0.5
        ax.hist(seen, bins, density=True, color="0.75", label="observed")
        ax.hist(
            within, bins, density=True, weights=weights, histtype="step", color="#D55E00", label="expected"
        )
        ax.set(title=title, xlabel="degree", ylabel="probability")
    for ax in axes:
        ax.legend(frameon=False)


FIGURES = [
    PublishedFigure(
        name="adaptive-lag",
        title="Adaptive SIRS: infectives lag behind their neighbours",
        source=f"{SOURCE}, figure 1.7.",
        method="The shift that best correlates I with SI + IR at p = 0.0065, with the agents swept up in w.",
        studies=_lag_studies,
        plot=_plot_lags,
        claims=[
            Claim(
                "the lag grows from w = 0.01 to 0.09: by",
                0,
                _lag_change((0.0016, 0.01), (0.0016, 0.09)),
                beyond=1,
            ),
            Claim(
                "it grows as q falls to 0.0005: by", 0, _lag_change((0.0016, 0.03), (0.0005, 0.03)), beyond=1
            ),
        ],
    ),
    PublishedFigure(
        name="adaptive-lifetime",
        title="Adaptive SIRS: the lifetime of the endemic state",
        source=f"{SOURCE}, figure 1.8. For 'appear consistent' we accept a correlation of 0.9 or more.",
        method="Each replicate is brought down to its p in steps. The mean lifetime is the time lived over "
        "the number of deaths, which allows for censoring. p0 makes the plot straightest; the interval is a "
        "bootstrap. With so few points and a free p0, this is a weak test.",
        studies=_lifetime_studies,
        plot=_plot_lifetimes,
        paper_minutes=50,
        claims=[
            Claim("ln T is linear in (p - p0)^(3/2): the correlation", 0.9, _lifetime_linearity, beyond=1)
        ],
    ),
    PublishedFigure(
        name="adaptive-degree",
        title="Adaptive SIRS: one node's degree, and its maxima and minima",
        source=f"{SOURCE}, figures 1.9 and 1.10. For 'good agreement' we accept 15% in the mean.",
        method="Twenty nodes in each replicate are followed at p = 0.002, in place of one node for far "
        "longer. Maxima are expected to follow d P(d) of the susceptible, and minima P(d) of the infected.",
        studies=_degree_studies,
        plot=_plot_degrees,
        claims=[
            Claim("the mean maximum over the expected", 1, lambda r: _turning_ratio(r, 0), tolerance=0.15),
            Claim("the mean minimum over the expected", 1, lambda r: _turning_ratio(r, 1), tolerance=0.15),
        ],
    ),
]
