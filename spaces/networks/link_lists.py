"""Each node's links as a list that a kernel can lengthen and shorten.

List n holds the sources of the links that expose node n, and list `outgoing + n` the nodes that n exposes.
Without direction `outgoing` is 0, and the two are one.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, helper, inlined, kernel
from ...core.memory import require_memory
from .network import Network

_LIST = np.dtype([("start", np.int64), ("size", np.int32), ("room", np.int32)])
_SPARE = 4
NOWHERE = -1


class LinkLists(NamedTuple):
    lists: np.ndarray  # each list's stretch of the pool
    others: np.ndarray  # the pool
    weights: np.ndarray  # beside the pool, or empty
    usage: np.ndarray  # the part of the pool that is taken, and the most room that one list has
    outgoing: int


def link_lists(network: Network, growing: bool) -> LinkLists:
    """Those of a fixed network are shared by its models. Others are `growing`, and get room for that."""
    if "_link_lists" in vars(network) and network.fixed:
        return vars(network)["_link_lists"]
    outgoing = network.nodes if network.directed else 0
    lists = np.zeros(network.nodes + outgoing, _LIST)
    lists["room"][: network.nodes] += np.bincount(network.ends[:, 1], minlength=network.nodes)
    lists["room"][outgoing:] += np.bincount(network.ends[:, 0], minlength=network.nodes)
    lists["room"] += _SPARE * growing
    lists["start"][1:] = np.cumsum(lists["room"][:-1])
    taken, largest = int(lists["room"].sum()), int(lists["room"].max())
    size = 2 * taken + 8 * largest + 1024 if growing else taken
    remedy = "Use a smaller network, or let the rules add fewer links."
    require_memory(12 * size, f"Listing the neighbours of {network.links:,} links", remedy)
    weights = np.zeros(0) if network.weights is None else network.weights
    pools = np.zeros(size, np.uint32), np.zeros(0 if network.weights is None else size)
    links = LinkLists(lists, *pools, np.array([taken, largest]), outgoing)
    _fill(links, network.ends, weights)
    if network.fixed:
        vars(network)["_link_lists"] = links
    return links


def listed_links(links: LinkLists) -> tuple[np.ndarray, np.ndarray]:
    """The `ends` and the weights that the lists hold now."""
    count = int(links.lists["size"].sum()) // 2
    ends, weights = np.empty((count, 2), np.uint32), np.empty(count if links.weights.size else 0)
    _read_out(links, ends, weights)
    return ends, weights


@inlined
def weight_at(links: LinkLists, place: int) -> float:
    return float(links.weights[as_index(place)]) if links.weights.size else 1.0


@inlined
def has_room(links: LinkLists) -> bool:
    """Whether one more link surely fits."""
    return links.usage[0] + 4 * links.usage[1] <= links.others.size


@helper
def find(links: LinkLists, number: int, other: int) -> int:
    """The place of `other` in the pool, if it is in the list of that `number`."""
    own = links.lists[number]
    for place in range(own["start"], own["start"] + own["size"]):
        if links.others[place] == other:
            return place
    return NOWHERE


@helper
def add_link(links: LinkLists, source: int, node: int, weight: float) -> None:
    _append(links, node, source, weight)
    _append(links, links.outgoing + source, node, weight)


@helper
def remove_link(links: LinkLists, source: int, node: int) -> None:
    _remove(links, node, source)
    _remove(links, links.outgoing + source, node)


@inlined
def _append(links: LinkLists, number: int, other: int, weight: float) -> None:
    own = links.lists[number]
    if own["size"] == own["room"]:  # it moves to the end of the pool, with twice the room
        for rank in range(own["size"]):
            _copy(links, own["start"] + rank, links.usage[0] + rank)
        own["start"], own["room"] = links.usage[0], 2 * own["room"]
        links.usage[0] += own["room"]
        links.usage[1] = max(links.usage[1], own["room"])
    links.others[own["start"] + own["size"]] = other
    if links.weights.size:
        links.weights[own["start"] + own["size"]] = weight
    own["size"] += 1


@inlined
def _remove(links: LinkLists, number: int, other: int) -> None:
    own = links.lists[number]
    _copy(links, own["start"] + own["size"] - 1, find(links, number, other))
    own["size"] -= 1


@inlined
def _copy(links: LinkLists, place: int, new_place: int) -> None:
    links.others[new_place] = links.others[place]
    if links.weights.size:
        links.weights[new_place] = links.weights[place]


@kernel
def _fill(links: LinkLists, ends: np.ndarray, weights: np.ndarray) -> None:
    for row in range(len(ends)):
        add_link(links, as_int(ends[row, 0]), as_int(ends[row, 1]), weights[row] if weights.size else 1.0)


@kernel
def _read_out(links: LinkLists, ends: np.ndarray, weights: np.ndarray) -> None:
    row = 0
    for node in range(links.lists.size - links.outgoing):
        own = links.lists[node]
        for place in range(own["start"], own["start"] + own["size"]):
            if links.outgoing or links.others[place] < node:
                ends[row, 0], ends[row, 1] = links.others[place], node
                if weights.size:
                    weights[row] = links.weights[place]
                row += 1
