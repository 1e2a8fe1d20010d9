"""Draw a link in proportion to its weight in constant time, by Walker's alias method (Vose 1991)."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import kernel
from ....spaces.networks.network import Network


class Weighing(NamedTuple):
    """Draw i uniformly. Take the row 2i of `ends` with the chance `thresholds[i]`, and else the next row."""

    ends: np.ndarray
    thresholds: np.ndarray


def weighing_of(network: Network) -> Weighing | None:
    """None if there are no weights. The models on one network share it."""
    if network.weights is None or not network.links:
        return None
    if "_weighing" not in vars(network):
        thresholds = network.weights / network.mean_weight
        rows = np.column_stack((np.arange(network.links), _aliases(thresholds)))
        vars(network)["_weighing"] = Weighing(network.ends.take(rows.ravel(), axis=0), thresholds)
    return vars(network)["_weighing"]


@kernel
def _aliases(heights: np.ndarray) -> np.ndarray:
    """Top up each height below 1 from one above, which becomes its alias."""
    aliases, tall = np.arange(heights.size), 0
    for start in range(heights.size):
        short = start
        while short <= start and heights[short] < 1 and aliases[short] == short:
            while tall < heights.size and heights[tall] < 1:
                tall += 1
            if tall == heights.size:  # only rounding is left
                return aliases
            aliases[short] = tall
            heights[tall] -= 1 - heights[short]
            short = tall
    return aliases
