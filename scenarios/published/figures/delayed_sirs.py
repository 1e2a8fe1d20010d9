"""Figures 4.1 to 4.6 of Nagy's thesis: where the delayed map oscillates."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....agents.models.delayed_sirs import DelayedParameters
from ....core.charts import Chart, chart, curve
from ....meanfield.models.delayed_sirs import DelayedMap, schur_stable
from ..figure import Claim, Estimate, PublishedFigure, Results, charted
from . import NAGY

if TYPE_CHECKING:
    from matplotlib.figure import Figure


WORDS = "Its claims are in words, and agreement is taken as 10%."
DEGREES = np.arange(10.0, 101)
DELAYS = [2, 3, 4, 5, 6, 7, 8, 10, 14, 20]
EXPONENTS = [2, 2.5, 3, 4, 5, 6]
NONLINEAR = {"contagion": "nonlinear"}


def delayed_map(exponent: float | None = None, /, **parameters: Any) -> DelayedMap:
    """On degree 10, or on a power law from 10 to 100."""
    weights = DEGREES**-exponent if exponent else np.ones(1)
    return DelayedMap(DelayedParameters(**parameters), DEGREES[: weights.size], weights / weights.sum())


def _stability(size: str) -> dict[str, Any]:
    families = {"linear": {"tau_i": 4}, "nonlinear": {"tau_i": 2} | NONLINEAR}
    maps = {name: [delayed_map(tau_r=tau_r, **keys) for tau_r in DELAYS] for name, keys in families.items()}
    onsets = {
        name: np.array([(m.threshold(), m.onset(), m.printed_onset()) for m in family])
        for name, family in maps.items()
    }
    return onsets | {"power law": [delayed_map(x, tau_i=4, tau_r=2, **NONLINEAR).onset() for x in EXPONENTS]}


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
    theory, grid = delayed_map(mu=0.15, tau_i=2, tau_r=8, **NONLINEAR), np.linspace(0, 0.25, 100)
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


FIGURES = [
    PublishedFigure(
        name="delayed-stability",
        title="Where the delayed map oscillates",
        source=f"{NAGY} 4.1 to 4.6. {WORDS}",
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
]
