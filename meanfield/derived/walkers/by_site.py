"""`mean-field` and `node` for walkers: the numbers on a site are Poisson, and independent of each other."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ....core.errors import InputError
from ....core.rules.clocks import After
from ....core.rules.features import Feature
from ....core.rules.kinds import Kind
from ..derivation import Cost
from .crowding import mean_on_sites
from .steps import Step
from .walker_flow import FOLLOWED, WalkerFlow


class OnSites(WalkerFlow):
    """Its variables are a table of hidden states (rows) and kinds of site. Their mean is the observable."""

    @property
    def degrees(self) -> np.ndarray:
        """Of each kind of site."""
        raise NotImplementedError

    def table(self, state: np.ndarray) -> np.ndarray:
        return state[: self.hidden.count * self.degrees.size].reshape(self.hidden.count, -1)

    def totals(self, state: np.ndarray) -> np.ndarray:
        return self.table(state).mean(axis=1)

    def where(self, step: Step) -> Any:
        """1 on the sites where it can fire, and 0 on the others."""
        return 1

    def arrivals(self, leaving: np.ndarray) -> np.ndarray:
        return leaving

    def changes(self, time: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        table = self.table(state)
        fluxes, hopping = np.empty((len(self.steps), table.shape[1])), np.zeros(table.shape)
        for flux, step, rate in zip(fluxes, self.steps, self.rates(time, table.mean(axis=1)), strict=True):
            flux[:] = rate * self.where(step) * table[step.before[0]]
            for partner in step.before[1:]:
                flux *= self.density * table[partner]
            if step.rule.readings and (local := step.rule.rate.local):
                means = dict(zip(self.process.rules.states, self.density * self.merging @ table, strict=True))
                partner = step.rule.before[1] if len(step.rule.before) == 2 else None
                flux *= mean_on_sites(local, dict(self.params), means, self.degrees, partner)
            if step.hops:
                hopping[step.before[0]] += flux
        return (self.gains @ fluxes + self.arrivals(hopping) - hopping).ravel(), fluxes.mean(axis=1)

    def suited(self, state: np.ndarray, step: Step) -> float:
        return float(np.mean(self.where(step) * self.table(state)[step.before[0]]))

    def after_draw(self, state: np.ndarray, steps: Sequence[Step], chance: float) -> np.ndarray:
        table = self.table(state)
        gains = (np.outer(x.gains(len(table)), self.where(x) * table[x.before[0]]) for x in steps)
        return (table + chance * sum(gains)).ravel()


class WellMixedWalkers(OnSites):
    """All sites are alike, and walkers are spread over them independently, as if they hopped very fast."""

    @cached_property
    def degrees(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleMethodOverride]
        return np.array([self.network.mean_degree])

    def own_start(self, census: Mapping[str, Any]) -> np.ndarray:
        return self.hidden.entrances @ [census[state] for state in self.process.rules.states]

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        if self.process.features & {Feature.TIME, Feature.ONCE}:
            raise InputError(
                "Rules that read t or fire once have no steady states. Remove them, or use a sweep."
            )
        state = self.start(census)
        corners = [np.append(x * state.sum(), 0 * state[x.size :]) for x in self.hidden.entrances.T]
        growing = [0 * state, 10 * state] if Feature.TURNOVER in self.process.features else []
        return [state, *corners, *growing]

    def check_continuous(self, parameter: str) -> None:
        for rule in self.process.rules.rules:
            if isinstance(clock := rule.clock, After) and clock.law != "fixed":
                shaping = clock.arguments if clock.law == "lognormal" else clock.arguments[1:]
                if any(parameter in number.names for number in shaping):
                    raise InputError(f"{parameter} changes the stages of a waiting time. Sweep it instead.")


class WalkersBySite(OnSites):
    """Each site has its own mean numbers, between which the walkers flow. On a site they are independent."""

    follows = FOLLOWED | {Feature.GROUPS}
    stiff, large = False, True
    accuracy = (1e-7, 1e-12)

    @cached_property
    def degrees(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleMethodOverride]
        return np.diff(self.network.routes.offsets).astype(float)

    @cached_property
    def _moves(self) -> Any:
        """The chance that a hop from a site (columns) ends on a site. Without a way out, it stays."""
        routes, sites = self.network.routes, self.network.nodes
        outward = sparse.csr_array((routes.chances(), routes.targets, routes.offsets), (sites, sites))
        return sparse.csr_array(outward.T + sparse.diags_array(1.0 * (self.degrees == 0)))

    def arrivals(self, leaving: np.ndarray) -> np.ndarray:
        return np.array([self._moves @ row if row.any() else row for row in leaving])

    def where(self, step: Step) -> Any:
        group = step.rule.subject.kinds[0].group
        return self.network.groups.codes == self.network.groups.names.index(group) if group else 1

    def own_start(self, census: Mapping[str, Any]) -> np.ndarray:
        if "by site" in census:
            numbers = np.asarray(census["by site"], float)
        else:
            states = self.process.rules.states
            numbers = np.zeros((len(states), self.network.nodes))
            for site, code in self.walkers.placed:
                numbers[code, site] += 1
            totals = np.array([census[state] for state in states]) * self.walkers.number
            numbers += (totals - numbers.sum(axis=1)).clip(0)[:, None] / self.network.nodes
        return (self.hidden.entrances @ numbers / self.density).ravel()

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        found = super().observe(state)
        if groups := self.network.groups:
            for name, row in zip(self.process.rules.states, self.merging @ self.table(state), strict=True):
                within = np.bincount(groups.codes, row, len(groups.names)) / row.size
                found |= {str(Kind(name, group)): x for group, x in zip(groups.names, within, strict=True)}
        return found

    def populations(self, states: np.ndarray) -> np.ndarray:
        return states[..., :0]

    def cost(self, until: float) -> Cost:
        sites, values = self.network.nodes, dict(self.params)
        crowded = self.density * self.degrees.max() / max(self.degrees.mean(), 1e-9)
        rates = [x.typical_rate(values) * (crowded if x.before[1:] else 1) for x in self.process.rules.rules]
        evaluations = 300 + 2 * sum(rates) * until * self.hidden.count / len(self.process.rules.states)
        averaged = sum(bool(x.rule.readings and x.rule.rate.local) for x in self.steps)
        operations = sites * (len(self.steps) + 100 * averaged) + self.hidden.count * self.network.arcs
        each = 1e-4 + 5e-9 * operations
        variables = self.hidden.count * sites
        return Cost(variables, evaluations * each, 8.0 * (24 * variables + sites * len(self.steps)))
