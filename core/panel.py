"""What a single run notes in detail, in agents and theories alike: each node's state, or pairs of walkers."""

import numpy as np

PANEL = "panel"
"""The name of the tally, which has a row for each of the `panel_samples`."""

MOST_NODES = 2000

_SAMPLES = 20
_REACH = {1: 200, 2: 20, 3: 10, 4: 6}  # by the number of dimensions
_SEPARATIONS = 9


def panel_samples(count: int) -> list[int]:
    """Of `count` samples, some that are evenly spread after the first. The last is among them."""
    return np.unique(np.ceil(np.linspace(0, count - 1, _SAMPLES + 1)[1:])).astype(int).tolist()


def charted_nodes(count: int) -> np.ndarray:
    """All of a small network, or else some that are evenly spread."""
    if count <= MOST_NODES:
        return np.arange(count)
    charted = MOST_NODES // 2
    return np.arange(charted) * count // charted


def reach_on(torus: tuple[int, ...]) -> int:
    """The side of the smaller torus on which the separations of two walkers are followed."""
    return min(torus[0], _REACH[len(torus)])


def separations(torus: tuple[int, ...] | None) -> int:
    """How many distances along an axis are charted, from 0 on."""
    return min(reach_on(torus) // 2 + 1, _SEPARATIONS) if torus else 1
