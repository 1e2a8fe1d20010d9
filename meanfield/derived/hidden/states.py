"""The hidden states: each of the user's states, split by group and by the stage of each waiting time."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ....core.rules.clocks import After
from ....core.rules.kinds import Kind
from ....core.rules.rule_set import RuleSet
from .stages import MAX_STAGES, Chain, shape_of


class HiddenState(NamedTuple):
    """`stages` has one for each waiting time that runs in this state and group."""

    state: str
    group: int
    stages: tuple[int, ...]


def unused(name: str, taken: Collection[str]) -> str:
    """The name, with primes if it is taken."""
    while name in taken:
        name += "'"
    return name


def waits_of(rules: RuleSet) -> dict[int, After]:
    """The waiting times, by the place of their rules."""
    return {place: rule.clock for place, rule in enumerate(rules.rules) if isinstance(rule.clock, After)}


@dataclass(frozen=True)
class HiddenStates:
    """`groups` is (None,) if they are not told apart. `chains` has one for each of `waits_of(rules)`."""

    rules: RuleSet
    groups: tuple[str | None, ...]
    chains: Mapping[int, Chain]

    @classmethod
    def fitting(
        cls, rules: RuleSet, groups: tuple[str | None, ...], parameters: Mapping[str, float], limit: int
    ) -> "HiddenStates":
        """With the longest chains cut short until there are at most `limit` states, if that can be."""
        shapes = {place: shape_of(clock, parameters) for place, clock in waits_of(rules).items()}
        most = MAX_STAGES
        while True:
            found = cls(rules, groups, {place: Chain.fitting(x, most) for place, x in shapes.items()})
            if most == 2 or found.count <= limit:
                return found
            most -= 1

    def running(self, state: str, group: int) -> list[int]:
        """The places of the rules whose waiting times run for a node of this state and group."""
        suited = (Kind(state), Kind(state, self.groups[group]))
        return [place for place in self.chains if self.rules.rules[place].subject.kinds[0] in suited]

    def _lengths(self) -> dict[tuple[str, int], list[int]]:
        cells = product(self.rules.states, range(len(self.groups)))
        return {cell: [self.chains[place].stages for place in self.running(*cell)] for cell in cells}

    @cached_property
    def count(self) -> int:
        """Known without listing them, since many waiting times on one state would make too many."""
        return sum(map(math.prod, self._lengths().values()))

    def group_word(self, group: int) -> str:
        """The group as part of a symbol."""
        return re.sub(r"[^\w+.-]", ".", self.groups[group] or "")

    @cached_property
    def names(self) -> dict[HiddenState, str]:
        """All of them in order, with names like I_2 and I_old,2."""
        names: dict[HiddenState, str] = {}
        for (state, group), lengths in self._lengths().items():
            for stages in product(*map(range, lengths)):
                numbers = [str(stage + 1) for stage, n in zip(stages, lengths, strict=True) if n > 1]
                index = ",".join(filter(None, [self.group_word(group), *numbers]))
                name = unused(f"{state}_{index}", [*self.rules.states, *names.values()]) if index else state
                names[HiddenState(state, group, stages)] = name
        return names

    def of(self, kinds: Iterable[Kind]) -> list[HiddenState]:
        """Those that make up any of the `kinds`."""
        wanted = set(kinds)
        return [x for x in self.names if wanted & {Kind(x.state), Kind(x.state, self.groups[x.group])}]

    def moved(self, node: HiddenState, state: str) -> HiddenState:
        """A node that enters a state starts its waiting times. One that stays goes on with them."""
        if state == node.state:
            return node
        return HiddenState(state, node.group, (0,) * len(self.running(state, node.group)))

    @cached_property
    def state_codes(self) -> np.ndarray:
        """The code of the user's state, for each hidden state."""
        return np.array([self.rules.codes[x.state] for x in self.names])

    @cached_property
    def group_codes(self) -> np.ndarray:
        return np.array([x.group for x in self.names])

    @cached_property
    def cells(self) -> np.ndarray:
        """The place of each in a flat table of states (rows) and groups."""
        return self.state_codes * len(self.groups) + self.group_codes

    @cached_property
    def entrances(self) -> np.ndarray:
        """A matrix from such a flat table to the hidden states, with all nodes in their first stages."""
        first = np.array([not any(x.stages) for x in self.names])
        return np.eye(len(self.rules.states) * len(self.groups))[self.cells] * first[:, None]
