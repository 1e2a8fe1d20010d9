"""Predators and prey that hop, breed and die on a lattice, as rules."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Lower d to 0.5. The predators hunt in patches, and far more prey live than mean-field allows.",
        "With d at 4, raise death to 2.5. "
        "Mean-field still has predators, but on the lattice they can barely last.",
    ),
    changes={"every": 0.1},
    diagram=("death", 0.1, 5),
)


def scenario() -> Scenario:
    return define(
        states={"A": "prey", "B": "predator"},
        rules=[
            "A + B -> B + B @ predation",
            "A -> A + A @ birth",
            "A + A -> A @ crowding",
            "B -> 0 @ death",
            "A -> A @ d hop",
            "B -> B @ d hop",
        ],
        parameters={
            "predation": {"value": 1, "min": 0, "help": "rate at which a predator eats a prey on its site"},
            "birth": {"value": 1, "min": 0, "help": "birth rate of a prey"},
            "crowding": {"value": 0.25, "min": 0, "help": "rate at which a prey kills another on its site"},
            "death": {"value": 0.8, "min": 0, "help": "death rate of a predator"},
            "d": {"value": 4, "min": 0, "help": "rate at which an animal steps to the next site"},
        },
        walkers=20_000,
        initial={"A": 0.75, "B": 0.25},
        network={"kind": "lattice", "nodes": 10_000},
        until=40,
        replicates=10,
    )
