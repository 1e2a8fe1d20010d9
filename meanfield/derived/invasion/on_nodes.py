"""R0 of `node`: the next generation of cases, node by node, from the same tables that its equations read."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import InputError
from ....core.rules.spread import Strain
from ..quenched.kernels import own_hazards, pull_nodes
from ..quenched.start import first_chances
from ..quenched.terms import Tables
from .infection_free import known_strains, long_run, spontaneous
from .next_generation import leaking
from .perron import Root, perron_root
from .while_rare import Tangent

if TYPE_CHECKING:
    from ..quenched.quenched import Quenched

_ENDLESS = 1e12  # beyond this, only the leak has ended the cases
_STILL = 1e-12
_ROUNDING = 1e-14


class NodeGenerations:
    """One strain, while it is rare among the `healthy` nodes.

    A generation is the hazard of each of the `infections` (rows) at each node, summed over all time.
    """

    def __init__(self, theory: "Quenched", strain: Strain, healthy: np.ndarray) -> None:
        self.theory, self.healthy, self.wiring = theory, healthy, theory.ground.wiring
        self.is_case = theory.slots.among(strain.carriers)
        cases, totals = np.flatnonzero(self.is_case[theory.slots.slot_of]).tolist(), theory.totals(healthy)
        self.tangents = {factor: Tangent(factor, totals, cases) for factor in theory.rates.shared.values()}
        self.tables = theory.terms.scaled(lambda factor: self.tangents[factor].level)
        self.is_mixed = any(tangent.slopes.any() for tangent in self.tangents.values())
        old, new = self.is_case[self.tables.moves.T]
        self.infections = np.flatnonzero(~old & new)

    @property
    def size(self) -> int:
        return self.infections.size * self.healthy.shape[1]

    def offspring(self, generation: np.ndarray) -> np.ndarray:
        times = self.time_as_case(generation.reshape(self.infections.size, -1))
        hazards = np.zeros((len(self.tables.moves), times.shape[1]))
        pull_nodes(times, self.wiring, self.tables, hazards)
        found = hazards[self.infections]
        return (found + self.through_shares(self.theory.totals(times)) if self.is_mixed else found).ravel()

    def time_as_case(self, hazards: np.ndarray) -> np.ndarray:
        """For how long those hazards put each node into each slot."""
        times = np.zeros(self.healthy.shape)
        times[self.is_case] = np.einsum("smn,mn->sn", self._stays, hazards)
        return times

    def through_shares(self, totals: np.ndarray) -> np.ndarray:
        """The hazards that those shares of cases bring, by rates that read them."""
        tables = self.theory.terms.scaled(lambda factor: float(self.tangents[factor].slopes @ totals), 0.0)
        return hazards_among(self.theory, self.healthy, tables)[self.infections]

    @cached_property
    def _stays(self) -> np.ndarray:
        """The time in each slot of a case, for a unit of each hazard at each node."""
        moves, places = self.tables.moves, self.is_case.cumsum() - 1
        onward = np.flatnonzero(self.is_case[moves[:, 0]])
        rates = hazards_among(self.theory, self.healthy, self.tables)[onward]
        examples, kind_of = kinds_of(list(rates), rates.shape[1])
        losses = np.zeros((examples.size, places[-1] + 1, places[-1] + 1))
        for (old, new), own in zip(moves[onward], rates[:, examples], strict=True):
            losses[:, places[old], places[old]] += own
            if self.is_case[new]:
                losses[:, places[new], places[old]] -= own
        old, new = moves[self.infections].T
        stays = np.linalg.inv(leaking(losses))[:, :, places[new]]
        return stays.transpose(1, 2, 0)[..., kind_of] * self.healthy[old]


def kinds_of(features: Sequence[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Of `count` things, those with the same `features` are of a kind: an example of each, and all kinds."""
    examples, kind_of = np.zeros(1, int), np.zeros(count, int)
    for values in features:
        if values.size and values.min() < values.max():
            distinct, ranks = np.unique(values, return_inverse=True)
            _, examples, kind_of = np.unique(
                kind_of * distinct.size + ranks, return_index=True, return_inverse=True
            )
    return examples, kind_of


