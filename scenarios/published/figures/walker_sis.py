"""The time series and the threshold of the lattice epidemic."""

from functools import partial

import numpy as np

from ....core.charts import Chart, chart, curve
from ....meanfield.models.walkers import Expectation
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, along, charted, exponent, samples
from . import study

SOURCE = "The lattice epidemic, as a problem set on complex systems works it out"
CROWDS = [1000, 1500, 2000, 5000, 10_000]
MAPS = ["expectation", "early-time"]


def _series_studies(size: str) -> dict[str, Scenario]:
    return {"sweep": study("walker-sis", vary={"walkers": CROWDS}, until=499, replicates=10, theories=MAPS)}


def _series_charts(results: Results) -> list[Chart]:
    result, charts = results["sweep"], []
    for point, walkers in enumerate(CROWDS):
        series = [(arm, *samples(result, "I", arm, point)) for arm in ("agents", *MAPS)]
        curves = [curve(arm, times[1:], walkers * values.mean(axis=0)[1:]) for arm, times, values in series]
        charts.append(chart("time", f"infected, of {walkers:,}", curves, "x"))
    levels, expectation = along(result, "I").mean(axis=0), Expectation(result.scenario.params)
    fitted = [expectation.at(walkers=n).fitted_factor(x) for n, x in zip(CROWDS[2:], levels[2:], strict=True)]
    return [
        *charts,
        chart("walkers", "contact factor C", [curve("fitted", CROWDS[2:], fitted, "points")], level=1),
    ]


def _closer(results: Results) -> Estimate:
    errors = along(results["sweep"], "I", "expectation")[:, 2:] / along(results["sweep"], "I")[:, 2:] - 1
    return Estimate.from_replicates(errors[:, -1] / errors[:, 0])


def _drop(arm: str, results: Results) -> Estimate:
    values = 2000 * samples(results["sweep"], "I", arm, CROWDS.index(2000))[1]
    drops = values[:, 13] - values[:, 14]
    return Estimate.from_replicates(drops) if drops.size > 1 else Estimate.exact(drops[0])


DENSITIES = [0.15, 0.153, 0.156, 0.159, 0.162]
DECAY = 0.4505  # of directed percolation in two dimensions


def _threshold_studies(size: str) -> dict[str, Scenario]:
    side, until = {"tiny": (100, 400), "quick": (500, 4000), "paper": (1000, 12_800)}[size]
    crowds = {"walkers": [round(density * side**2) for density in DENSITIES]}
    keys = {
        "walkers": side**2,
        "infected": side**2 // 20,
        "until": until,
        "every": 20,
        "replicates": 6,
        "theories": [],
    }
    return {"sweep": study("walker-sis", side=side, vary=crowds, **keys)}


def _scaled(results: Results) -> tuple[np.ndarray, np.ndarray]:
    """The times from 200, and I t^0.4505 by density, replicate and time."""
    times, _ = samples(results["sweep"], "I")
    values = np.array([samples(results["sweep"], "I", point=point)[1] for point in range(len(DENSITIES))])
    return times[times >= 200], (values * times**DECAY)[..., times >= 200]


def _threshold(results: Results) -> Estimate:
    times, values = _scaled(results)
    slopes = np.array([exponent(times, row) for row in np.maximum(values, 1e-4)])
    return Estimate.from_replicates([1e4 * np.interp(0, row, DENSITIES) for row in np.sort(slopes.T)])


def _threshold_charts(results: Results) -> list[Chart]:
    times, values = _scaled(results)
    curves = [
        curve(f"{1e4 * d:.0f} walkers", times, row.mean(axis=0))
        for d, row in zip(DENSITIES, values, strict=True)
    ]
    return [chart("time", f"I t^{DECAY}", curves, "xy")]


FIGURES = [
    PublishedFigure(
        name="walker-courses",
        title="Walkers on 10,000 sites, beside the expectation map and its early correction",
        source=f"{SOURCE}, figures 3 to 5.",
        method="The mean of ten runs, as in the source. The contact factor is fitted to the second half of "
        "them.",
        studies=_series_studies,
        plot=charted(_series_charts),
        claims=[
            Claim("the map's relative error at 10,000 walkers is below that at 2,000", 1, _closer, beyond=-1),
            Claim(
                "of 2,000, so many fewer are infected when the first cases end",
                0,
                partial(_drop, "agents"),
                beyond=1,
            ),
            Claim("the early-time map has that drop too", 0, partial(_drop, "early-time"), beyond=1),
        ],
    ),
    PublishedFigure(
        name="walker-threshold",
        title="The threshold in walkers for each 10,000 sites",
        source=f"{SOURCE}. The accepted range is ours.",
        method=f"At the threshold I falls as t^-{DECAY}, so the curve is flat. Its slope after t = 200 is "
        f"interpolated to 0.",
        studies=_threshold_studies,
        plot=charted(_threshold_charts),
        claims=[Claim("the infection lasts above this many walkers", 1000, _threshold, 100)],
    ),
]
