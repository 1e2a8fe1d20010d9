"""An infection that leaves no immunity (SIS), on a fixed network."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Lower beta slowly towards the threshold, 0.1. The theories differ most near it.",
        "Choose a barabasi-albert network and beta = 0.3. The hubs keep the infection alive, which the "
        "pair theory misses.",
        "Choose a lattice and beta = 0.5: with its many short loops, every theory is too high.",
    ),
    changes={"every": 0.05},
)


def scenario() -> Scenario:
    return define(
        rules=["S + I -> I + I @ beta", "I -> S @ gamma"],
        parameters={
            "beta": {"value": 0.2, "min": 0, "help": "infection rate per link"},
            "gamma": {"value": 1, "min": 0, "help": "recovery rate"},
        },
        initial={"S": 0.9, "I": 0.1},
        network={"kind": "erdos-renyi", "nodes": 10_000, "mean_degree": 10},
        until=40,
    )