def hazards_among(theory: "Quenched", nodes: np.ndarray, tables: Tables) -> np.ndarray:
    """If those nodes are independent."""
    hazards = own_hazards(theory.ground.wiring, tables)
    pull_nodes(nodes, theory.ground.wiring, tables, hazards)
    return hazards


class NetworkNumbers:
    """A theory's R0 for each strain, remembered, since a run asks for it several times."""

    def __init__(self, theory: "Quenched") -> None:
        self.theory = theory
        self._found: dict[Strain, float] = {}
        self._latest: dict[Strain, Root] = {}

    def largest(self, strains: Sequence[Strain], values: Mapping[str, float] | None = None) -> float:
        """At the theory's own parameters, or with some other `values`."""
        if values:
            other = self.theory.at(**values)
            return max(self._number(other, strain) for strain in strains)
        for strain in strains:
            if strain not in self._found:
                self._found[strain] = self._number(self.theory, strain)
        return max(self._found[strain] for strain in strains)

    def _number(self, theory: "Quenched", strain: Strain) -> float:
        generations = theory.generations(theory, strain, _settled(theory, self._without_cases))
        root = perron_root(generations.offspring, generations.size, self._latest.get(strain))
        self._latest[strain] = root
        return root.value if root.value < _ENDLESS else np.inf

    @cached_property
    def _without_cases(self) -> np.ndarray:
        """Each case is made susceptible again: as that node might have been, or else as any is."""
        rules, strains = self.theory.rules, known_strains(self.theory.rules)
        census = self.theory.census or dict.fromkeys(rules.states, 0.0) | {strains[0].name: 1.0}
        chances = first_chances(self.theory.ground, rules, census)
        cured, cases = chances.copy(), {state for strain in strains for state in strain.carriers}
        for strain in strains:
            healthy = [rules.codes[state] for state in strain.susceptible if state not in cases]
            carriers, odds = [rules.codes[state] for state in strain.carriers], chances[healthy]
            usual = odds.sum(axis=1) if odds.any() else np.eye(len(healthy))[0]
            odds = np.where(odds.any(axis=0), odds, usual[:, None])
            cured[healthy] += cured[carriers].sum(axis=0) * odds / odds.sum(axis=0)
            cured[carriers] = 0
        return cured


def _settled(theory: "Quenched", chances: np.ndarray) -> np.ndarray:
    """The table of nodes that the rules reach from those chances, which have no cases."""
    slots, type_of = theory.slots, theory.ground.wiring.type_of
    nodes = slots.entered(chances)
    is_case = slots.among(tuple(state for x in known_strains(theory.rules) for state in x.carriers))
    tables = theory.tables_at(0, nodes.ravel())
    rates = np.zeros((tables.own_rates.shape[1], slots.count, slots.count))
    for (old, new), own in zip(tables.moves[tables.own], tables.own_rates, strict=True):
        rates[:, old, new] += own * ~is_case[old]
    if rates[:, nodes.any(axis=1)].any():
        for kind, own in enumerate(rates):
            nodes[:, type_of == kind] = long_run(own).T @ nodes[:, type_of == kind]
    old, new = tables.moves.T
    acts = (hazards_among(theory, nodes, tables) * nodes[old]).max(axis=1) > _ROUNDING
    has_led = nodes[new].any(axis=1) & rates[:, old, new].any(axis=0)
    if (sources := np.flatnonzero((acts | has_led) & ~is_case[old] & is_case[new])).size:
        raise spontaneous(*(theory.rules.states[code] for code in slots.shown[tables.moves[sources[0]]]))
    state = theory.independent(nodes)
    if np.abs(theory.derivative(0, state)).max() > _STILL * theory.fastest_rate(0, state):
        raise InputError(
            "Rules on healthy nodes and their links keep this theory changing, and no infection-free steady "
            "state was found. Set their rates to 0, or choose a simpler theory."
        )
    return nodes
