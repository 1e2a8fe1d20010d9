"""The part of an initial state that names groups, as `"I[old]" = 0.1` does."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError, plural
from ...core.rules.kinds import Kind
from ...core.rules.rule_set import unknown_group
from ...spaces.networks.network import Network


class InGroup(NamedTuple):
    """A `share` of the group's nodes that are not named, or a `number` of them, starts in `state`."""

    state: str
    group: str
    share: float | None
    number: int | None

    @property
    def key(self) -> str:
        return str(Kind(self.state, self.group))

    @property
    def value(self) -> Any:
        return {"count": self.number} if self.share is None else self.share

    def __str__(self) -> str:
        if self.share is None:
            return f"{self.key} = {plural(self.number or 0, 'node')} at random"
        return f"{self.key} = {self.share:g} of the group"


def numbers_in_groups(wanted: Sequence[InGroup], network: Network, named: Collection[int]) -> list[int]:
    """How many nodes each places. Shares are rounded as running sums, so that they can fill a group."""
    numbers = [0] * len(wanted)
    for group, free in free_nodes(wanted, network, named).items():
        exact, taken = 0.0, 0
        for place, own in enumerate(wanted):
            if own.group == group:
                exact += (own.number or 0) + (own.share or 0) * free.size
                numbers[place] = int(exact + 0.5) - taken
                taken += numbers[place]
                if own.share and not numbers[place]:
                    raise InputError(
                        f"initial.{own.key} = {own.share:g} of {plural(free.size, 'node')} rounds to no node "
                        "at all. Raise it, or write { count = 1 }."
                    )
        if taken > free.size:
            raise InputError(
                f"'initial' asks for {plural(taken, 'node')} of the group {group!r}, which has "
                f"{free.size:,} to give. Lower its shares or counts."
            )
    return numbers


def draw_in_groups(
    wanted: Sequence[InGroup], network: Network, named: Collection[int], rng: np.random.Generator
) -> dict[int, str]:
    """The state of each node that is drawn."""
    free = {group: rng.permutation(own) for group, own in free_nodes(wanted, network, named).items()}
    drawn: dict[int, str] = {}
    for own, number in zip(wanted, numbers_in_groups(wanted, network, named), strict=True):
        chosen, free[own.group] = np.split(free[own.group], [number])
        drawn |= dict.fromkeys(chosen.tolist(), own.state)
    return drawn


def free_nodes(wanted: Sequence[InGroup], network: Network, named: Collection[int]) -> dict[str, np.ndarray]:
    groups, free = network.groups, {}
    for group in dict.fromkeys(own.group for own in wanted):
        if groups is None or group not in groups.names:
            raise InputError(
                f"'initial' cannot be used. {unknown_group(group, groups.names if groups else ())}"
            )
        suits = groups.codes == groups.index(group)
        suits[list(named)] = False
        free[group] = np.flatnonzero(suits)
    return free
