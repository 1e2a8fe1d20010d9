"""The nodes' degrees, read piece by piece. On a large network, all at once would take much memory."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.chunks import chunks

if TYPE_CHECKING:
    from .network import Network


def degrees_in(network: "Network", part: slice) -> np.ndarray:
    """Those of a stretch of nodes."""
    if "degrees" in vars(network):  # a network that changes keeps them up to date
        return network.degrees[part]
    offsets, _ = network.adjacency
    return np.diff(offsets[part.start : part.stop + 1]).astype(np.int64)


def count_by_degree(network: "Network") -> np.ndarray:
    """How many nodes have each degree, from 0 to the largest."""
    counts = np.zeros(0, np.int64)
    for part in chunks(network.nodes):
        earlier, counts = counts, np.bincount(degrees_in(network, part), minlength=counts.size)
        counts[: earlier.size] += earlier
    return counts


def look_up_degrees(network: "Network", table: np.ndarray) -> np.ndarray:
    """For each node, the entry of `table` at its degree."""
    entries = np.empty(network.nodes, table.dtype)
    for part in chunks(network.nodes):
        entries[part] = table.take(degrees_in(network, part))
    return entries
