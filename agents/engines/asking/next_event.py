"""When the next event comes in a `mesa` engine: one that fires at a rate, or the end of a waiting time."""

import heapq
import math

import numpy as np

WaitHeap = list[tuple[float, int]]
"""When each waiting time ends, and the index of its node or walker."""


def next_arrival(time: float, rate: float, rng: np.random.Generator) -> float:
    """The time of the next proposal at that total `rate`, or infinity."""
    return time + rng.exponential(1 / rate) if rate > 0 else math.inf


def soonest_wait(waiting: WaitHeap, due: np.ndarray) -> float:
    """When the first waiting time ends, or infinity.

    An agent that leaves its state stays in the heap, with a time that is no longer `due`. It is dropped here.
    """
    while waiting and due[waiting[0][1]] != waiting[0][0]:
        heapq.heappop(waiting)
    return waiting[0][0] if waiting else math.inf
