"""Each combination of a state and a group as one number, for tables."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.rules.kinds import Kind
from ...spaces.networks.network import Network


def group_of(network: Network, node: int) -> str | None:
    return None if network.groups is None else network.groups.names[network.groups.codes[node]]


@dataclass(frozen=True, eq=False)
class KindCodes:
    """A node's kind is its group's number times the number of states, plus its state's code."""

    states: tuple[str, ...]
    groups: tuple[str | None, ...]
    offsets: np.ndarray
    """For each node, the first kind of its group."""

    @classmethod
    def on(cls, network: Network, states: tuple[str, ...]) -> "KindCodes":
        if network.groups is None:
            return cls(states, (None,), np.zeros(network.nodes, np.uint16))
        return cls(states, network.groups.names, network.groups.codes.astype(np.uint16) * len(states))

    def __len__(self) -> int:
        return len(self.groups) * len(self.states)

    def of_nodes(self, codes: np.ndarray) -> np.ndarray:
        return self.offsets + codes

    def mask(self, kinds: Iterable[Kind]) -> np.ndarray:
        """For each code, whether it is among the `kinds`."""
        found = np.zeros((len(self.groups), len(self.states)), bool)
        for state, group in kinds:
            found[slice(None) if group is None else self.groups.index(group), self.states.index(state)] = True
        return found.ravel()

    def group_size(self, group: str | None) -> int:
        """The number of its nodes, or of all."""
        if group is None:
            return self.offsets.size
        return int(np.count_nonzero(self.offsets == self.groups.index(group) * len(self.states)))
