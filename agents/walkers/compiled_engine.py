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
from .thinning import efficiency, thin_walkers, thinning_options

if TYPE_CHECKING:
    from .walker_model import WalkerModel


class CompiledWalkers:
    """It takes the fast path where the rules allow that, and enough of its proposals would fire."""

    least_efficiency = 0.04

    def __init__(self, model: "WalkerModel") -> None:
        self.model, self.generator = model, new_generator(model.rng)
        parameters, kinds = dict(model.params), model.crowd.kinds(model.start_count)
        self.channels = Channels(model.rules, parameters, kinds)
        self.tables = walker_tables(model.rules, parameters, self.channels, model.network)
        self.no_waits = None if model.crowd.waits else Waits(model.rules, kinds, parameters, model.rng)
        self.world: World | None = None
        self.options = thinning_options(model.rules, parameters)
        self.breeds = any(rule.born for rule in model.rules.rules)
        self.budget = max(2**20, 8 * model.network.nodes)
        """The tries after which a kernel returns, and lets Ctrl-C through."""

    def advance(self, time: float, end: float) -> bool:
        crowd = self.model.crowd
        if crowd.touched:
            self.world = None
            crowd.touched.clear()
            crowd.rewound.clear()
        has_arrived = False
        while not has_arrived:
            if self.breeds:
                self.model.make_room(time)
            is_fast = self.options and efficiency(crowd.lists, self.options) >= self.least_efficiency
            run = self._run_fast if is_fast else self._run_general
            time, has_arrived = run(float(time), float(end))
        return self.model.may_change()

    def _run_fast(self, time: float, end: float) -> tuple[float, bool]:
        crowd, routes = self.model.crowd, self.model.network.routes
        crowd.is_listed, self.world = False, None
        time, firings = thin_walkers(
            crowd.lists, self.options, routes, time, end, self.budget, self.generator
        )
        crowd.firings += firings
        return time, time >= end

    def _run_general(self, time: float, end: float) -> tuple[float, bool]:
        model = self.model
        self.world = self._restocked_world()
        status, time, firings = run_walkers(self.world, time, end, self.budget, self.generator)
        model.crowd.firings += firings
        if status == BAD_FACTOR:
            raise self.channels.fault(time)
        if status == BAD_RATE:
            place, site, value = self.tables.fault.tolist()
            raise rate_fault(model.rules.rules[int(place)], value, time, model.network.labels[int(site)])
        return time, status == ARRIVED

    def _restocked_world(self) -> World:
        """The arrays, with waiting times for at least one event."""
        model, crowd = self.model, self.model.crowd
        crowd.relist()
        self.channels.count_by_kind(crowd.lists.numbers)
        waits = crowd.waits or self.no_waits
        assert waits
        waits.restock(MOST_WOUND)
        if world := self.world:
            is_full = world.queue.size[0] + MOST_WOUND + 2 > world.queue.times.size
            queue = new_queue(waits.clocks.due) if is_full else world.queue
            return world._replace(lists=crowd.lists, clocks=waits.clocks, queue=queue)
        trees, queue = new_trees(len(self.channels), crowd.site_count), new_queue(waits.clocks.due)
        routes, factors = model.network.routes, self.channels.factors
        world = World(crowd.lists, self.tables, routes, trees, factors, waits.clocks, queue, self.breeds)
        bound_all_sites(world)
        return world
