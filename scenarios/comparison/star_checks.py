"""Set what the agents did against what `star` takes for granted."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from ...core.charts import Diagnosis, chart, curve
from ...core.rules.process import Process
from ..run import Run
from .departures import NOTABLE, SHOWN, count_ratio, driving_links, how_often, strongest

_TITLE = "Do stars determine longer chains?"
_ASSUMPTION = (
    "The theory star assumes that the other neighbours of two linked nodes are independent, given the states "
    "of those two."
)


def check_stars(process: Process, runs: Sequence[Run], solutions: Mapping[str, Run]) -> list[Diagnosis]:
    """`solutions` has those of the derived theories that were compared, by name.

    Only the chains that the equations close are shown: those that end in a link that drives a rule.
    """
    tallies = [run.tallies for run in runs if "chains" in run.tallies]
    states, drivers = process.rules.states, set(driving_links(process.rules))
    if "star" not in solutions or not (tallies and drivers):
        return []
    names = "chains", "chains by stars", "chain links"
    counted, assumed, links = (np.sum([own[name] for own in tallies], axis=0) for name in names)
    ratios = count_ratio(counted, assumed)
    # The chains through one link come and go together, so the links tell what chance could give.
    independent = np.maximum(links / np.minimum(np.nan_to_num(ratios, nan=1), 1), 1)
    sure = np.abs(np.log(ratios)) - 5 / np.sqrt(independent)
    closed = [(c, a, *driver) for driver in sorted(drivers) for c, a in product(range(len(states)), repeat=2)]
    distinct = dict.fromkeys(_either_way(chain, drivers) for chain in closed)
    if not (ranked := strongest(sure, distinct)):
        return []

    def name(chain: Any) -> str:
        return "-".join(states[code] for code in chain)

    worst, shown = ranked[0], sorted(ranked[:SHOWN])
    if sure[worst] < NOTABLE:
        found = f"They are, to within {NOTABLE:.0%}, as far as the counts of four nodes in a row can tell."
    else:
        found = (
            f"They are not: the chain {name(worst)} occurs {how_often(ratios[worst])} it assumes. Short "
            "loops, communities and links between like degrees do that, and so does being near a threshold."
        )
    points = curve("star", list(map(name, shown)), [ratios[chain] for chain in shown], "points")
    charts = [chart("four nodes in a row", "counted over assumed", [points], "y", 1)]
    return [Diagnosis(title=_TITLE, text=f"{_ASSUMPTION} {found}", charts=charts)]


def _either_way(chain: tuple[int, ...], drivers: set[tuple[int, int]]) -> tuple[int, ...]:
    """A chain with a driving link at each end is listed once."""
    backwards = chain[::-1]
    return min(chain, backwards) if backwards[2:] in drivers else chain
