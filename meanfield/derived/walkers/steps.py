"""Rules as the theories of walkers read them: waiting times become stages, each with a rate."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ....core.rules.clocks import After
from ....core.rules.rule import Hop, Rule
from ..hidden.stages import shape_of
from ..hidden.states import HiddenState, HiddenStates

_NEWCOMER = HiddenState("", 0, ())


class Step(NamedTuple):
    """The walkers `before` give way to those `after`. Both are numbers of hidden states."""

    rule: Rule
    before: tuple[int, ...]
    after: tuple[int, ...]
    entered: tuple[str, ...]
    """The user's states into which it brings a walker."""
    stage_rate: float = 0
    """Its rate, if it is a part of a waiting time."""

    @property
    def hops(self) -> bool:
        return isinstance(self.rule.effect, Hop)

    def gains(self, size: int) -> np.ndarray:
        """What it adds to the number of walkers in each hidden state."""
        return np.bincount(self.after, minlength=size) - np.bincount(self.before, minlength=size)

    def pair_gains(self, size: int) -> np.ndarray:
        """What it adds to the ordered pairs among the walkers that take part."""
        before, after = (np.bincount(walkers, minlength=size) for walkers in (self.before, self.after))
        return np.outer(after, after) - np.diag(after) - np.outer(before, before) + np.diag(before)


def steps_of(states: HiddenStates, parameters: Mapping[str, float]) -> Iterator[Step]:
    """In the order of the rules, those that fire once included."""
    numbers = {hidden: number for number, hidden in enumerate(states.names)}

    def firing(rule: Rule, walkers: tuple[HiddenState, ...], kept: tuple[HiddenState, ...]) -> Step:
        fates = [*zip(kept, rule.fates, strict=True), *((_NEWCOMER, state) for state in rule.born)]
        after = [states.moved(walker, state) for walker, state in fates if state]
        entered = [new for old, new in zip(rule.before, rule.fates, strict=True) if new and new != old]
        before, after = (tuple(numbers[x] for x in own) for own in (walkers, after))
        return Step(rule, before, after, (*entered, *rule.born))

    for place, rule in enumerate(states.rules.rules):
        suited = [[hidden for hidden in numbers if hidden.state == state] for state in rule.before]
        if not isinstance(rule.clock, After):
            yield from (firing(rule, walkers, walkers) for walkers in product(*suited))
            continue
        chain, clock = states.chains[place], states.running(rule.before[0], 0).index(place)
        rates = chain.rates(rule.clock.moments(parameters)[0], shape_of(rule.clock, parameters))
        for hidden, (part, rate) in product(suited[0], zip(chain.steps, rates, strict=True)):
            if hidden.stages[clock] != part.stage:
                continue
            if part.ends:  # a walker that keeps its state starts all its waiting times anew
                yield firing(rule, (hidden,), (_NEWCOMER,))._replace(stage_rate=rate)
            else:
                onward = (*hidden.stages[:clock], part.stage + 1, *hidden.stages[clock + 1 :])
                yield Step(rule, (numbers[hidden],), (numbers[hidden._replace(stages=onward)],), (), rate)
