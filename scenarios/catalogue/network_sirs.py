"""An infection whose immunity wanes (SIRS), on a fixed network."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Lower q to 0.06, and watch the damped waves of infection.",
        "Choose a lattice, with p = 1 and q = 0.2: "
        "the infection moves in fronts, which no theory here knows.",
    ),
    changes={"every": 0.1},
)


def scenario() -> Scenario:
    return define(
        rules=["S + I -> I + I @ p", "I -> R @ r", "R -> S @ q"],
        parameters={
            "p": {"value": 0.3, "min": 0, "help": "infection rate per link"},
            "r": {"value": 1, "min": 0, "help": "recovery rate"},
            "q": {"value": 0.2, "min": 0, "help": "rate at which immunity is lost"},
        },
        initial={"S": 0.9, "I": 0.1, "R": 0},
        network={"kind": "erdos-renyi", "nodes": 10_000, "mean_degree": 10},
        until=80,
    )
