"""Every theory of an infection on a clustered network, and what each step up in size buys."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from ....core.charts import Chart, chart, curve
from ....spaces.networks.network import Network
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, late_mean, samples
from . import OWN, study

SMALL = ("mean-field", "degree", "pair", "degree-pair")
THEORIES = (*SMALL, "node", "link", "star")


def teams(people: int) -> Network:
    """Like coauthors: all in a team are linked. Most teams are small, and a few have up to 25 members."""
    import networkx

    rng, graph = np.random.default_rng(1), networkx.empty_graph(people)
    sizes = np.arange(2, 26)
    for size in rng.choice(sizes, people * 3 // 4, p=sizes**-3.0 / (sizes**-3.0).sum()):
        graph.add_edges_from(combinations(rng.choice(people, size, replace=False).tolist(), 2))
    return Network.from_networkx(graph)


def ladder(people: int, replicates: int) -> Scenario:
    settings = {"until": 40, "every": 0.25, "replicates": replicates, "theories": list(THEORIES)}
    return study("network-sirs", network=teams(people), p=0.2, q=2, measures="I", **settings)


def _studies(size: str) -> dict[str, Scenario]:
    return {"ladder": ladder(*{"tiny": (150, 3), "quick": (4000, 20), "paper": (40_000, 40)}[size])}


def _bias(results: Results, arm: str) -> np.ndarray:
    """Relative to the agents' mean, for each replicate."""
    agents = late_mean(results["ladder"], "I")
    return (late_mean(results["ladder"], "I", arm) - agents) / agents.mean()


def _least_error(*arms: str) -> Callable[[Results], Estimate]:
    def estimate(results: Results) -> Estimate:
        best = min((_bias(results, arm) for arm in arms), key=lambda bias: abs(bias.mean()))
        return Estimate.from_replicates(best * np.sign(best.mean()))

    return estimate


def _charts(results: Results) -> list[Chart]:
    result = results["ladder"]
    times, agents = samples(result, "I")
    courses = [curve(arm, times, samples(result, "I", arm)[1][0]) for arm in THEORIES]
    sizes = result.outcome.variables
    errors = [curve(arm, [sizes[arm]], [100 * _bias(results, arm).mean()], "points") for arm in THEORIES]
    return [
        chart("time", "I", [curve("agents", times, agents.mean(axis=0), "main"), *courses]),
        chart("variables", "error in the late mean of I (%)", errors, log="x", level=0),
    ]


FIGURES = [
    PublishedFigure(
        name="ladder",
        title="The ladder of theories on a clustered network",
        source=OWN,
        method="SIRS at p = 0.2, r = 1 and q = 2, on a network of teams whose members are all linked. The "
        "share of teams of a size falls as its cube, from 2 to 25, and members are drawn at random. An error "
        "is that of the mean of I over t = 20 to 40, relative to the agents'.",
        studies=_studies,
        plot=charted(_charts),
        is_own=True,
        claims=[
            Claim("the best of the four small theories holds: its error", 0, _least_error(*SMALL), 0.05),
            Claim("link holds: its error", 0, _least_error("link"), tolerance=0.05),
            Claim("star holds: its error", 0, _least_error("star"), tolerance=0.05),
        ],
    )
]
