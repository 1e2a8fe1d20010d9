"""The compiled kernel for walkers: Gillespie's direct method, with thinning.

Most events are hops, which are proposed for a uniformly random walker. All other rules are proposed by site,
from a tree of sums whose leaves are bounds on the sites' rates. A leaf is raised when its rate passes it,
and lowered when a proposal is turned down, so that most hops leave the tree alone.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, helper, inlined, kernel
from ...core.rules.walker_parser import MOST_BORN
from ...core.xoshiro import Stream, close_stream, exponential, open_stream, uniform
from ...spaces.networks.routes import Routes, destination
from ..engines.general.queue import Queue, pop, push
from ..engines.general.sum_tree import find_leaf, first_leaf, set_leaf, total
from ..engines.timing.factors import FAULTY, REJECTED, Factors, choose, pace, recount
from ..engines.timing.waits import Clocks, wind
from .crowd import NOBODY, Lists, bear, cell_of, change, has_room, move
from .tables import Tables, rule_rate, site_rate

# Why the kernel returned.
ARRIVED, PAUSED, BAD_FACTOR, BAD_RATE = range(4)
MOST_WOUND = MOST_BORN + 3
"""The clocks that one event can wind."""


class World(NamedTuple):
    lists: Lists
    tables: Tables
    routes: Routes
    trees: np.ndarray  # one for each channel
    factors: Factors
    clocks: Clocks
    queue: Queue
    breeds: bool


@partial(kernel, _nrt=False)
def bound_all_sites(world: World) -> None:
    for site in range(world.routes.offsets.size - 1):
        _raise_bounds(world, site)


@partial(kernel, _nrt=False)
def run_walkers(
    world: World, time: float, end: float, budget: int, generator: np.ndarray
) -> tuple[int, float, int]:
    """Returns why it stopped, the time reached, and the number of rules fired."""
    lists, tables, factors = world.lists, world.tables, world.factors
    stream, firings, status = open_stream(generator), 0, PAUSED
    fastest = 0.0
    for rate in tables.hop_rates:
        fastest = max(fastest, rate)
    for _ in range(budget):
        if tables.fault[0] != NOBODY:
            status = BAD_RATE
            break
        if not _has_supplies(world):
            break
        hopping = fastest * lists.slots[0]["used"]
        rate, horizon = hopping + total(world.trees[0]), end
        if factors.channels.size > 1:
            rate, horizon = _pace_of_channels(world, rate, time, end)
            if rate == FAULTY:
                status = BAD_FACTOR
                break
        draw, stream = exponential(stream)
        arrival, wait_ends = time + draw / rate if rate > 0 else math.inf, world.queue.times[1]
        if arrival < min(horizon, wait_ends):
            time, channel = arrival, 0
            draw, stream = uniform(stream)
            if factors.channels.size > 1:
                channel = choose(factors, time, draw * rate)
                if channel == FAULTY:
                    status = BAD_FACTOR
                    break
                if channel == REJECTED:
                    continue
                rate = factors.channels[channel]["total"]
                draw, stream = uniform(stream)
            height, below = draw * rate, hopping if channel == 0 else 0.0
            if height < below:
                firings += _try_hop(world, height / fastest, fastest)
            else:
                fired, stream = _try_site(world, channel, height - below, time, stream)
                firings += fired
        elif wait_ends <= horizon:
            time = wait_ends
            firings += _end_wait(world, time)
        else:
            time = horizon
            if horizon >= end:
                status = ARRIVED
                break
    close_stream(generator, stream)
    return status, time, firings


@inlined
def _has_supplies(world: World) -> bool:
    for left in world.clocks.left:
        if left < MOST_WOUND or world.queue.size[0] + MOST_WOUND + 2 > world.queue.times.size:
            return False
    return not world.breeds or has_room(world.lists)


@helper
def _pace_of_channels(world: World, first_total: float, time: float, end: float) -> tuple[float, float]:
    channels = world.factors.channels
    channels[0]["total"] = first_total
    for channel in range(1, channels.size):
        channels[channel]["total"] = total(world.trees[channel])
    return pace(world.factors, time, end)


@inlined
def _try_hop(world: World, position: float, fastest: float) -> int:
    """The whole part of `position` is the walker. The rest decides whether it hops, and where."""
    walker = min(as_int(position), world.lists.slots[0]["used"] - 1)
    rate = world.tables.hop_rates[as_index(world.lists.walkers[as_index(walker)]["code"])]
    height = (position - walker) * fastest
    return _hop(world, walker, height / rate) if height < rate else 0


@inlined
def _hop(world: World, walker: int, draw: float) -> int:
    site = as_int(world.lists.walkers[as_index(walker)]["site"])
    target = destination(world.routes, site, draw)
    move(world.lists, walker, target)
    _raise_bounds(world, target)
    if world.tables.inputs.size:  # a rate that counts the others may rise as one leaves
        _raise_bounds(world, site)
    return 1


@inlined
def _raise_bounds(world: World, site: int) -> None:
    leaf = first_leaf(world.routes.offsets.size - 1) + site
    for channel in range(world.trees.shape[0]):
        rate = site_rate(world.tables, world.lists, channel, site)
        if rate > world.trees[as_index(channel), as_index(leaf)]:
            set_leaf(world.trees[channel], leaf, rate)


@inlined
def _try_site(world: World, channel: int, height: float, time: float, stream: Stream) -> tuple[int, Stream]:
    tables, tree = world.tables, world.trees[channel]
    leaf = find_leaf(tree, height)
    site = leaf - first_leaf(world.routes.offsets.size - 1)
    if tree[leaf] <= 0:
        return 0, stream
    draw, stream = uniform(stream)
    rate = 0.0
    for number in range(tables.channel_starts[channel], tables.channel_starts[channel + 1]):
        rate += rule_rate(tables, world.lists, number, site)
        if draw * tree[leaf] < rate:
            return 1, _fire_on_site(world, number, site, time, stream)
    set_leaf(tree, leaf, rate)
    return 0, stream


@inlined
def _fire_on_site(world: World, number: int, site: int, time: float, stream: Stream) -> Stream:
    rule, partner = world.tables.rules[number], NOBODY
    walker, stream = _pick(world.lists, site, rule["first"], stream)
    if rule["hops"]:
        draw, stream = uniform(stream)
        _hop(world, walker, draw)
        return stream
    while rule["second"] != rule["second_fate"] and partner in (NOBODY, walker):
        partner, stream = _pick(world.lists, site, rule["second"], stream)
    _fire(world, number, walker, partner, time)
    return stream


@inlined
def _pick(lists: Lists, site: int, code: int, stream: Stream) -> tuple[int, Stream]:
    """One of that state on the site, at random. In a long list, it is quicker to try any walkers."""
    cell, used = cell_of(lists, site, code), lists.slots[0]["used"]
    while as_int(cell["count"]) ** 2 > 2 * used:
        draw, stream = uniform(stream)
        record = lists.walkers[as_int(draw * used)]
        if record["site"] == site and record["code"] == code:
            return as_int(draw * used), stream
    draw, stream = uniform(stream)
    walker = as_int(cell["first"])
    for _ in range(as_int(draw * cell["count"])):
        walker = as_int(lists.walkers[walker]["next"])
    return walker, stream


@helper
def _end_wait(world: World, time: float) -> int:
    walker = pop(world.queue)
    if world.clocks.due[walker] != time:  # it has left that state
        return 0
    number = world.tables.channel_starts[-1] + world.clocks.which[walker]
    _fire(world, number, walker, NOBODY, time)
    if world.tables.rules[number]["first"] == world.tables.rules[number]["first_fate"]:
        _wind(world, walker, time)
    return 1


@helper
def _fire(world: World, number: int, walker: int, partner: int, time: float) -> None:
    lists, rule = world.lists, world.tables.rules[number]
    site = as_int(lists.walkers[walker]["site"])
    for member, old, new in (
        (walker, rule["first"], rule["first_fate"]),
        (partner, rule["second"], rule["second_fate"]),
    ):
        if old != new:
            change(lists, member, new, time)
            recount(world.factors, old, new)
            _wind(world, member, time)
    for birth in range(rule["births"]):
        code = world.tables.born[number, birth]
        recount(world.factors, lists.slots[0]["states"], code)
        _wind(world, bear(lists, site, code), time)
    _raise_bounds(world, site)


@inlined
def _wind(world: World, walker: int, time: float) -> None:
    if world.clocks.left.size:
        due = wind(world.clocks, walker, world.lists.walkers[walker]["code"], time)
        if due < math.inf:
            push(world.queue, due, walker)
