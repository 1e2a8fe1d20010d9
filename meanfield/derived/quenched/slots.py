"""The rows of a node's distribution: the user's states, split by the stages of their waiting times."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ....core.rules.features import Feature
from ....core.rules.spread import strains_of
from ..hidden.expansion import Expansion
from ..hidden.mixing import Mixing
from ..hidden.states import HiddenStates


class Spreader(NamedTuple):
    """Something that multiplies, so that it matters however rare it is, down to the `least` chance."""

    slots: np.ndarray
    rows_of_pairs: np.ndarray
    least: float

    @classmethod
    def of(cls, is_case: np.ndarray, fades: bool) -> Self:
        """It `fades` if nothing can bring it back once it has begun to die out."""
        rows = np.flatnonzero(np.logical_or.outer(is_case, is_case))
        return cls(np.flatnonzero(is_case), rows, 1e-7 if fades else 1e-280)


class Slots:
    """A node never leaves its class, so the hidden states of all classes share the same rows, or *slots*.

    `slot_of` and `class_of` place each hidden state, and `shown` has the user's state of each slot.
    """

    def __init__(self, states: HiddenStates, mixing: Mixing | None) -> None:
        self.states, self.mixing = states, mixing
        ranks, seen = [], Counter()
        for hidden in states.names:
            ranks.append(seen[hidden.state, hidden.group])
            seen[hidden.state, hidden.group] += 1
        self.classes = len(states.groups)
        widths = [max(seen[state, group] for group in range(self.classes)) for state in states.rules.states]
        self.count = sum(widths)
        self.entrances: np.ndarray = np.cumsum([0, *widths[:-1]])
        self.shown = np.repeat(np.arange(len(widths)), widths)
        self.slot_of: np.ndarray = self.entrances[states.state_codes] + ranks
        self.class_of = states.group_codes

    @cached_property
    def expansion(self) -> Expansion:
        return Expansion(self.states, self.mixing, None)

    @cached_property
    def used(self) -> np.ndarray:
        """Whether each class (columns) has each slot. One with fewer stages leaves some empty."""
        used = np.zeros((self.count, self.classes), bool)
        used[self.slot_of, self.class_of] = True
        return used

    @cached_property
    def merging(self) -> np.ndarray:
        """The matrix that adds the slots (columns) up to the user's states."""
        return np.eye(self.entrances.size)[:, self.shown]

    def merged(self, table: np.ndarray) -> np.ndarray:
        """A table with a row for each slot, as one with a row for each of the user's states."""
        return table if self.count == self.entrances.size else self.merging @ table

    def entered(self, chances: np.ndarray) -> np.ndarray:
        """The table of nodes that have just entered the user's states with these chances."""
        nodes = np.zeros((self.count, chances.shape[1]))
        nodes[self.entrances] = chances
        return nodes

    def among(self, states: tuple[str, ...]) -> np.ndarray:
        """Whether each slot belongs to one of those states."""
        return np.isin(self.shown, [self.states.rules.codes[state] for state in states])

    @cached_property
    def spreaders(self) -> list[Spreader]:
        rules = self.states.rules
        strains = strains_of(rules)
        entered = {change.new for rule in rules.rules for change in rule.changes}
        is_plain = not rules.features & {Feature.TIME, Feature.SHARES, Feature.ONCE, Feature.NEIGHBOURS}
        found = {x.carriers: is_plain and entered.isdisjoint(x.susceptible) for x in strains}
        found |= {(x,): False for x in rules.spreading if not any(x in own.carriers for own in strains)}
        return [Spreader.of(self.among(states), fades) for states, fades in found.items()]


def sums_by(table: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    """The columns of `table`, added up by their labels."""
    if count == 1:
        return table.sum(axis=1, keepdims=True)
    return np.array([np.bincount(labels, row, count) for row in table]).reshape(-1, count)
