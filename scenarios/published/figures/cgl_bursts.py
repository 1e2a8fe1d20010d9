"""Figures 2.1 to 2.4 of Nagy's thesis: bursts in the free field."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.charts import Chart, chart, curve
from ....spaces.field.bursts import tail_slope
from ...catalogue.cgl_bursts import TRANSIENT, against_first, exceedance_chart
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, samples
from . import NAGY, study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FREE = {"free": {"control": "none"}}
SIZES = {
    "tiny": {"side": 7.5, "points": 64, "theta": 0.2, "until": 9, "replicates": 2},
    "quick": {"side": 15, "points": 128, "theta": 0.2, "until": 25, "replicates": 3},
    "large": {"side": 30, "points": 256, "theta": 0.2, "until": 15, "replicates": 4},
    "paper": {"side": 60, "points": 512, "theta": 0.1, "until": 15, "replicates": 4},
}
METHOD = (
    "Bursts are counted after t = 5. Quick size has side 15, whose mean power is 4% above that of side 60."
)


def arms_study(size: str, arms: Any, **changes: Any) -> dict[str, Any]:
    return {"run": study("cgl-bursts", **SIZES[size] | {"arms": arms, "theories": []} | changes)}


def peaks_of(results: Results, arm: str) -> list[np.ndarray]:
    """For each replicate."""
    events = results["run"].events.query("arm == @arm and time > @TRANSIENT")
    return [rows["value"].to_numpy() for _, rows in events.groupby("replicate")]


def means_of(results: Results, arm: str, name: str) -> np.ndarray:
    times, values = samples(results["run"], name, arm)
    return values[:, times > TRANSIENT].mean(axis=1)


def mean_of(arm: str, name: str, results: Results) -> Estimate:
    return Estimate.from_replicates(means_of(results, arm, name))


def pooled_chart(results: Results, *arms: str) -> Chart:
    return exceedance_chart({arm: np.concatenate(peaks_of(results, arm)) for arm in arms})


def highest_chart(results: Results, *arms: str) -> Chart:
    series = [(arm, *samples(results["run"], "max_amplitude", arm)) for arm in arms]
    return chart(
        "time", "top of |u|", against_first((arm, times, values[0]) for arm, times, values in series)
    )


def _one_burst(size: str) -> dict[str, Any]:
    """The first burst from 4 up after the transient, replayed from a copy."""
    field = arms_study(size, None, control="none")["run"].model().field
    field.on_warning = lambda warning: None
    field.advance(TRANSIENT)
    while True:
        earlier = field.copy()
        field.advance(0.4)
        if found := [b for b in field.bursts(field.t - 0.25, field.t - 0.05) if b.peak > 4]:
            break
    burst, history, picture = found[0], [], None
    earlier.advance(burst.time - 0.15 - earlier.t)
    for step in range(-75, 50):
        history.append((step * 0.002, abs(earlier.sample(burst.position))))
        if step == 0:
            offsets = np.moveaxis(np.mgrid[-3:3:91j, -3:3:91j], 0, -1)
            picture = *offsets.transpose(2, 0, 1), abs(earlier.sample(offsets + burst.position))
        earlier.advance(0.002)
    return {"history": np.transpose(history), "picture": picture}


def _plot_free(results: Results, figure: "Figure") -> None:
    history = chart(
        "time from the peak", "|u| at the burst's place", [curve("free", *results["history"], style="main")]
    )
    charted(lambda _: [history, history, highest_chart(results, "free"), pooled_chart(results, "free")])(
        results, figure
    )
    figure.axes[0].remove()
    space = figure.add_subplot(2, 2, 1, projection="3d")
    space.plot_surface(*results["picture"], cmap="viridis", rcount=91, ccount=91)
    space.set(xlabel="x", ylabel="y", zlabel="|u|")


def _rate(results: Results) -> Estimate:
    scenario = results["run"].scenario
    room = scenario.params.side**2 * (scenario.settings.until - TRANSIENT)
    return Estimate.from_replicates([peaks.size / room for peaks in peaks_of(results, "free")])


def _tail(results: Results) -> Estimate:
    """An exponential tail has no memory, so it is as steep above 4 as above 2."""
    peaks = np.concatenate(peaks_of(results, "free"))
    ratio, spread = tail_slope(peaks - 2) / tail_slope(peaks), np.exp(1.96 / np.sqrt(np.sum(peaks > 4)))
    return Estimate(ratio, ratio / spread, ratio * spread)


FIGURES = [
    PublishedFigure(
        name="cgl-free",
        title="A burst, its history, and how often bursts get how high",
        source=f"{NAGY} 2.1 to 2.4. The accepted ranges are ours.",
        method=METHOD,
        studies=lambda size: arms_study(
            size, FREE, until={"tiny": 12, "quick": 60, "paper": 15}[size], replicates=6
        ),
        compute=_one_burst,
        plot=_plot_free,
        paper_minutes=14,
        claims=[
            Claim("the mean of |u|", 0.3, partial(mean_of, "free", "mean_amplitude"), 0.05),
            Claim("the mean power", 0.13, partial(mean_of, "free", "mean_power"), 0.005),
            Claim("bursts for each unit of area and time", 0.035, _rate, 0.009),
            Claim("the tail is exponential: its slope above 4 over that above 2", 1, _tail, 0.5),
        ],
    ),
]
