"""What `node` and `link` have in common as flows: their variables, their start and what they report."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from ....core.errors import quote
from ....core.panel import charted_nodes
from ....core.rules.kinds import Kind
from ....core.rules.observables import entered
from ....core.rules.rule_set import RuleSet
from ...integration import PATIENCE
from ...lsoda import Stalled
from ...theory import Flow
from ..draws import Draw, draws_of
from ..rates import Rates
from .ground import Ground
from .kernels import move_nodes, own_hazards
from .slots import Slots, sums_by
from .start import first_chances
from .stepping import ExplicitIntegrator
from .terms import Tables, Terms, rate_bound

_JUST_AFTER = 1 + 1e-12
_RARE = 0.01


@dataclass(frozen=True, eq=False)
class Distributions(Flow):
    """The state is the table of nodes, then that of pairs if it has one, then the entries into `counted`."""

    rules: RuleSet
    ground: Ground = field(repr=False)
    slots: Slots = field(repr=False)
    counted: tuple[str, ...] = ()

    has_pairs: ClassVar[bool] = False
    bounds = (0.0, 1.0)
    accuracy = (1e-7, 1e-14)
    large = True

    @abstractmethod
    def add_links(self, state: np.ndarray, tables: Tables, hazards: np.ndarray, change: np.ndarray) -> None:
        """Add what links bring to the nodes' `hazards`, and write the pairs' part of the `change`."""

    @abstractmethod
    def link_table(self, state: np.ndarray) -> np.ndarray:
        """The share of links by the user's states of their two ends."""

    @cached_property
    def rates(self) -> Rates:
        expansion, values = self.slots.expansion, dict(self.params)
        return Rates(expansion.rules, values | expansion.values(values), None)

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.rates, self.slots, self.ground.type_degrees)

    @cached_property
    def sizes(self) -> tuple[int, int]:
        """The numbers of variables for the nodes, and for nodes and pairs together."""
        network, slots = self.ground.network, self.slots.count
        of_nodes = slots * network.nodes
        of_pairs = slots**2 * network.links if self.has_pairs else 0
        return of_nodes, of_nodes + of_pairs

    def nodes(self, state: np.ndarray) -> np.ndarray:
        return state[: self.sizes[0]].reshape(self.slots.count, -1)

    def pairs(self, state: np.ndarray) -> np.ndarray:
        return state[self.sizes[0] : self.sizes[1]].reshape(self.slots.count**2, -1)

    def totals(self, nodes: np.ndarray) -> np.ndarray:
        """The share of all nodes in each hidden state."""
        slots = self.slots
        sums = sums_by(nodes, self.ground.class_of, slots.classes)
        return sums[slots.slot_of, slots.class_of] / nodes.shape[1]

    def tables_at(self, time: float, state: np.ndarray) -> Tables:
        if not self.rates.shared:
            return self.terms.tables
        totals = self.totals(self.nodes(state))
        return self.terms.scaled(lambda factor: factor.value(time, totals))

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        state = self.independent(self.slots.entered(first_chances(self.ground, self.rules, census)))
        state[self.sizes[1] :] = [census.get(entered(name), 0) for name in self.counted]
        return state

    def independent(self, chances: np.ndarray) -> np.ndarray:
        """The state in which the nodes have these chances of each slot, whatever their neighbours'."""
        state, count = np.zeros(self.sizes[1] + len(self.counted)), self.slots.count
        nodes = self.nodes(state)
        nodes[:] = chances
        if self.has_pairs:
            first, second = (nodes.take(end, axis=1) for end in self.ground.wiring.ends)
            np.multiply(first[:, None], second, out=self.pairs(state).reshape(count, count, -1))
        return state

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        change = np.empty(len(state))
        self.write_derivative(time, np.ascontiguousarray(state, float), change)
        return change

    def write_derivative(self, time: float, state: np.ndarray, change: np.ndarray) -> None:
        tables = self.tables_at(time, state)
        hazards = own_hazards(self.ground.wiring, tables)
        self.add_links(state, tables, hazards, change)
        move_nodes(self.nodes(state), tables.moves, hazards, self.nodes(change))
        if self.counted:
            old, new = self.slots.shown[tables.moves.T]
            inflow = (np.eye(len(self.rules.states))[:, new] * (old != new)) @ hazards
            change[self.sizes[1] :] = self._counted_shares(inflow)

    def _counted_shares(self, table: np.ndarray) -> list[float]:
        shares = self._shares(table)
        return [shares[name] for name in self.counted]

    def _shares(self, table: np.ndarray) -> dict[str, Any]:
        """The mean of each state's row over all nodes, and over those of each group."""
        found = dict(zip(self.rules.states, table.sum(axis=1) / table.shape[1], strict=True))
        if groups := self.ground.network.groups:
            names = (str(Kind(state, group)) for state in self.rules.states for group in groups.names)
            found |= zip(names, self.ground.group_means(table).ravel(), strict=True)
        return found

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        shares, table = self._shares(self.slots.merged(self.nodes(state))), self.link_table(state).tolist()
        links = {name: table[a][b] + table[b][a] * (a != b) for name, (a, b) in self.rules.links.items()}
        entries = dict(zip(map(entered, self.counted), state[self.sizes[1] :], strict=True))
        return dict.fromkeys(self.rules.states) | links | shares | entries

    def panel(self, state: np.ndarray) -> np.ndarray:
        return self.slots.merged(self.nodes(state)[:, charted_nodes(self.ground.network.nodes)])

    @cached_property
    def draws(self) -> list[Draw]:
        return draws_of(self.rates.rules, dict(self.params), self.ground.network.nodes)

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        return sorted(self.rates.stops(start, end) | {x.time for x in self.draws if start <= x.time <= end})

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        for draw in self.draws:
            if draw.time == time:
                state = self._after_draw(state.copy(), draw)
        if fault := self.fault(time * _JUST_AFTER, state):
            raise Stalled(fault)
        return state

    def _after_draw(self, state: np.ndarray, draw: Draw) -> np.ndarray:
        """The two ends of a link are drawn independently. The `state` is changed in place."""
        ground, slots, nodes = self.ground, self.slots, self.nodes(state)
        degrees, before = ground.degrees.size, slots.merged(nodes).copy()
        cells = ground.class_of.astype(int) * degrees + ground.degree_ranks
        table = sums_by(nodes, cells, slots.classes * degrees).reshape(slots.count, slots.classes, degrees)
        drawn = draw.chances(table[slots.slot_of, slots.class_of] / nodes.shape[1])[ground.degree_ranks]
        sides = [(nodes, slice(None))]
        if self.has_pairs:
            pairs = self.pairs(state).reshape(slots.count, slots.count, -1)
            sides += zip((pairs, pairs.swapaxes(0, 1)), ground.wiring.ends, strict=True)
        for old, new in draw.moves:
            chances = drawn * (ground.class_of == slots.class_of[old])
            for rows, owners in sides:
                moved = rows[slots.slot_of[old]] * chances[owners]
                rows[slots.slot_of[old]] -= moved
                rows[slots.slot_of[new]] += moved
        state[self.sizes[1] :] += self._counted_shares(np.maximum(slots.merged(nodes) - before, 0))
        return state

    def fault(self, time: float, state: np.ndarray) -> str:
        if self.rates.shared and (rule := self.rates.invalid_rule(time, self.totals(self.nodes(state)))):
            return self.slots.expansion.in_own_words(
                f"meets a negative or undefined rate of {quote(rule.text)}"
            )
        return ""

    def own_solution(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray] | None:
        if self.rates.compares_shares:  # too stiff for an explicit method
            return None
        integrator = ExplicitIntegrator(self, *self.accuracy, PATIENCE, lazy=True)
        return chain.from_iterable(integrator.stretches(state, times))

    def populations(self, states: np.ndarray) -> np.ndarray:
        nodes = states[..., : self.sizes[0]].reshape(*states.shape[:-1], self.slots.count, -1)
        return nodes.mean(axis=-1) @ self.slots.merging.T

    def relative_error(self, error: np.ndarray, state: np.ndarray) -> float:
        """The largest error of any chance. Where all cases are rare, theirs is set against their own size."""
        np.abs(error, out=error)
        of_nodes, of_pairs = self.nodes(error).max(axis=1), self.pairs(error).max(axis=1, initial=0)
        sizes = self.nodes(state).max(axis=1)
        errors = [of_nodes.max(), of_pairs.max()]
        for slots, rows, least in self.slots.spreaders:
            size = max(sizes[slots].max() / _RARE, least)
            errors.append(max(of_nodes[slots].max(), of_pairs[rows].max()) / size)
        return float(np.max(errors))

    def fastest_rate(self, time: float, state: np.ndarray) -> float:
        if not self.rates.shared:
            return self._constant_bound
        return rate_bound(self.tables_at(time, state), self.ground.most_exposed, self.has_pairs)

    @cached_property
    def _constant_bound(self) -> float:
        return rate_bound(self.terms.tables, self.ground.most_exposed, self.has_pairs)

    def tangent(self, change: np.ndarray) -> np.ndarray:
        """Each node's chances keep their sum, and each link keeps those of its ends as its marginals."""
        found, count, ground = np.array(change, float), self.slots.count, self.ground
        used = self.slots.used[:, ground.class_of] if self.slots.classes > 1 else np.ones((count, 1))
        nodes, even = self.nodes(found), used / used.sum(axis=0)
        nodes *= used
        nodes -= even * nodes.sum(axis=0)
        if self.has_pairs:
            pairs, ends = self.pairs(found).reshape(count, count, -1), ground.wiring.ends
            first, second = (even.take(end, axis=1) if self.slots.classes > 1 else even for end in ends)
            if self.slots.classes > 1:
                pairs *= (first[:, None] > 0) & (second > 0)
            pairs += (nodes.take(ends[0], axis=1) - pairs.sum(axis=1))[:, None] * second
            pairs += (nodes.take(ends[1], axis=1) - pairs.sum(axis=0)) * first[:, None]
        return found
