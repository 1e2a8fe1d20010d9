"""The initial state of a rule model: shares of the nodes, numbers of them, and nodes named by label."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field

from ...core.errors import InputError, listing, plural, quote, suggestion, unknown
from ...core.parameters import Parameters, Whole
from ...core.rules.kinds import KIND
from ...core.rules.rule import Hop
from ...core.rules.rule_set import RuleSet
from ...spaces.networks.network import MAX_NODES, Network
from .initial_groups import InGroup, draw_in_groups, free_nodes, numbers_in_groups

_MOST_TO_CHOOSE_FROM = 50_000_000  # choosing the rare is quicker than shuffling, but takes 8 bytes a node
_SLACK = 1e-6


class _Count(Parameters):
    count: Whole = Field(ge=0, le=MAX_NODES)


@dataclass(frozen=True)
class Initial:
    """Named nodes get their state, and each `counted` state gets that many of the others, at random.

    The rest are shared out at random, in exact proportion. Those `in_groups` are placed before the counted.
    """

    states: tuple[str, ...]
    shares: dict[str, float]
    named: dict[str, list[str]]
    counted: dict[str, int] = field(default_factory=dict)
    in_groups: tuple[InGroup, ...] = ()
    unit: str = "node"

    @classmethod
    def parse(cls, table: Any, rules: RuleSet) -> "Initial":
        if isinstance(table, Initial):
            table = table.document()
        shares, named, counted, in_groups = _split(table, rules.states)
        placed = {own.state for own in in_groups}
        if not shares:
            unnamed = [state for state in rules.states if state not in table]
            if unnamed and unnamed[0] not in placed:
                shares = {unnamed[0]: 1.0}
        total = math.fsum(shares.values())
        if shares and abs(total - 1) > _SLACK:
            given = listing(f"{state} = {share:g}" for state, share in shares.items())
            raise InputError(
                f"The initial fractions ({given}) sum to {total:.8g}. They must sum to 1: "
                f"adjust them, or add a missing state from {listing(rules.states)}."
            )
        making = [rule for rule in rules.rules if not (rule.targets or isinstance(rule.effect, Hop))]
        made = {state for rule in making for state in rule.after}
        made |= {*shares, *named, *counted, *placed}
        for rule in rules.rules:
            for state, _ in rule.kinds:
                if state not in made:
                    raise InputError(
                        f"Unknown state {quote(state)} in the rule {quote(rule.text)}: no rule makes it and "
                        f"'initial' does not list it.{suggestion(state, sorted(made))} Correct it or list it."
                    )
        return cls(
            rules.states, shares, named, counted, in_groups, "walker" if rules.is_of_walkers else "node"
        )

    def document(self) -> dict[str, Any]:
        counts = {state: {"count": count} for state, count in self.counted.items()}
        return self.shares | self.named | counts | {own.key: own.value for own in self.in_groups}

    def __str__(self) -> str:
        shares = [f"{state} = {share:g}" for state, share in self.shares.items()]
        named = [f"{state} = [{listing(labels, 8)}]" for state, labels in self.named.items()]
        counted = [f"{state} = {plural(count, self.unit)} at random" for state, count in self.counted.items()]
        counted = [*map(str, self.in_groups), *counted]
        if counted and shares:
            return f"{', '.join([*named, *counted])}; of the rest, {', '.join(shares)}"
        return ", ".join([*shares, *named, *counted])

    def changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The table with some states changed. The largest share that was not set takes up the difference.

        A key is a state, or one like 'I.count'.
        """
        changes = dict(_nested(key, value) for key, value in changes.items())
        shares, named, counted, in_groups = _split(changes, self.states)
        kept = {state: share for state, share in self.shares.items() if share and state not in changes}
        if kept:
            largest = max(kept, key=kept.__getitem__)
            rest = kept[largest] + 1 - math.fsum([*kept.values(), *shares.values()])
            if rest > -_SLACK:
                kept[largest] = max(round(rest, 12), 0.0)
        counts = {state: {"count": count} for state, count in counted.items()}
        return self.document() | kept | shares | named | counts | {own.key: own.value for own in in_groups}

    def allot(self, network: Network) -> tuple[dict[int, int], np.ndarray]:
        """The code of each named node, and how many of the other nodes get each state."""
        placed: dict[int, int] = {}
        for state, labels in self.named.items():
            code = self.states.index(state)
            for label in labels:
                if placed.setdefault(network.index(label), code) != code:
                    raise InputError(f"'initial' gives node {quote(label)} two states. List it once.")
        numbers = numbers_in_groups(self.in_groups, network, placed)
        counts = self.counts(network.nodes - sum(numbers))
        for own, number in zip(self.in_groups, numbers, strict=True):
            counts[self.states.index(own.state)] += number
        return placed, counts

    def assign(self, network: Network, rng: np.random.Generator) -> np.ndarray:
        """Each node's state, as its code."""
        placed, counts = self.allot(network)
        for node, state in draw_in_groups(self.in_groups, network, placed, rng).items():
            placed[node] = self.states.index(state)
            counts[placed[node]] -= 1
        codes, nodes = _in_random_order(counts, rng), sorted(placed)
        return np.insert(codes, [node - rank for rank, node in enumerate(nodes)], [placed[n] for n in nodes])

    def chances(self, network: Network) -> np.ndarray:
        """The chance that `assign` gives each node (columns) each state."""
        placed, counts = self.allot(network)
        chances = np.zeros((len(self.states), network.nodes))
        chances[list(placed.values()), list(placed)] = 1
        free = free_nodes(self.in_groups, network, placed)
        for own, number in zip(
            self.in_groups, numbers_in_groups(self.in_groups, network, placed), strict=True
        ):
            chances[self.states.index(own.state), free[own.group]] += number / max(free[own.group].size, 1)
            counts[self.states.index(own.state)] -= number
        return chances + np.outer(counts / max(counts.sum(), 1), np.maximum(1 - chances.sum(axis=0), 0))

    def counts(self, nodes: int) -> np.ndarray:
        """Of `nodes`, how many unnamed ones get each state."""
        unnamed = max(nodes - len({label for labels in self.named.values() for label in labels}), 0)
        counted = np.array([self.counted.get(state, 0) for state in self.states])
        if counted.sum() > unnamed:
            given = listing(f"{state}.count = {count:,}" for state, count in self.counted.items())
            others = " that it does not name" if self.named else ""
            raise InputError(
                f"'initial' asks for {plural(counted.sum(), self.unit)} at random ({given}), and the model "
                f"has {unnamed:,}{others}. Lower the count, or use more {self.unit}s."
            )
        return counted + self._shared_out(unnamed - counted.sum())

    def _shared_out(self, nodes: int) -> np.ndarray:
        """How many of `nodes` get each state: in proportion, by largest remainder."""
        if nodes == 0:
            return np.zeros(len(self.states), int)
        if not self.shares:
            raise InputError(
                f"'initial' leaves {nodes:,} {self.unit}s without a state. Give one state a fraction."
            )
        shares = np.array([self.shares.get(state, 0) for state in self.states])
        exact = nodes * shares / shares.sum()
        counts = np.floor(exact).astype(int)
        counts[np.argsort(counts - exact, kind="stable")[: nodes - counts.sum()]] += 1
        for state, share, count in zip(self.states, shares, counts, strict=True):
            if share > 0 and count == 0:
                raise InputError(
                    f"initial.{state} = {share:g} of {nodes:,} {self.unit}s rounds to no {self.unit} at all. "
                    f'Raise it to {1 / nodes:.2g} or more, or name nodes: {state} = ["label"]. '
                    f"For one {self.unit} at random, write {state} = {{ count = 1 }}."
                )
        return counts


