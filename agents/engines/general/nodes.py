"""What the general engine keeps for each node, and how that follows a change of a state or of a link."""

from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, as_int, helper, inlined, kernel, prefetch
from ....core.memory import require_memory
from ....core.rules.programs import run
from ....spaces.networks.link_lists import LinkLists, add_link, find, remove_link, weight_at
from ..population import Population
from ..timing.faults import is_rate
from .sum_tree import first_leaf, new_trees, set_leaf
from .tables import MEMO_SIDE, NONE, Rules


class Nodes(NamedTuple):
    codes: np.ndarray  # the three arrays of the population
    counts: np.ndarray
    emptied: np.ndarray
    kinds: np.ndarray
    seen: np.ndarray  # [node, column]: the sums over its neighbours
    trees: np.ndarray  # for each channel, the nodes' rates
    # Rates are taken only once an event is complete, since a half-done one could give a false fault.
    stale: np.ndarray  # the number of nodes whose rates are out of date, and then those nodes
    is_stale: np.ndarray
    fault: np.ndarray  # the rule, the node and the value of a rate that is out of range
    # Only rules that make links need the nodes sorted by kind.
    members: np.ndarray
    places: np.ndarray  # of each node among the members
    starts: np.ndarray  # of each kind among the members


def new_nodes(population: Population, rules: Rules, links: LinkLists, channels: int) -> Nodes:
    kinds = population.kinds.of_nodes(population.codes)
    count, columns = kinds.size, rules.weighed.size
    what = f"Running these rules on {count:,} nodes"
    require_memory(count * (8 * columns + 10 * channels + 16), what, "Use fewer nodes.")
    members = np.argsort(kinds if (rules.options["targets"] != NONE).any() else [], kind="stable")
    nodes = Nodes(
        codes=population.codes,
        counts=population.counts,
        emptied=population.emptied,
        kinds=kinds,
        seen=np.zeros((count, columns)),
        trees=new_trees(channels, count),
        stale=np.append(count, np.arange(count + 1)).astype(np.uint32),
        is_stale=np.ones(count, np.uint8),
        fault=np.full(3, float(NONE)),
        members=members.astype(np.uint32),
        places=np.argsort(members).astype(np.uint32),
        starts=np.append(0, np.bincount(kinds, minlength=len(rules.counted)).cumsum()),
    )
    _look_around(kinds, nodes.seen, (rules.counted, rules.weighed), links)
    return nodes


@kernel
def _look_around(kinds: np.ndarray, seen: np.ndarray, columns: tuple, links: LinkLists) -> None:
    counted, weighed = columns
    for column in range(weighed.size):
        if counted[:, column].all() and not weighed[column]:
            for node in range(kinds.size):
                seen[node, column] = links.lists[node]["size"]
            continue
        for source in range(kinds.size):
            if counted[kinds[source], column]:
                own = links.lists[links.outgoing + source]
                for place in range(own["start"], own["start"] + own["size"]):
                    seen[links.others[place], column] += weight_at(links, place) if weighed[column] else 1.0


@inlined
def fetch(nodes: Nodes, links: LinkLists, node: int) -> None:
    """Start to load all that an event needs of the node, so that the cache misses overlap."""
    prefetch(links.lists, node)
    prefetch(nodes.seen, node * nodes.seen.shape[1])
    prefetch(nodes.trees, first_leaf(nodes.kinds.size) + node)
    prefetch(nodes.kinds, node)
    prefetch(nodes.codes, node)
    prefetch(nodes.is_stale, node)


@inlined
def option_rate(nodes: Nodes, rules: Rules, node: int, number: int) -> float:
    """Mirrors `Node.rate`, summed over a link rule's partners."""
    option, seen = rules.options[as_index(number)], nodes.seen[as_index(node)]
    partners = 1.0 if option["partners"] == NONE else seen[as_index(option["partners"])]
    if option["last"] == 0 or partners == 0:
        return float(option["constant"] * partners)
    row, column = as_int(seen[as_index(option["memo_row"])]), as_int(seen[as_index(option["memo_column"])])
    remembered = option["memo"] != NONE and row < MEMO_SIDE and column < MEMO_SIDE
    memo = as_index(option["memo"] + row * MEMO_SIDE + column)
    if remembered and rules.memos[memo] >= 0:
        return float(rules.memos[memo] * partners)
    value = run(rules.rows, option["first"], option["last"], seen, rules.stack)
    if not is_rate(value):
        nodes.fault[0], nodes.fault[1], nodes.fault[2] = option["rule"], node, value
        return 0.0
    if remembered:
        rules.memos[memo] = max(value, 0.0)
    return max(value, 0.0) * partners


