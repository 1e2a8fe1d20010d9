"""An infection with waning immunity among walkers on a lattice, as rules."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Lower d to 1 and raise beta to 3. The infection moves in patches, and even pair is far off.",
        "Raise d to 10. The walkers mix, and mean-field comes close.",
    ),
    changes={"every": 0.1},
)


def scenario() -> Scenario:
    return define(
        rules=[
            "S + I -> I + I @ beta",
            "I -> R @ gamma",
            "R -> S @ waning",
            *(f"{state} -> {state} @ d hop" for state in "SIR"),
        ],
        parameters={
            "beta": {"value": 2, "min": 0, "help": "infection rate for each pair on a site"},
            "gamma": {"value": 1, "min": 0, "help": "recovery rate"},
            "waning": {"value": 0.5, "min": 0, "help": "rate at which immunity is lost"},
            "d": {"value": 4, "min": 0, "help": "rate at which a walker steps to the next site"},
        },
        walkers=20_000,
        initial={"S": 0.8, "I": 0.2, "R": 0},
        network={"kind": "lattice", "nodes": 10_000},
        until=40,
        replicates=10,
    )
