"""The compiled engine for walkers."""

from typing import TYPE_CHECKING

from ...core.xoshiro import new_generator
from ..engines.general.queue import new_queue
from ..engines.general.sum_tree import new_trees
from ..engines.timing.factors import Channels
from ..engines.timing.faults import rate_fault
from ..engines.timing.waits import Waits
from .events import ARRIVED, BAD_FACTOR, BAD_RATE, MOST_WOUND, World, bound_all_sites, run_walkers
from .tables import walker_tables

if TYPE_CHECKING:
    from .walker_model import WalkerModel

_BUDGET = 2**20  # tries, after which the kernel returns and lets Ctrl-C through


class CompiledWalkers:
    def __init__(self, model: "WalkerModel") -> None:
        self.model, self.generator = model, new_generator(model.rng)
        parameters, kinds = dict(model.params), model.crowd.kinds(model.start_count)
        self.channels = Channels(model.rules, parameters, kinds)
        self.tables = walker_tables(model.rules, parameters, self.channels, model.network)
        self.no_waits = None if model.crowd.waits else Waits(model.rules, kinds, parameters, model.rng)
        self.world: World | None = None

    def advance(self, time: float, end: float) -> bool:
        model, crowd, status = self.model, self.model.crowd, None
        if crowd.touched:
            self.world = None
            crowd.touched.clear()
            crowd.rewound.clear()
        self.channels.count_by_kind(crowd.lists.numbers)
        while status != ARRIVED:
            self.world = self._supplied(time)
            status, time, firings = run_walkers(self.world, float(time), float(end), _BUDGET, self.generator)
            crowd.firings += firings
            if status == BAD_FACTOR:
                raise self.channels.fault(time)
            if status == BAD_RATE:
                place, site, value = self.tables.fault.tolist()
                raise rate_fault(model.rules.rules[int(place)], value, time, model.network.labels[int(site)])
        return model.may_change()

    def _supplied(self, time: float) -> World:
        """The arrays, with room and waiting times for at least one event."""
        model, crowd = self.model, self.model.crowd
        if breeds := any(rule.born for rule in model.rules.rules):
            model.make_room(time)
        waits = crowd.waits or self.no_waits
        assert waits
        waits.restock(MOST_WOUND)
        if world := self.world:
            is_full = world.queue.size[0] + MOST_WOUND + 2 > world.queue.times.size
            queue = new_queue(waits.clocks.due) if is_full else world.queue
            return world._replace(lists=crowd.lists, clocks=waits.clocks, queue=queue)
        trees, queue = new_trees(len(self.channels), crowd.site_count), new_queue(waits.clocks.due)
        routes, factors = model.network.routes, self.channels.factors
        world = World(crowd.lists, self.tables, routes, trees, factors, waits.clocks, queue, breeds)
        bound_all_sites(world)
        return world
