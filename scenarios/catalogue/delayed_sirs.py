"""SIRS with fixed delays, in discrete time, whose cases can fall into step and oscillate."""

from typing import Any

import numpy as np

from ...agents.models.delayed_sirs import DelayedSIRS
from ...meanfield.models.delayed_sirs import DelayedMap
from ...meanfield.theory import Theory
from ..comparison.measures import TimeMean
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo

REASON = "Finitely many nodes give sigma a floor near 0.01 where the map has 0, so it may be off by 0.015."


def _theories(params: Any, network: Any) -> dict[str, Theory | str]:
    degrees = np.flatnonzero(network.degree_counts)
    found = DelayedMap(params, degrees.astype(float), network.degree_counts[degrees] / network.nodes)
    return {"map": found if network.links else "The network has no links."}


DEMO = Demo(
    hints=(
        "Switch annealed on: the map is then exact.",
        "Raise mu to 0.9, and the cases fall into step. The map does so at 0.66.",
    ),
    changes={"network.nodes": 10000},
    speed=10,
)


def scenario() -> Scenario:
    measures = [TimeMean("I"), TimeMean("sigma", floor=0.015)]
    system = HandWrittenSystem.of(DelayedSIRS, name="delayed-sirs", theories=_theories, measures=measures)
    return Scenario(system, Settings(name="delayed-sirs", until=600, tolerance_reason=REASON))
