"""Bursts in a Ginzburg-Landau field, with sensors and controllers that forecast and suppress them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...agents.models.cgl_bursts import AMPLITUDES, CGLBursts
from ...core.charts import Chart, Curve, Diagnosis, chart, curve
from ...meanfield.models.cgl import theories
from ...spaces.field.bursts import exceedance, tail_slope
from ..comparison.measures import Exceedance, TimeMean
from ..run import Run
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo

Arms = Mapping[str, Sequence[Run]]

TRANSIENT = 5.0


DEMO = Demo(
    diagram=("R", 0.1, 2),
    hints=(
        "Lower limit to 1.5 to see more discs, and what they add to the expense.",
        "With limit at 3, set sensors to 8, and then to 4. With too few sensors the forecast fails.",
        "Switch control to none and watch max_amplitude: the high bursts come back.",
    ),
    changes={"every": 0.01},
)


def scenario() -> Scenario:
    system = HandWrittenSystem.of(
        CGLBursts,
        name="cgl-bursts",
        theories=theories,
        measures=[TimeMean("mean_power"), Exceedance("max_amplitude"), TimeMean("kurtosis")],
        diagnose=_diagnose,
    )
    controls = {"free": "none", "controlled": "forecast", "everywhere": "everywhere"}
    arms = {name: {"control": control} for name, control in controls.items()}
    return Scenario(system, Settings(name="cgl-bursts", until=20, replicates=4, arms=arms))


def _diagnose(params: Any, arms: Arms, solutions: Mapping[str, Run]) -> list[Diagnosis]:
    times = next(iter(arms.values()))[0].times
    start = min(TRANSIENT, times[-1] / 2)
    return [_bursts(arms, start), _balance(arms, start)]


def against_first(rows: Iterable[tuple[str, Any, Any]]) -> list[Curve]:
    return [curve(*row, "line" if number else "main") for number, row in enumerate(rows)]


def exceedance_chart(peaks: Mapping[str, Any]) -> Chart:
    rows = []
    for arm, heights in peaks.items():
        if len(heights):
            levels = np.sort(heights)
            rows.append((arm, levels, exceedance(heights, levels)))
    return chart("peak v", "P(v), the share that reach v", against_first(rows), "y")


def _late(runs: Sequence[Run], name: str, start: float) -> np.ndarray:
    """The replicates' mean at each sample after `start`."""
    return np.mean([run.series[name][run.times > start] for run in runs], axis=0)


def _bursts(arms: Arms, start: float) -> Diagnosis:
    peaks = {
        arm: [e.value for run in runs for e in run.events if e.time > start] for arm, runs in arms.items()
    }
    sentences = [f"Bursts are counted after t = {start:g}, and P(3) is the share of them that reach 3."]
    for arm, heights in peaks.items():
        found = "no bursts"
        if heights:
            found = f"{len(heights):,} bursts, P(3) = {exceedance(heights, 3):.2g}"
            if max(heights) > 2:
                found += f", tail slope {tail_slope(heights):.2g}"
        expense = _late(arms[arm], "expense", start).mean()
        sentences.append(f"The arm {arm} has {found}, and its expense is {expense:.2g}.")
    arm, runs = next(iter(arms.items()))
    counts = np.sum([run.tallies["amplitudes"] for run in runs], axis=0)
    area = counts[::-1].cumsum()[::-1] / counts.sum()
    levels = AMPLITUDES[:-1][area > 0]
    rayleigh = np.exp(-(levels**2) / max(_late(runs, "mean_power", 0).mean(), 1e-300))
    shown = rayleigh > area[area > 0].min()
    areas = [
        curve(arm, levels, area[area > 0]),
        curve("gaussian, of equal power", levels[shown], rayleigh[shown]),
    ]
    charts = []
    if any(peaks.values()):
        charts.append(exceedance_chart(peaks))
    charts.append(chart("level of |u|", "share of the area above it", areas, "y"))
    return Diagnosis(title="How high are the bursts?", text=" ".join(sentences), charts=charts)


def _balance(arms: Arms, start: float) -> Diagnosis:
    curves = []
    for arm, runs in arms.items():
        times, power = runs[0].times[runs[0].times > start], _late(runs, "mean_power", start)
        # What the field has stored since then was gained but not yet lost.
        stored = (power - power[0]) / runs[0].times[1]
        gained = _late(runs, "gain", start).cumsum() - stored
        lost = _late(runs, "dissipation", start).cumsum()
        curves.append(
            curve(arm, times, np.divide(lost, gained, out=np.full(times.size, np.nan), where=gained != 0))
        )
    finals = ", ".join(f"{ratio['y'][-1]:.3g} for {ratio['label']}" for ratio in curves)
    text = (
        f"The energy balance is exact: the power lost over that gained must tend to 1. It is {finals}. "
        "Brief bursts that fall between samples make it noisy."
    )
    charts = [chart("time", "power lost over gained, so far", curves, level=1)]
    return Diagnosis(title="Does the energy balance?", text=text, charts=charts)
