"""The `mesa` engine of a rule model: Gillespie's direct method, asking the agents for every rate."""

import heapq
import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....core.rules.features import Feature
from ....core.rules.rule import Rule
from ....spaces.networks.adaptive import LinkIndex
from ..engine import Engine
from ..timing.factors import REJECTED, Channels, recount
from ..timing.timetable import next_switch, take_switch
from .agent_options import Options
from .next_event import WaitHeap, next_arrival, soonest_wait
from .time_watch import watch_time

if TYPE_CHECKING:
    from ...rules.node import Node
    from ...rules.rule_model import RuleModel


class MesaEngine(Engine):
    """It keeps nothing from one step to the next, since a program may change anything that `rate` reads."""

    name = "mesa"
    follows = frozenset(Feature)
    asks_agents = True
    keeps_journal = True

    def __init__(self, model: "RuleModel") -> None:
        self.model = model
        self.stale: set[int] = set()
        """The nodes to ask again."""

    @cached_property
    def channels(self) -> Channels:
        return Channels(self.model.rules, dict(self.model.params), self.model.population.kinds)

    @cached_property
    def channel_options(self) -> list[Options]:
        of_rule = self.channels.of_rule
        return [
            Options(self.model, [rule for rule in self.model.rules.rules if of_rule.get(rule) == channel])
            for channel in range(len(self.channels))
        ]

    def advance(self, time: float, end: float) -> bool:
        model, timetable = self.model, self.model.population.timetable
        self._begin(end)
        while True:
            wait_ends, switch = self._soonest_wait(), next_switch(timetable)
            rate, horizon = 0.0, end
            if min(wait_ends, switch) > time:  # all that happens at one time is one event
                self._ask_stale()
                rate, horizon = self._pace(time, end)
            arrival = next_arrival(time, rate, model.rng)
            if arrival < min(horizon, wait_ends, switch):
                model.t = time = arrival
                self._propose(time, rate)
            elif switch <= min(horizon, wait_ends):
                model.t = time = max(time, switch)
                source, node, weight = take_switch(timetable)
                model.set_link(node, source, weight)
            elif wait_ends <= horizon:
                model.t = time = wait_ends
                self._end_wait()
            elif horizon < end:
                model.t = time = horizon
            else:
                break
        # A user's rate may come back to life, since it can read more than states.
        own_agent = model.agent_class is not model.stock_agent
        return own_agent or self._may_fire() or min(wait_ends, switch) < math.inf

    def fire_once(self, model: "RuleModel", rule: Rule, nodes: Iterable[int]) -> None:
        for index in nodes:
            self._fire(model.nodes[index], rule, None)

    def _begin(self, end: float) -> None:
        model, population = self.model, self.model.population
        population.touched.clear()
        self.stale = set(range(model.network.nodes))
        self.waiting: WaitHeap = []
        if population.waits:
            due = population.waits.clocks.due
            self.waiting = sorted((float(due[node]), int(node)) for node in np.flatnonzero(due < math.inf))
        if self.channels.reads_shares:
            self.kinds = population.kinds.of_nodes(population.codes)
            self.channels.count(self.kinds)
        options = self.channel_options
        watch_time(model, model.nodes, lambda node: [x for own in options for x in own.suited(node)], end)

    def _pace(self, time: float, end: float) -> tuple[float, float]:
        return self.channels.pace([options.totals.total for options in self.channel_options], time, end)

    def _may_fire(self) -> bool:
        self.channels.factors.channels["total"] = [options.totals.total for options in self.channel_options]
        return self.channels.may_fire

    def _propose(self, time: float, rate: float) -> None:
        channel = self.channels.drawn(time, rate, self.model.rng)
        if channel != REJECTED and (event := self.channel_options[channel].draw()):
            self._fire(*event)

    def _soonest_wait(self) -> float:
        if not (waits := self.model.population.waits):
            return math.inf
        self._follow_touched()
        return soonest_wait(self.waiting, waits.clocks.due)

    def _end_wait(self) -> None:
        waits = self.model.population.waits
        assert waits
        _, index = heapq.heappop(self.waiting)
        waits.clocks.due[index] = math.inf  # a user's `fire` may leave the node where it is
        self._fire(self.model.nodes[index], waits.rules[waits.clocks.which[index]], None)

    def _fire(self, node: "Node", rule: Rule, partner: "Node | None") -> None:
        population = self.model.population
        if population.journal:
            with population.journal.firing(node.index, None if partner is None else partner.index):
                answer = node.fire(rule, partner)
        else:
            answer = node.fire(rule, partner)
        self.model.expect_nothing("fire", answer)
        population.firings += 1
        self.stale.add(node.index)

    def _follow_touched(self) -> None:
        population, network = self.model.population, self.model.network
        for index in population.touched:
            self.stale.add(index)
            self.stale.update(network.neighbors(index).tolist())
            if network.directed:
                self.stale.update(LinkIndex.of(network).exposed[index])
            if population.waits and (due := float(population.waits.clocks.due[index])) < math.inf:
                heapq.heappush(self.waiting, (due, index))
            if self.channels.reads_shares:
                kind = population.kinds.offsets[index] + population.codes[index]
                recount(self.channels.factors, self.kinds[index], kind)
                self.kinds[index] = kind
        population.touched.clear()

    def _ask_stale(self) -> None:
        self._follow_touched()
        nodes, stale = self.model.nodes, sorted(self.stale)
        self.stale.clear()
        for options in self.channel_options:
            for index in stale:
                options.ask(nodes[index])
