"""The `mesa` engine for walkers: Gillespie's direct method, asking the agents for every rate."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from ...core.rules.rule import OnPair, Rule
from ..engines.asking.agent_rates import RateTree, ceiling_or_rate, checked_rate, has_ceilings, passes_ceiling
from ..engines.asking.next_event import WaitHeap, next_arrival, soonest_wait
from ..engines.asking.time_watch import watch_time
from ..engines.kinds import group_of
from ..engines.timing.factors import REJECTED, Channels

if TYPE_CHECKING:
    from .rule_walker import RuleWalker
    from .walker_model import WalkerModel

Option = tuple[float, "RuleWalker", Rule, "RuleWalker | None"]


class AskedWalkers:
    """It keeps nothing from one step to the next, since a program may change anything that `rate` reads."""

    def __init__(self, model: "WalkerModel") -> None:
        self.model = model
        self.channels = Channels(model.rules, dict(model.params), model.crowd.kinds(model.start_count))
        self.rules_of = {
            state: [
                rule
                for rule in model.rules.rules
                if rule in self.channels.of_rule and rule.before[0] == state
            ]
            for state in model.rules.states
        }
        self.has_ceilings = has_ceilings(model.agent_class)
        self.has_own_agent = model.agent_class is not model.stock_agent

    def advance(self, time: float, end: float) -> bool:
        model = self.model
        self._begin(end)
        while True:
            self._ask_touched()
            wait_ends = self._soonest_wait()
            rate, horizon = self.channels.pace([tree.total for tree in self.trees], time, end)
            arrival = next_arrival(time, rate, model.rng)
            if arrival < min(horizon, wait_ends):
                model.t = time = arrival
                if (channel := self.channels.drawn(time, rate, model.rng)) != REJECTED:
                    self._propose(channel)
            elif wait_ends <= horizon:
                model.t = time = wait_ends
                self._end_wait()
            elif horizon < end:
                model.t = time = horizon
            else:
                return self.has_own_agent or model.may_change()

    def _begin(self, end: float) -> None:
        crowd = self.model.crowd
        self.trees = [RateTree(crowd.site_count) for _ in range(len(self.channels))]
        self.options: list[dict[int, list[Option]]] = [{} for _ in self.trees]
        self.waiting: WaitHeap = []
        crowd.touched = set(np.flatnonzero(crowd.by_site.any(axis=1)).tolist())
        crowd.rewound = list(range(crowd.in_use.size)) if crowd.waits else []
        watch_time(self.model, list(self.model.agents), self._suited, end)

    def _suited(self, walker: "RuleWalker") -> "list[tuple[Rule, RuleWalker | None]]":
        site = self.model.crowd.site_of(walker.index)
        return list(self._among(walker, site, [(x, x.state) for x in self.model.agents_on(site)]))

    def _among(
        self, walker: "RuleWalker", site: int, present: "list[tuple[RuleWalker, str]]"
    ) -> "Iterator[tuple[Rule, RuleWalker | None]]":
        """The rules that can fire with `walker` as their first, each with the partner if it has one."""
        for rule in self.rules_of[walker.state]:
            if (group := rule.subject.kinds[0].group) and group != group_of(self.model.network, site):
                continue
            if isinstance(rule.subject, OnPair):
                yield from ((rule, x) for x, state in present if state == rule.before[1] and x is not walker)
            else:
                yield rule, None

    def _ask_touched(self) -> None:
        """A user's rate may read the neighbouring sites too."""
        model, rate_of = self.model, ceiling_or_rate if self.has_ceilings else checked_rate
        sites, model.crowd.touched = model.crowd.touched, set()
        if self.has_own_agent:
            sites = sites.union(*(model.sites_beside(site) for site in sites))
        for site in sorted(sites):
            present = [(walker, walker.state) for walker in model.agents_on(site)]
            found: list[list[Option]] = [[] for _ in self.trees]
            for walker, _ in present:
                for rule, partner in self._among(walker, site, present):
                    if rate := rate_of(walker, rule, partner):
                        found[self.channels.of_rule[rule]].append((rate, walker, rule, partner))
            for tree, options, own in zip(self.trees, self.options, found, strict=True):
                tree[site], options[site] = sum(option[0] for option in own), own
        if self.channels.reads_shares:
            self.channels.count_by_kind(model.crowd.lists.numbers)

    def _propose(self, channel: int) -> None:
        tree = self.trees[channel]
        site, position = tree.find(self.model.rng.random() * tree.total)
        options = self.options[channel][site]
        running_totals = list(accumulate(option[0] for option in options[:-1]))
        rate, walker, rule, partner = options[bisect_right(running_totals, position)]
        if not self.has_ceilings or passes_ceiling(walker, rule, partner, rate):
            self.model.fire(walker, rule, partner)

    def _soonest_wait(self) -> float:
        crowd = self.model.crowd
        if not crowd.waits:
            return math.inf
        due = crowd.waits.clocks.due
        while crowd.rewound:
            if due[walker := crowd.rewound.pop()] < math.inf:
                heapq.heappush(self.waiting, (float(due[walker]), walker))
        return soonest_wait(self.waiting, due)

    def _end_wait(self) -> None:
        crowd = self.model.crowd
        assert crowd.waits
        time, index = heapq.heappop(self.waiting)
        rule, walker = crowd.waits.rules[crowd.waits.clocks.which[index]], self.model.members[index]
        self.model.fire(walker, rule, None)
        if walker.is_alive and walker.state == rule.before[0]:
            crowd.wind(index, time)
