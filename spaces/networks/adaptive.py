"""A network whose links can move."""

from functools import cached_property

import numpy as np

from .network import Network


class AdaptiveNetwork(Network):
    """One model's own copy of a network. It keeps its number of links, and `ends` is in no order.

    A kernel that moves links keeps `degrees`, then calls `changed`.
    """

    fixed = False

    def __init__(self, start: Network) -> None:
        self.nodes, self.labels, self.notes = start.nodes, start.labels, start.notes
        self.ends, self.degrees = start.ends.copy(), start.degrees.copy()

    def changed(self) -> None:
        for name in ("adjacency", "degree_counts", "_classes", "_links"):
            vars(self).pop(name, None)

    def restore(self, ends: np.ndarray) -> None:
        self.ends[:] = ends
        self.degrees[:] = np.bincount(ends.ravel(), minlength=self.nodes)
        self.changed()

    def frozen(self) -> Network:
        return Network(self.nodes, self.ends, self.labels)

    @cached_property
    def _links(self) -> list[dict[int, int]]:
        """For each node, the row in `ends` of its link to each neighbour. Only `move` needs it."""
        links: list[dict[int, int]] = [{} for _ in range(self.nodes)]
        for row, (a, b) in enumerate(self.ends.tolist()):
            links[a][b] = links[b][a] = row
        return links

    def neighbors(self, node: int) -> np.ndarray:
        if "_links" in vars(self):
            return np.array(sorted(self._links[node]), np.uint32)
        return np.sort(super().neighbors(node))

    def move(self, node: int, old: int, new: int) -> None:
        """Move the far end of the link from `node` to `old`, so that it leads to `new`."""
        links = self._links
        if old not in links[node] or new == node or new in links[node]:
            raise ValueError(
                f"The link {node}-{old} cannot move to {new}. "
                "It must exist, and must not become a loop or a double link."
            )
        del links[old][node]
        row = links[node][new] = links[new][node] = links[node].pop(old)
        self.ends[row] = node, new
        self.degrees[old] -= 1
        self.degrees[new] += 1
        self.changed()
        self._links = links
