"""Figures 3.2 and 3.4 to 3.10 of Nagy's thesis: the ring under constant lightning."""

import math
from typing import Any

import numpy as np

from ....core.charts import Chart, chart, curve
from ....meanfield.models.ring_fire import distance
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, exponent, late_mean, samples
from . import NAGY, study

ORDERS = ["order-1", "order-2"]
SIZE = "cluster size x"


def ring_study(size: str, **changes: Any) -> Any:
    sites, replicates = {"tiny": (50_000, 2), "quick": (1_000_000, 3), "paper": (1_000_000, 10)}[size]
    shared = {"sites": sites, "gamma": 0.005, "theories": ORDERS, "measures": ["empty"]}
    return study("ring-fire", **shared | {"replicates": replicates} | changes)


def _peak_time(times: np.ndarray, series: np.ndarray) -> float:
    """The top of a cubic through the samples around the highest."""
    near = np.abs(times - times[series.argmax()]) < 0.45
    fine = np.linspace(times[near][0], times[near][-1], 500)
    return fine[np.polyval(np.polyfit(times[near], series[near], 3), fine).argmax()]


def _early_charts(results: Results) -> list[Chart]:
    (times, agents), sizes = samples(results["run"], "clusters"), np.arange(2, 31, 2)
    orders = {arm: samples(results["run"], "clusters", arm)[1][0] for arm in ORDERS}
    tens = [curve(arm, times, s[:, 10]) for arm, s in ({"agents": agents.mean(axis=0)} | orders).items()]
    several = [curve(f"x = {x}", times, orders["order-2"][:, x]) for x in (10, 14, 18, 26)]
    peaks = curve("agents", sizes, [_peak_time(times, agents[..., x].mean(axis=0)) for x in sizes], "points")
    return [
        chart("time", "clusters of size 10, per site", tens),
        chart("time", "clusters per site, in order-2", several),
        chart(SIZE, "time of the peak", [peaks, curve("ln(x/2 + 1)", sizes, np.log(sizes / 2 + 1))]),
    ]


def _peak(x: int) -> Claim:
    def ours(results: Results) -> Estimate:
        times, agents = samples(results["run"], "clusters")
        return Estimate.from_replicates([_peak_time(times, series) for series in agents[..., x]])

    return Claim(f"size {x} peaks at ln(x/2 + 1)", math.log(x / 2 + 1), ours, 0.05 * math.log(x / 2 + 1))


def _early_error(results: Results) -> Estimate:
    (times, agents), theory = (samples(results["run"], "clusters", arm) for arm in ("agents", "order-1"))
    return Estimate.from_replicates(theory[1][0, times == 2, 10] / agents[:, times == 2, 10] - 1)


CUTOFFS = [1, 10, 50, 200]


def _relaxation_studies(size: str) -> dict[str, Any]:
    shared = {"until": 60, "every": 1, "theories": [], "truncation": 800}
    return {
        "cutoffs": ring_study(size, vary={"cutoff": CUTOFFS}, **shared),
        "small": ring_study(size, sites=100_000, **shared),
    }


def _from_steady(result: Any, point: int) -> tuple[np.ndarray, np.ndarray]:
    steady = np.mean([late_mean(result, "clusters", point=n) for n in range(len(result.points))], axis=(0, 1))
    times, agents = samples(result, "clusters", point=point)
    return times, distance(agents, steady)


def _noise(name: str) -> Any:
    return lambda results: Estimate.from_replicates(_from_steady(results[name], 0)[1][:, 30:].mean(axis=1))


def _relaxation_charts(results: Results) -> list[Chart]:
    distances = [_from_steady(results["cutoffs"], point) for point in range(len(CUTOFFS))]
    labels = ["from an empty ring", *(f"clusters from {size} up removed" for size in CUTOFFS[1:])]
    curves = [
        curve(label, t[:26], deltas.mean(axis=0)[:26])
        for label, (t, deltas) in zip(labels, distances, strict=True)
    ]
    return [chart("time", "Delta from the steady state", curves, "y")]


