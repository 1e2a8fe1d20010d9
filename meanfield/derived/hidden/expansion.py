"""The user's rules, rewritten for the hidden states, with no waiting times and no groups left in them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import product

import numpy as np

from ....core.errors import InputError, quote
from ....core.parameters import Parameters
from ....core.rules.clocks import After, AtRate, Clock
from ....core.rules.expressions import Rate, Tree
from ....core.rules.kinds import Kind, Reading
from ....core.rules.rule import ChangeState, NewLink, OnLink, OnNode, Rule
from ....core.rules.rule_set import RuleSet
from ...lsoda import Stalled
from .mixing import Mixing
from .stages import shape_of
from .states import HiddenState, HiddenStates, unused


def _named(name: str) -> Rate:
    return Rate.of(name, ("name", name))


class Expansion:
    """The new `rules` read the user's parameters and some hidden ones, whose `values` follow from those.

    `factors[g, h]`, if given, multiplies the rates of rules on a link from group g to group h.
    """

    def __init__(self, states: HiddenStates, mixing: Mixing | None, factors: np.ndarray | None) -> None:
        self.states, self.mixing, self.factors = states, mixing, factors
        self.constants: dict[str, float] = {}
        self.stage_rates: dict[int, list[str]] = {}
        """For each waiting time, the parameter that is the rate of each of its chain's steps."""
        self._taken = {name for rule in states.rules.rules for name in rule.names}
        self._symbols: dict[object, str] = {}
        self._origins: list[tuple[Rule, Rule]] = []
        for place, rule in enumerate(states.rules.rules):
            parts = self._staged(place, rule) if isinstance(rule.clock, After) else self._split(rule)
            self._origins += [(part, rule) for part in parts]
        self.rules = RuleSet(tuple(part for part, _ in self._origins), tuple(states.names.values()))

    def in_own_words(self, message: str) -> str:
        """A message about the new rules, which quotes the user's in their place."""
        if not message:
            return message
        for part, rule in self._origins:
            message = message.replace(quote(part.text), quote(rule.text))
        return message

    @contextmanager
    def quoting_own_rules(self) -> Iterator[None]:
        try:
            yield
        except (InputError, Stalled) as error:
            error.args = (self.in_own_words(str(error)),)
            raise

    def values(self, parameters: Mapping[str, float]) -> dict[str, float]:
        found = self.constants.copy()
        for place, names in self.stage_rates.items():
            clock = self.states.rules.rules[place].clock
            assert isinstance(clock, After)
            rates = self.states.chains[place].rates(clock.moments(parameters)[0], shape_of(clock, parameters))
            found |= zip(names, rates, strict=True)
        return found

    def parameters(self, params: Parameters) -> Parameters:
        """The user's and the hidden ones. They are not checked, since continuation may step past a limit."""
        return params.model_copy(update=self.values(dict(params)))

    @cached_property
    def link_ends(self) -> np.ndarray:
        """The user's states at the first and at the second end (rows) of each kind of hidden link."""
        return self.states.state_codes[np.array(list(self.rules.links.values())).T]

    def _symbol(self, key: object, name: str) -> str:
        """The name of the hidden parameter for `key`."""
        if key not in self._symbols:
            self._symbols[key] = unused(name, self._taken)
            self._taken.add(self._symbols[key])
        return self._symbols[key]

    def _constant(self, letter: str, groups: tuple[int, ...], value: float) -> str:
        name = self._symbol((letter, groups), f"{letter}_{','.join(map(self.states.group_word, groups))}")
        self.constants[name] = float(value)
        return name

    def _staged(self, place: int, rule: Rule) -> Iterator[Rule]:
        states, chain = self.states, self.states.chains[place]
        # Steps of equal rate share a parameter. A fraction gives the last three their own.
        own = [1, 2, 3] if chain.fraction else []
        numbers = [0] * (len(chain.steps) - len(own)) + own
        stem = f"mu_{rule.before[0]}"
        symbols = [self._symbol((place, n), f"{stem},{n}" if n else stem) for n in numbers]
        self.stage_rates[place] = symbols
        for node in states.of(rule.subject.kinds):
            clock = states.running(node.state, node.group).index(place)
            further = tuple(stage + (n == clock) for n, stage in enumerate(node.stages))
            for step, symbol in zip(chain.steps, symbols, strict=True):
                if step.stage == node.stages[clock]:
                    new = states.moved(node, rule.after[0]) if step.ends else node._replace(stages=further)
                    yield Rule(
                        OnNode(states.names[node]), ChangeState((states.names[new],)), AtRate(_named(symbol))
                    )

    def _split(self, rule: Rule) -> Iterator[Rule]:
        states, names, effect = self.states, self.states.names, rule.effect
        clock = rule.clock  # the parts of a `once` rule keep the very same clock, so they are drawn together
        if isinstance(clock, AtRate):
            clock = AtRate(Rate.of(clock.rate.text, self._rewritten(clock.rate.tree)))
        if isinstance(effect, NewLink):
            effect = type(effect)(tuple(names[x] for x in states.of(effect.kinds)))
        for nodes in product(*(states.of([kind]) for kind in rule.subject.kinds)):
            if isinstance(effect, ChangeState):
                effect = ChangeState(tuple(names[x] for x in map(states.moved, nodes, rule.after)))
            if len(nodes) == 1:
                yield Rule(OnNode(names[nodes[0]]), effect, clock)
            else:
                yield Rule(OnLink(names[nodes[0]], names[nodes[1]]), effect, self._between(clock, *nodes))

    def _between(self, clock: Clock, first: HiddenState, second: HiddenState) -> Clock:
        if self.factors is None or not isinstance(clock, AtRate):
            return clock
        groups, rate = (first.group, second.group), clock.rate
        name = self._constant("f", groups, self.factors[groups])
        text = rate.text if rate.tree[0] in ("name", "number", "*") else f"({rate.text})"
        return AtRate(Rate.of(f"{text} * {name}", ("*", rate.tree, ("name", name))))

    def _rewritten(self, tree: Tree) -> Tree:
        operation, *operands = tree
        if operation == "reading":
            return self._reading(operands[0])
        return tree if operation in ("name", "number") else (operation, *map(self._rewritten, operands))

    def _reading(self, reading: Reading) -> Tree:
        hidden = tuple(Kind(self.states.names[x]) for x in self.states.of(reading.kinds))
        read = ("reading", Reading(reading.name, hidden))
        if reading.name != "share" or not (self.mixing and reading.kinds[0].group):
            return read
        group = self.mixing.names.index(reading.kinds[0].group)
        return ("/", read, ("name", self._constant("p", (group,), self.mixing.shares[group] or 1)))
