"""The nodes whose waiting time is running, in a binary heap by the time at which it ends.

A node that leaves its state stays in the heap. Its entry is known by a time that is no longer the node's.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import as_index, as_int, inlined


class Queue(NamedTuple):
    times: np.ndarray  # from index 1, and infinity after the last
    nodes: np.ndarray
    size: np.ndarray


def new_queue(due: np.ndarray) -> Queue:
    nodes = np.flatnonzero(due < math.inf)
    room = due.size + due.size // 2 + 16
    queue = Queue(np.full(room, math.inf), np.zeros(room, np.uint32), np.array([nodes.size]))
    nodes = nodes[np.argsort(due[nodes], kind="stable")]  # a sorted list is a heap
    queue.times[1 : nodes.size + 1], queue.nodes[1 : nodes.size + 1] = due[nodes], nodes
    return queue


@inlined
def is_full(queue: Queue) -> bool:
    """Whether one event, which may change two nodes, could overflow it."""
    return queue.size[0] + 4 > queue.times.size


@inlined
def push(queue: Queue, time: float, node: int) -> None:
    queue.size[0] += 1
    _rise(queue, queue.size[0], time, node)


@inlined
def pop(queue: Queue) -> int:
    times, nodes, last = queue.times, queue.nodes, queue.size[0]
    first, time, node = as_int(nodes[1]), times[last], as_int(nodes[last])
    times[last] = math.inf
    queue.size[0] -= 1
    # The gap sinks to the bottom without a branch, and the last entry rises from there.
    gap = 1
    while 2 * gap < last:
        child = 2 * gap + (times[as_index(2 * gap + 1)] < times[as_index(2 * gap)])
        times[as_index(gap)], nodes[as_index(gap)] = times[as_index(child)], nodes[as_index(child)]
        gap = child
    if last > 1:
        _rise(queue, gap, time, node)
    return first


@inlined
def _rise(queue: Queue, gap: int, time: float, node: int) -> None:
    times, nodes = queue.times, queue.nodes
    while gap > 1 and times[as_index(gap >> 1)] > time:
        times[as_index(gap)], nodes[as_index(gap)] = times[as_index(gap >> 1)], nodes[as_index(gap >> 1)]
        gap >>= 1
    times[as_index(gap)], nodes[as_index(gap)] = time, node
