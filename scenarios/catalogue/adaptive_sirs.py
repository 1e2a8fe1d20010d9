"""SIRS in which the healthy rewire their links away from the infected (Shaw and Schwartz)."""

from ..loading import define
from ..scenario import Scenario
from . import Demo

DEMO = Demo(
    hints=(
        "Watch the healthy and the infected draw apart as links move.",
        "Lower p in small steps to 0.0018, and the infection lasts. Then set initial.I to 0.01: "
        "from so few cases, it nearly always dies out.",
        "Draw the bifurcations in p, and follow the agents along the upper branch.",
    ),
    changes={"network.nodes": 576, "q": 0.0064, "every": 5},
)


def scenario() -> Scenario:
    return define(
        rules=[
            "S + I -> I + I @ p",
            "I -> R @ r",
            "R -> S @ q",
            "S + I -> S + (S|R) @ w rewire",
            "R + I -> R + (S|R) @ w rewire",
        ],
        parameters={
            "p": {"value": 0.004, "min": 0, "help": "infection rate per link"},
            "r": {"value": 0.002, "min": 0, "help": "recovery rate"},
            "q": {"value": 0.0016, "min": 0, "help": "rate at which immunity is lost"},
            "w": {"value": 0.04, "min": 0, "help": "rewiring rate per link to an infected node"},
        },
        initial={"S": 0.8, "I": 0.2, "R": 0},
        network={"kind": "erdos-renyi", "nodes": 10_000, "mean_degree": 20},
        until=10_000,
        replicates=10,
    )
