"""Figures 3.11 to 3.16 of Nagy's thesis: the ring under periodic lightning."""

from typing import Any

import numpy as np

from ....core.charts import Chart, chart, curve
from ....meanfield.solvers import solve
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, exponent, samples
from . import NAGY
from .ring_fire import SIZE, ring_study


def _waves(times: np.ndarray, clusters: np.ndarray, frequency: float) -> np.ndarray:
    """Each size's response after t = 25, as amplitude times exp(i lag)."""
    late = times >= 25
    phases = frequency * times[late]
    basis = [np.ones(phases.size), *(wave(n * phases) for n in (1, 2) for wave in (np.sin, np.cos))]
    fitted = np.linalg.lstsq(np.transpose(basis), clusters[late])[0]
    return fitted[1] - 1j * fitted[2]


def _responses(results: Results, arm: str) -> np.ndarray:
    times, clusters = samples(results["run"], "clusters", arm)
    return np.array([_waves(times, replicate, 1) for replicate in clusters])


def _lags(waves: np.ndarray) -> np.ndarray:
    return np.unwrap(np.angle(waves))


def _driven_charts(results: Results) -> list[Chart]:
    styles: dict[str, Any] = {"agents": "points", "order-2": "line"}
    times, x = samples(results["run"], "empty")[0], np.arange(1, 101)
    means = {arm: samples(results["run"], "clusters", arm)[1].mean(axis=0) for arm in styles}
    waves = {arm: _responses(results, arm).mean(axis=0)[x] for arm in styles}
    return [
        chart("time", "clusters of size 10, per site", [curve(a, times, s[:, 10]) for a, s in means.items()]),
        chart(SIZE, "amplitude, per site", [curve(a, x, abs(w), styles[a]) for a, w in waves.items()], "xy"),
        chart(
            SIZE,
            "lag behind the lightning (radians)",
            [curve(a, x, _lags(w), styles[a]) for a, w in waves.items()],
        ),
        chart(
            "clusters of size 6, per site",
            "clusters of size 10, per site",
            [curve(a, *s[times >= 25][:, [6, 10]].T) for a, s in means.items()],
        ),
    ]


def _amplitude_exponent(results: Results) -> Estimate:
    return Estimate.from_replicates(-exponent(range(1, 51), abs(_responses(results, "agents")[:, 1:51])))


def _lead(results: Results) -> Estimate:
    waves = _responses(results, "agents")
    return Estimate.from_replicates(np.angle(waves[:, 10] / waves[:, 6]))


FREQUENCIES = [0.3, 0.6, 0.85, 1, 1.15, 1.3, 1.45, 1.7, 2, 3, 4]


def _resonance(size: str) -> dict[str, Any]:
    truncation = {"tiny": 100, "quick": 250, "paper": 500}[size]
    scenario = ring_study(size, sites=10, amplitude=0.5, truncation=truncation)
    waves = {}
    for frequency in FREQUENCIES:
        theory = scenario.theories["order-2"].at(frequency=frequency)
        times = np.arange(0, 25 + max(15, 7 / frequency), 0.1)
        clusters = solve(theory, theory.start(theory.census), times).series["clusters"]
        waves[frequency] = _waves(times, clusters, frequency)
    return {"waves": waves}


def _resonant_frequency(results: Results) -> Estimate:
    near = [1, 1.15, 1.3, 1.45]
    cubic, fine = np.polyfit(near, [abs(results["waves"][w][1]) for w in near], 3), np.linspace(1, 1.45, 451)
    return Estimate.exact(fine[np.polyval(cubic, fine).argmax()])


def _resonance_charts(results: Results) -> list[Chart]:
    waves, x = results["waves"], np.arange(1, 101)
    response = curve("order-2", FREQUENCIES, [abs(wave[1]) for wave in waves.values()], "points")
    lags = [curve(f"frequency = {w}", x, _lags(waves[w][x])) for w in (1, 2, 4)]
    return [
        chart("frequency of the lightning", "amplitude of size 1, per site", [response]),
        chart(SIZE, "lag in order-2 (radians)", lags),
    ]


FIGURES = [
    PublishedFigure(
        name="ring-driven",
        title="Lightning that swings by half, at frequency 1",
        source=f"{NAGY} 3.11 to 3.13 and 3.16.",
        method="A sine and its first harmonic are fitted after t = 25. The exponent is over sizes 1 to 50.",
        studies=lambda size: {
            "run": ring_study(size, amplitude=0.5, until=50, every=0.25, theories=["order-2"])
        },
        plot=charted(_driven_charts),
        claims=[
            Claim("the amplitude falls as size to this power", 1.56, _amplitude_exponent, 0.15),
            Claim("size 6 leads size 10, by this angle", 0, _lead, beyond=1),
        ],
    ),
    PublishedFigure(
        name="ring-resonance",
        title="Resonance and phase in the second-order theory",
        source=f"{NAGY} 3.14 and 3.15.",
        method="As for ring-driven. The resonance is the top of a cubic through the four highest points.",
        compute=_resonance,
        plot=charted(_resonance_charts),
        claims=[Claim("size 1 resonates at this frequency", 1.14, _resonant_frequency, 0.05)],
    ),
]
