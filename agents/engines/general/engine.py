"""The general compiled engine. An event costs the degrees of the nodes that it changes."""

import math
from typing import TYPE_CHECKING, NamedTuple

from ....core.errors import unknown
from ....core.rules.features import Feature
from ....core.xoshiro import new_generator
from ....spaces.networks.adaptive import AdaptiveNetwork
from ....spaces.networks.link_lists import LinkLists, has_room, link_lists, listed_links
from ..engine import Engine
from ..journal import new_log
from ..progress import Progress
from ..timing.factors import Channels
from ..timing.faults import rate_fault
from ..timing.timetable import next_switch
from ..timing.waits import Waits
from .events import ARRIVED, BAD_FACTOR, BAD_RATE, Stretch, Timing, run_events
from .nodes import Nodes, new_nodes
from .queue import Queue, is_full, new_queue
from .tables import rule_tables

if TYPE_CHECKING:
    from ...rules.rule_model import RuleModel

# The kernel returns after this many tries, which lets Ctrl-C through and keeps a journal's log small.
_BUDGET = 2**18
_NO_LOG = new_log(0)


class _Arrays(NamedTuple):
    """What follows from the population, and is built again when something else has changed that."""

    nodes: Nodes
    links: LinkLists
    queue: Queue


class GeneralEngine(Engine):
    name = "compiled"
    follows = frozenset(Feature)
    keeps_journal = True

    def __init__(self, model: "RuleModel") -> None:
        if model.algorithm != "auto":
            raise unknown("algorithm for these rules,", model.algorithm, ["auto"])
        self.rules, self.population = model.rules, model.population
        self.generator = new_generator(model.rng)
        kinds, parameters = self.population.kinds, dict(model.params)
        self.channels = Channels(self.rules, parameters, kinds)
        self.tables = rule_tables(
            self.rules, parameters, kinds, self.channels, model.network.weights is not None
        )
        self.waits = self.population.waits or Waits(self.rules, kinds, parameters, model.rng)
        self.timetable = self.population.timetable
        self.arrays: _Arrays | None = None

    def advance(self, time: float, end: float) -> bool:
        population = self.population
        if population.touched:
            population.touched.clear()
            self.forget()
        progress, status = Progress(time, end, population), None
        while status != ARRIVED:
            status, time, tries = self._run(time, end)
            progress.require(time, tries)
        self._write_links()
        population.changed()
        if self.channels.may_fire or next_switch(self.timetable) < math.inf:
            return True
        return bool((self.waits.clocks.due < math.inf).any())

    def forget(self) -> None:
        """Something else has changed the population."""
        self.arrays = None

    def _run(self, time: float, end: float) -> tuple[int, float, int]:
        population, journal = self.population, self.population.journal
        nodes, links, queue = self.arrays = self._supplied()
        status, time, tries, firings = run_events(
            nodes,
            self.tables,
            links,
            Timing(self.channels.factors, self.waits.clocks, queue, self.timetable),
            Stretch(float(time), float(end), _BUDGET, not population.network.fixed),
            self.generator,
            journal.open_log(_BUDGET) if journal else _NO_LOG,
        )
        population.firings += firings
        if journal:
            journal.close_log()
        if status == BAD_FACTOR:
            raise self.channels.fault(time)
        if status == BAD_RATE:
            rule, node, value = nodes.fault.tolist()
            raise rate_fault(self.rules.rules[int(rule)], value, time, population.network.labels[int(node)])
        return status, time, tries

    def _supplied(self) -> _Arrays:
        """The arrays, with room and waiting times for at least one event."""
        network = self.population.network
        self.waits.restock()
        if self.arrays is None:
            links = link_lists(network, growing=not network.fixed)
            nodes = new_nodes(self.population, self.tables, links, len(self.channels))
            self.channels.count(nodes.kinds)
            return _Arrays(nodes, links, new_queue(self.waits.clocks.due))
        nodes, links, queue = self.arrays
        if not (network.fixed or has_room(links)):
            self._write_links()
            links = link_lists(network, growing=True)
        return _Arrays(nodes, links, new_queue(self.waits.clocks.due) if is_full(queue) else queue)

    def _write_links(self) -> None:
        if isinstance(network := self.population.network, AdaptiveNetwork) and self.arrays:
            network.restore(*listed_links(self.arrays.links))
