"""The general engine's kernel: Gillespie's direct method, among waiting times and contacts at set times."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, as_int, helper, inlined, kernel, prefetch
from ....core.xoshiro import Stream, close_stream, exponential, open_stream, uniform
from ....spaces.networks.link_lists import NOWHERE, LinkLists, find, has_room, weight_at
from ..journal import NO_PARTNER, Log, log_change
from ..timing.factors import FAULTY, REJECTED, Factors, choose, pace, recount
from ..timing.timetable import Timetable, next_switch, take_switch
from ..timing.waits import Clocks, wind
from .nodes import Nodes, change_link, change_state, fetch, option_rate, refresh
from .queue import Queue, is_full, pop, push
from .sum_tree import find_leaf, first_leaf, total
from .tables import CHANGE, CUT, JOIN, NONE, Rules

# Why the kernel returned.
ARRIVED, PAUSED, BAD_FACTOR, BAD_RATE = range(4)


class Timing(NamedTuple):
    factors: Factors
    clocks: Clocks
    queue: Queue
    timetable: Timetable


class Stretch(NamedTuple):
    start: float
    end: float
    budget: int
    growing: bool  # whether links can be added


@partial(kernel, _nrt=False)  # a `@kernel` that allocates nothing need count no references
def run_events(
    nodes: Nodes, rules: Rules, links: LinkLists, timing: Timing, stretch: Stretch, generator: np.ndarray,
    log: Log,
) -> tuple[int, float, int, int]:  # fmt: skip
    """Returns why it stopped, the time reached, and the number of tries and of rules fired."""
    factors, clocks, queue, timetable = timing
    stream, time, end = open_stream(generator), stretch.start, stretch.end
    status, tries, firings = PAUSED, 0, 0
    while tries < stretch.budget and _has_supplies(timing) and (not stretch.growing or has_room(links)):
        tries += 1
        wait_ends, switch = queue.times[1], next_switch(timetable)
        rate, horizon = 0.0, end
        if min(wait_ends, switch) > time:  # all that happens at one time is one event
            refresh(nodes, rules)
            rate, horizon = _current_rate(nodes, factors, time, end)
            if nodes.fault[0] != NONE or rate == FAULTY:
                status = BAD_FACTOR if rate == FAULTY else BAD_RATE
                break
        draw, stream = exponential(stream)
        arrival = time + draw / rate if rate > 0 else math.inf

        node, code, partner, partner_code = NONE, 0, NO_PARTNER, 0
        if arrival < min(horizon, wait_ends, switch):
            time = arrival
            channel, stream = _draw_channel(factors, time, rate, stream)
            if channel == FAULTY:
                status = BAD_FACTOR
                break
            if channel == REJECTED:
                continue
            node, number, partner, stream = _draw_event(nodes, rules, links, channel, stream)
            if number == NONE:
                continue
            option = rules.options[number]
            code, partner_code = as_int(option["state"]), as_int(option["partner_state"])
            if option["effect"] != CHANGE:
                fired, stream = _change_links(nodes, rules, links, (node, number, partner), stream)
                firings += fired
                continue
        elif switch <= min(horizon, wait_ends):
            time = max(time, switch)
            source, exposed, weight = take_switch(timetable)
            change_link(nodes, rules, links, (source, exposed), weight)
            continue
        elif wait_ends <= horizon:
            time, node = wait_ends, pop(queue)
            fetch(nodes, links, as_int(queue.nodes[1]))  # the next whose wait ends
            prefetch(clocks.due, queue.nodes[1])
            prefetch(clocks.which, queue.nodes[1])
            if clocks.due[node] != time:  # it has left its state since
                continue
            code = as_int(clocks.outcomes[clocks.which[node]])
        else:
            if time >= end:
                status = ARRIVED
                break
            time = horizon
            continue

        firings += 1
        for _ in range(1 if partner == NO_PARTNER else 2):
            old_code = nodes.codes[node]
            if old_code != code:
                old = as_int(nodes.kinds[node])
                change_state(nodes, rules, links, node, code, time)
                _follow_change(timing, node, old, as_int(nodes.kinds[node]), time)
                if log[0].size:
                    log_change(log, time, node, old_code, code, partner)
            node, code, partner = partner, partner_code, node
    close_stream(generator, stream)
    return status, time, tries, firings


@inlined
def _has_supplies(timing: Timing) -> bool:
    enough = not is_full(timing.queue)
    for number in range(timing.clocks.left.size):
        enough &= timing.clocks.left[number] >= 2
    return enough


@inlined
def _current_rate(nodes: Nodes, factors: Factors, time: float, end: float) -> tuple[float, float]:
    for channel in range(len(nodes.trees)):
        factors.channels[channel]["total"] = total(nodes.trees[channel])
    return (factors.channels[0]["total"], end) if len(nodes.trees) == 1 else pace(factors, time, end)


@inlined
def _draw_channel(factors: Factors, time: float, rate: float, stream: Stream) -> tuple[int, Stream]:
    if factors.channels.size == 1:
        return 0, stream
    draw, stream = uniform(stream)
    return choose(factors, time, draw * rate), stream


@inlined
def _draw_event(
    nodes: Nodes, rules: Rules, links: LinkLists, channel: int, stream: Stream
) -> tuple[int, int, int, Stream]:
    """A node, the number of one of its options, and a partner. Where rounding misses, the number is NONE."""
    tree = nodes.trees[channel]
    draw, stream = uniform(stream)
    leaf = find_leaf(tree, draw * total(tree))
    node = leaf - first_leaf(nodes.kinds.size)
    fetch(nodes, links, node)
    if tree[leaf] == 0:
        return NONE, NONE, NO_PARTNER, stream
    draw, stream = uniform(stream)
    height, kind = draw * tree[leaf], nodes.kinds[node]
    for number in range(rules.firsts[kind], rules.firsts[kind + 1]):
        option = rules.options[number]
        rate = option_rate(nodes, rules, node, number) if option["channel"] == channel else 0.0
        if height < rate:
            if option["partners"] == NONE:
                return node, number, NO_PARTNER, stream
            partner = _find_partner(nodes, rules, links, node, option["partners"], height / rate)
            return node, NONE if partner == NO_PARTNER else number, partner, stream
        height -= rate
    return NONE, NONE, NO_PARTNER, stream


@inlined
def _find_partner(nodes: Nodes, rules: Rules, links: LinkLists, node: int, column: int, draw: float) -> int:
    """One of the neighbours that count in the column, in proportion to the weights of their links."""
    own, height = links.lists[node], draw * nodes.seen[node, column]
    for place in range(own["start"], own["start"] + own["size"]):
        other = links.others[as_index(place)]
        height -= rules.counted[nodes.kinds[other], as_index(column)] * weight_at(links, place)
        if height < 0:
            return as_int(other)
    return NO_PARTNER


@inlined
def _follow_change(timing: Timing, node: int, old: int, new: int, time: float) -> None:
    recount(timing.factors, old, new)
    due = wind(timing.clocks, node, new, time) if timing.clocks.left.size else math.inf
    if due < math.inf:
        push(timing.queue, due, node)


@helper
def _change_links(
    nodes: Nodes, rules: Rules, links: LinkLists, event: tuple[int, int, int], stream: Stream
) -> tuple[bool, Stream]:
    """Mirrors `Node.fire`. Nothing happens if a new link has nowhere to go."""
    node, number, partner = event
    option, weight = rules.options[number], 1.0
    stranger = NONE
    if option["effect"] != CUT:
        stranger, stream = _draw_stranger(nodes, rules, links, node, as_int(option["targets"]), stream)
        if stranger == NONE:
            return False, stream
    if option["effect"] != JOIN:
        weight = weight_at(links, find(links, node, partner))
        change_link(nodes, rules, links, (partner, node), 0.0)
    if stranger != NONE:
        change_link(nodes, rules, links, (stranger, node), weight)
    return True, stream


@inlined
def _draw_stranger(
    nodes: Nodes, rules: Rules, links: LinkLists, node: int, column: int, stream: Stream
) -> tuple[int, Stream]:
    """Mirrors `Node.strangers`: a uniform draw among the column's nodes that are no neighbours, or NONE."""
    starts, wanted = nodes.starts, 0
    for kind in range(len(rules.counted)):
        wanted += as_int(rules.counted[kind, column]) * (starts[kind + 1] - starts[kind])
    if wanted <= nodes.seen[node, column] + rules.counted[nodes.kinds[node], column]:
        return NONE, stream
    while True:
        draw, stream = uniform(stream)
        rank, kind = as_int(draw * wanted), 0
        while not rules.counted[kind, column] or rank >= starts[kind + 1] - starts[kind]:
            rank -= as_int(rules.counted[kind, column]) * (starts[kind + 1] - starts[kind])
            kind += 1
        other = as_int(nodes.members[starts[kind] + rank])
        if other != node and find(links, node, other) == NOWHERE:
            return other, stream