@inlined
def refresh(nodes: Nodes, rules: Rules) -> None:
    """Take the rates of the stale nodes again."""
    leaves = first_leaf(nodes.kinds.size)
    for rank in range(1, nodes.stale[0] + 1):
        node = nodes.stale[as_index(rank)]
        nodes.is_stale[node], kind = 0, nodes.kinds[node]
        for channel in range(len(nodes.trees)):
            rate = 0.0
            for number in range(rules.firsts[kind], rules.firsts[as_index(kind + 1)]):
                if rules.options[as_index(number)]["channel"] == channel:
                    rate += option_rate(nodes, rules, as_int(node), number)
            set_leaf(nodes.trees[as_index(channel)], leaves + as_int(node), rate)
    nodes.stale[0] = 0


@inlined
def change_state(nodes: Nodes, rules: Rules, links: LinkLists, node: int, code: int, time: float) -> None:
    old_code, old = nodes.codes[node], as_int(nodes.kinds[node])
    new = old - as_int(old_code) + code
    nodes.codes[node], nodes.kinds[node] = code, new
    nodes.counts[code] += 1
    nodes.counts[old_code] -= 1
    if nodes.counts[old_code] == 0:
        nodes.emptied[old_code] = time
    if nodes.members.size:
        _move_member(nodes.members, nodes.places, nodes.starts, node, old, new)
    _mark(nodes, node, True)
    own, leaves = links.lists[links.outgoing + node], first_leaf(nodes.kinds.size)
    for column in range(rules.weighed.size):
        change = rules.counted[new, column] - rules.counted[old, column]
        if change:
            for place in range(own["start"], own["start"] + own["size"]):
                other = as_int(links.others[as_index(place)])
                prefetch(nodes.trees, leaves + other)
                _add_seen(nodes, rules, other, column, change, weight_at(links, place))
                _mark(nodes, other, rules.watchful[nodes.kinds[as_index(other)]])


@helper
def change_link(nodes: Nodes, rules: Rules, links: LinkLists, ends: tuple[int, int], weight: float) -> None:
    """Give the link from a source to a node this weight, whether or not it exists. At 0 it is gone."""
    source, node = ends
    place = find(links, node, source)
    if place >= 0:
        _count_link(nodes, rules, links.outgoing > 0, ends, -1.0, weight_at(links, place))
        remove_link(links, source, node)
    if weight > 0:
        _count_link(nodes, rules, links.outgoing > 0, ends, 1.0, weight)
        add_link(links, source, node, weight)


@helper
def _count_link(
    nodes: Nodes, rules: Rules, directed: bool, ends: tuple[int, int], change: float, weight: float
) -> None:
    for side in range(1 if directed else 2):
        source, node = ends[side], ends[1 - side]
        for column in range(rules.weighed.size):
            if rules.counted[nodes.kinds[source], column]:
                _add_seen(nodes, rules, node, column, change, weight)
        _mark(nodes, node, True)


@inlined
def _add_seen(nodes: Nodes, rules: Rules, node: int, column: int, change: float, weight: float) -> None:
    seen = nodes.seen[as_index(node)]
    if not rules.weighed[as_index(column)]:
        seen[as_index(column)] += change
    else:  # what rounding leaves of a sum of weights goes with its last link
        summed = max(seen[as_index(column)] + change * weight, 0.0)
        seen[as_index(column)] = summed if seen[as_index(column - 1)] > 0 else 0.0


@inlined
def _mark(nodes: Nodes, node: int, wanted: bool) -> None:
    """The node is always written, and kept only if it is new. That spares a branch."""
    new = np.uint8(wanted) & ~nodes.is_stale[as_index(node)]
    nodes.stale[as_index(nodes.stale[0] + 1)] = node
    nodes.stale[0] += new
    nodes.is_stale[as_index(node)] |= new


@helper
def _move_member(
    members: np.ndarray, places: np.ndarray, starts: np.ndarray, node: int, old: int, new: int
) -> None:
    """The node changes places with the one at the edge of its kind, and the edge passes over it."""
    step = 1 if new > old else -1
    for kind in range(old, new, step):
        edge = kind + 1 if step > 0 else kind
        place = starts[edge] - 1 if step > 0 else starts[edge]
        other = members[place]
        members[places[node]], places[other] = other, places[node]
        members[place], places[node] = node, place
        starts[edge] -= step