def _in_random_order(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each state's code, as many times as it is counted."""
    if counts.sum() > _MOST_TO_CHOOSE_FROM:
        codes = np.repeat(np.arange(counts.size, dtype=np.uint8), counts)
        rng.shuffle(codes)
        return codes
    codes, rare = np.full(counts.sum(), counts.argmax(), np.uint8), counts.copy()
    rare[counts.argmax()] = 0
    codes[rng.choice(codes.size, rare.sum(), replace=False)] = np.repeat(np.arange(rare.size), rare)
    return codes


def _nested(key: str, value: Any) -> tuple[str, Any]:
    """A dot in the name of a group is part of that name."""
    kind, bracket, rest = key.rpartition("]")
    state, dot, inner = rest.partition(".")
    return kind + bracket + state, {inner: value} if dot else value


def _count(state: str, table: Mapping[Any, Any]) -> int:
    if list(table) != ["count"]:
        raise InputError(
            f"initial.{state} = {quote(table)} is not allowed. Give a table with the one key 'count', "
            "like { count = 1 }."
        )
    try:
        return _Count(**table).count
    except InputError:
        raise InputError(
            f"initial.{state}.count = {quote(table['count'])} is not allowed. Give a whole number, from 0 to "
            "the number of nodes."
        ) from None


def _split(
    table: Any, states: tuple[str, ...]
) -> tuple[dict[str, float], dict[str, list[str]], dict[str, int], tuple[InGroup, ...]]:
    """The shares, the named nodes, the counts, and what is placed within groups."""
    if not isinstance(table, Mapping) or not table:
        raise InputError(
            f"initial = {quote(table)} is not allowed. Give a table like {{ S = 0.9, I = 0.1 }}."
        )
    shares, named, counted, in_groups = {}, {}, {}, []
    for state, value in table.items():
        if (kind := KIND.fullmatch(str(state))) and kind["group"] and kind["state"] in states:
            in_groups.append(_in_group(kind["state"], kind["group"], value))
            continue
        if state not in states:
            raise unknown("state in 'initial',", state, states)
        if isinstance(value, list | tuple | range | np.ndarray):
            named[state] = [unicodedata.normalize("NFC", str(label)) for label in value]
            continue
        if isinstance(value, Mapping):
            counted[state] = _count(state, value)
            continue
        shares[state] = _share(state, value, ', or a list of node labels like ["Ann", "Bob"]')
    return shares, named, counted, tuple(in_groups)


def _in_group(state: str, group: str, value: Any) -> InGroup:
    key = f"{state}[{group}]"
    if isinstance(value, Mapping):
        return InGroup(state, group, None, _count(key, value))
    return InGroup(state, group, _share(key, value, ""), None)


def _share(key: str, value: Any, other_forms: str) -> float:
    try:
        share = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        share = math.nan
    if not 0 <= share <= 1:
        raise InputError(
            f"initial.{key} = {quote(value)} is not allowed. Give a fraction from 0 to 1, "
            f"a number of nodes like {{ count = 3 }}{other_forms}."
        )
    return share
