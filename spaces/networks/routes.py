"""Where a walker can step from each node."""

from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, inlined


class Routes(NamedTuple):
    """From node n, the steps lead to `targets[offsets[n] : offsets[n + 1]]`."""

    offsets: np.ndarray
    targets: np.ndarray
    reached: np.ndarray
    """The chance of each step or an earlier one from the same node. Empty if all are alike."""

    @classmethod
    def weighted(cls, offsets: np.ndarray, targets: np.ndarray, weights: np.ndarray | None) -> "Routes":
        if weights is None:
            return cls(offsets, targets, np.zeros(0))
        sources = np.repeat(np.arange(offsets.size - 1), np.diff(offsets))
        running = np.cumsum(weights / np.bincount(sources, weights)[sources])
        return cls(offsets, targets, running - np.append(0, running)[offsets[sources]])

    def chances(self) -> np.ndarray:
        """Of each step."""
        degrees = np.diff(self.offsets)
        if not self.reached.size:
            return 1 / np.repeat(degrees, degrees)
        before = np.roll(self.reached, 1)
        before[self.offsets[:-1][degrees > 0]] = 0
        return self.reached - before


@inlined
def destination(routes: Routes, node: int, draw: float) -> int:
    """For a `draw` from 0 to 1. From a node without a way out, it is that node."""
    first, last = as_int(routes.offsets[as_index(node)]), as_int(routes.offsets[as_index(node + 1)]) - 1
    if last < first:
        return node
    if not routes.reached.size:
        return as_int(routes.targets[as_index(min(first + as_int(draw * (last + 1 - first)), last))])
    while first < last:
        middle = (first + last) // 2
        if draw < routes.reached[middle]:
            last = middle
        else:
            first = middle + 1
    return as_int(routes.targets[first])
