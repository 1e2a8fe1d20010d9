"""A forest fire on a fixed network: trees grow, and catch fire from lightning or from neighbours."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Raise g to 0.1: lightning breaks up the clusters of fires, and mean-field comes much closer.",
        "Choose a lattice, with h = 2 and g = 0.001, to watch the fire fronts.",
    ),
    changes={"network.nodes": 10000, "every": 0.2},
)


def scenario() -> Scenario:
    return define(
        states={"E": "empty", "T": "tree", "F": "fire"},
        rules=["E -> T @ p", "T -> F @ g", "T + F -> F + F @ h", "F -> E @ 1"],
        parameters={
            "h": {"value": 0.4, "min": 0, "help": "rate of catching fire from each burning neighbour"},
            "g": {"value": 0.01 / 11, "min": 0, "help": "lightning rate per tree"},
            "p": {"value": 0.1, "min": 0, "help": "growth rate per empty node"},
        },
        initial={"E": 0.4, "T": 0.56, "F": 0.04},
        network={"kind": "watts-strogatz", "nodes": 20_000, "degree": 6, "rewiring": 1},
        until=200,
    )
