"""An infection that leaves lasting immunity (SIR), from one case on a fixed network."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

# The page draws 600 nodes. Among more, the first cases would be out of sight.
DEMO = Demo(
    hints=(
        "Set initial.I.count to 1 and try other seeds. "
        "Some outbreaks fizzle out, and others take off at random times.",
        "Lower beta to 0.2 and press Reset. Only mean-field and degree still predict an outbreak.",
    ),
    changes={
        "description": "An infection that leaves lasting immunity (SIR), on a fixed network.",
        "every": 0.05,
        "network.nodes": 600,
        "initial": {"I": {"count": 3}},
    },
)


def scenario() -> Scenario:
    return define(
        rules=["S + I -> I + I @ beta", "I -> R @ gamma"],
        parameters={
            "beta": {"value": 0.5, "min": 0, "help": "infection rate per link"},
            "gamma": {"value": 1, "min": 0, "help": "recovery rate"},
        },
        initial={"I": {"count": 1}},
        network={"kind": "regular", "nodes": 10_000, "degree": 6},
        until=40,
        replicates=200,
    )
