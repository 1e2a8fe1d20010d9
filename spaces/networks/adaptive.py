"""A network whose links can move, come and go."""

from typing import Any

import numpy as np

from .network import Network


class LinkIndex:
    """A network's links, for Python to look up one at a time."""

    def __init__(self, network: Network) -> None:
        self.rows: list[dict[int, int]] = [{} for _ in range(network.nodes)]
        """For each node, the row in `ends` of the link from each neighbour."""
        self.exposed = [{} for _ in range(network.nodes)] if network.directed else self.rows
        """For each node, the row of its link to each node whose neighbour it is."""
        for row, (source, node) in enumerate(network.ends.tolist()):
            self.put(source, node, row)

    @classmethod
    def of(cls, network: Network) -> "LinkIndex":
        if "_index" not in vars(network):
            vars(network)["_index"] = cls(network)
        return vars(network)["_index"]

    def put(self, source: int, node: int, row: int) -> None:
        self.rows[node][source] = self.exposed[source][node] = row

    def pop(self, source: int, node: int) -> int:
        del self.exposed[source][node]
        return self.rows[node].pop(source)


class AdaptiveNetwork(Network):
    """One model's own copy of a network, with the links that exist now. `ends` is in no order.

    A kernel that moves links keeps `degrees`, then calls `changed`.
    """

    fixed = False

    def __init__(self, start: Network) -> None:
        self.nodes, self.labels, self.notes = start.nodes, start.labels, start.notes
        self.directed, self.groups = start.directed, start.groups
        if (contacts := start.contacts) is None:
            self.ends, self.degrees = start.ends.copy(), start.degrees.copy()
            self.weights = None if start.weights is None else start.weights.copy()
        else:
            first = contacts.starts == 0
            self.weights = start.weights
            self.restore(start.ends[contacts.links[first]], contacts.weights[first])

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"degrees": self.degrees}

    def changed(self) -> None:
        for name in ("adjacency", "degree_counts", "_classes", "_index"):
            vars(self).pop(name, None)

    def restore(self, ends: np.ndarray, weights: np.ndarray | None = None) -> None:
        """Take these links in place of its own. The `weights` count only if it has any."""
        self.ends = ends.copy()
        if self.weights is not None:
            self.weights = np.ones(len(ends)) if weights is None else weights.copy()
        self.degrees = np.bincount(ends[:, 1] if self.directed else ends.ravel(), minlength=self.nodes)
        self.changed()

    def frozen(self) -> Network:
        return Network(
            self.nodes,
            self.ends,
            self.labels,
            weights=self.weights,
            directed=self.directed,
            groups=self.groups,
        )

    def neighbors(self, node: int) -> np.ndarray:
        if "_index" in vars(self):
            return np.array(sorted(LinkIndex.of(self).rows[node]), np.uint32)
        return np.sort(super().neighbors(node))

    def move(self, node: int, old: int, new: int) -> None:
        """Move the far end of the link between `node` and its neighbour `old` to `new`."""
        index = LinkIndex.of(self)
        if old not in index.rows[node] or new == node or new in index.rows[node]:
            raise ValueError(
                f"The link {node}-{old} cannot move to {new}. "
                "It must exist, and must not become a loop or a double link."
            )
        self._count(old, node, -1, index)
        self._count(new, node, 1, index)
        index.put(new, node, row := index.pop(old, node))
        self.ends[row] = (new, node) if self.directed else (node, new)

    def set_link(self, node: int, neighbor: int, weight: float) -> None:
        """Give the link from `neighbor` to `node` this weight, whether or not it exists. At 0 it is gone."""
        if node == neighbor:
            raise ValueError(f"The node {node} cannot be linked to itself. Choose another.")
        index = LinkIndex.of(self)
        if neighbor in index.rows[node]:
            row, last = index.pop(neighbor, node), self.links - 1
            if row != last:
                index.put(int(self.ends[last, 0]), int(self.ends[last, 1]), row)
                self._write(row, self.ends[last], 1 if self.weights is None else self.weights[last])
            self._resize(last)
            self._count(neighbor, node, -1, index)
        if weight > 0:
            index.put(neighbor, node, row := self.links)
            self._resize(row + 1)
            self._write(row, (neighbor, node), weight)
            self._count(neighbor, node, 1, index)

    def _write(self, row: int, ends: Any, weight: float) -> None:
        self.ends[row] = ends
        if self.weights is not None:
            self.weights[row] = weight

    def _resize(self, links: int) -> None:
        self.ends = _with_length(self.ends, links)
        self.weights = None if self.weights is None else _with_length(self.weights, links)

    def _count(self, source: int, node: int, change: int, index: LinkIndex) -> None:
        """One link comes or goes. The caller keeps the `index`."""
        self.degrees[node] += change
        if not self.directed:
            self.degrees[source] += change
        self.changed()
        vars(self)["_index"] = index


def _with_length(rows: np.ndarray, length: int) -> np.ndarray:
    """The first rows of the array that `rows` is the start of, which doubles when it is too short."""
    whole = rows.base if isinstance(rows.base, np.ndarray) and rows.base.dtype == rows.dtype else rows
    if length > len(whole) or whole.shape[1:] != rows.shape[1:]:
        whole = np.zeros((2 * max(length, len(rows)), *rows.shape[1:]), rows.dtype)
        whole[: len(rows)] = rows
    return whole[:length]
