"""A forest fire on a ring, where lightning burns whole clusters, beside its hierarchy of closures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...agents.models.ring_fire import RingFire
from ...core.charts import Diagnosis, chart, curve
from ...meanfield.models.ring_fire import distance, theories
from ..comparison.measures import Distribution, TimeMean, Trajectory
from ..run import Run
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo

DEMO = Demo(
    diagram=("gamma", 0.04, 0.2),
    hints=(
        "Compare the tails of the three orders with the agents' cluster sizes. That of order-1 is too thin.",
        "Set amplitude to 0.5, and frequency to 0.5, 2 and then 5. The forest resonates: "
        "it swings most at 2.",
    ),
    changes={"truncation": 55, "every": 0.05},
)


def scenario() -> Scenario:
    system = HandWrittenSystem.of(
        RingFire,
        name="ring-fire",
        theories=theories,
        measures=[TimeMean("empty"), Distribution("clusters"), Trajectory("empty")],
        main_theory="order-1",
        diagnose=_distances,
    )
    return Scenario(system, Settings(name="ring-fire", until=30, every=0.5, replicates=12))


def _distances(
    params: Any, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]
) -> list[Diagnosis]:
    if not solutions:
        return []
    runs = next(iter(arms.values()))
    times, agents = runs[0].times, np.mean([run.series["clusters"] for run in runs], axis=0)
    late, curves, steady = times >= times[-1] / 2, [], {}
    for arm, solution in solutions.items():
        clusters = solution.series["clusters"]
        curves.append(curve(arm, times, distance(agents, clusters)))
        steady[arm] = distance(agents[late].mean(axis=0), clusters[late].mean(axis=0))
    listed = ", ".join(f"{value:.2g} for {arm}" for arm, value in steady.items())
    text = (
        "The distance Delta between the agents' and a theory's cluster sizes runs from 0 to 1. For their "
        f"means over the second half of the run it is {listed}. "
        "At single times it also holds the agents' noise."
    )
    charts = [chart("time", "Delta", curves)]
    return [Diagnosis(title="How far apart are the cluster sizes?", text=text, charts=charts)]