GAMMAS = [0.05, 0.02, 0.01, 0.005, 0.002]


def _accuracy_studies(size: str) -> dict[str, Any]:
    until = {"tiny": 2, "quick": 40, "paper": 80}[size]
    return {"sweep": ring_study(size, vary={"gamma": GAMMAS}, until=until, every=1)}


def _errors(results: Results, arm: str) -> np.ndarray:
    """Delta of single snapshots, by gamma, replicate and time."""
    points = range(len(GAMMAS))
    return np.array(
        [distance(*(samples(results["sweep"], "clusters", a, n)[1] for a in (arm, "agents"))) for n in points]
    )


def _late_errors(results: Results, arm: str) -> np.ndarray:
    errors = _errors(results, arm)
    return errors[..., errors.shape[-1] // 2 :].mean(axis=-1).T


def _accuracy_charts(results: Results) -> list[Chart]:
    result, usual = results["sweep"], GAMMAS.index(0.005)
    times, errors = samples(result, "empty")[0], _errors(results, "order-2").mean(axis=1)
    by_time = [curve(f"gamma = {g}", times, errors[GAMMAS.index(g)]) for g in (0.05, 0.005, 0.002)]
    late = [curve(arm, GAMMAS, _late_errors(results, arm).mean(axis=0), "points") for arm in ORDERS]
    steady = [
        curve(arm, range(1, 401), late_mean(result, "clusters", arm, usual).mean(axis=0)[1:401])
        for arm in ("agents", *ORDERS)
    ]
    return [
        chart("time", "Delta of order-2", by_time),
        chart("gamma", "Delta in the steady state", late, "xy"),
        chart(SIZE, "clusters per site, at gamma = 0.005", steady, "xy"),
    ]


def _accuracy_exponent(arm: str) -> Any:
    return lambda results: Estimate.from_replicates(-exponent(GAMMAS, _late_errors(results, arm)))


def _empty(results: Results) -> Estimate:
    return Estimate.from_replicates(late_mean(results["sweep"], "empty", point=GAMMAS.index(0.005)))


FIGURES = [
    PublishedFigure(
        name="ring-early",
        title="Clusters grow from an empty ring",
        source=f"{NAGY} 3.2, 3.7, 3.9 and 3.10. It claims good agreement, which is taken as 5%.",
        method="A million sites at gamma = 0.005. A peak is the top of a cubic through the samples near it.",
        studies=lambda size: {"run": ring_study(size, until=8, every=0.05, replicates=10)},
        plot=charted(_early_charts),
        claims=[Claim("order-1's bias in size 10 at t = 2", 0, _early_error, 0.05), _peak(10), _peak(26)],
    ),
    PublishedFigure(
        name="ring-relaxation",
        title="Perturbed forests relax to the steady state",
        source=f"{NAGY} 3.4.",
        method="Delta between single snapshots and the mean of all after t = 30. Sizes over 800 are one.",
        studies=_relaxation_studies,
        plot=charted(_relaxation_charts),
        claims=[
            Claim("a snapshot's noise at a million sites", 0.08, _noise("cutoffs"), 0.01),
            Claim("the same at 100,000 sites", 0.13, _noise("small"), 0.015),
        ],
    ),
    PublishedFigure(
        name="ring-accuracy",
        title="The closures lose accuracy as lightning gets rarer",
        source=f"{NAGY} 3.5, 3.6 and 3.8. Its exponents come from a wider range of gamma.",
        method="Delta between a theory and single snapshots, averaged over the second half of the run.",
        studies=_accuracy_studies,
        plot=charted(_accuracy_charts),
        claims=[
            Claim("order-1's Delta falls as gamma to this power", 0.31, _accuracy_exponent("order-1"), 0.05),
            Claim("order-2's Delta falls as gamma to this power", 0.38, _accuracy_exponent("order-2"), 0.05),
            Claim("the empty share at gamma = 0.005", 0.17, _empty, 0.005),
        ],
    ),
]
