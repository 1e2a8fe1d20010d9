"""The nodes and the samples at which a single run notes each node's own state, in agents and theories."""

import numpy as np

PANEL = "panel"
"""The name of the tally, which has a row for each of the `panel_samples`."""

MOST_NODES = 2000

_SAMPLES = 20


def panel_samples(count: int) -> list[int]:
    """Of `count` samples, some that are evenly spread after the first. The last is among them."""
    return np.unique(np.ceil(np.linspace(0, count - 1, _SAMPLES + 1)[1:])).astype(int).tolist()


def charted_nodes(count: int) -> np.ndarray:
    """All of a small network, or else some that are evenly spread."""
    return (
        np.arange(count) if count <= MOST_NODES else np.arange(MOST_NODES // 2) * count // (MOST_NODES // 2)
    )
