"""A rate for each node in a tree of sums, to draw a node in proportion to its rate.

A slot's eight children fill a cache line, at 8 * (slot + 1). The first eight slots sum to the total, and the
nodes' rates are the last slots but for padding. A sum is always taken afresh, so no rounding piles up.
"""

import numpy as np

from ....core.compiled import as_index, inlined


def new_trees(trees: int, nodes: int) -> np.ndarray:
    size = 8 * (first_leaf(nodes) + 1)
    memory = np.zeros(trees * size + 8)
    aligned = -memory.ctypes.data % 64 // 8
    return memory[aligned : aligned + trees * size].reshape(trees, size)


@inlined
def first_leaf(nodes: int) -> int:
    return max(nodes - 2, 0) // 7


@inlined
def total(tree: np.ndarray) -> float:
    return _sum_from(tree, 0)


@inlined
def set_leaf(tree: np.ndarray, slot: int, rate: float) -> None:
    if tree[as_index(slot)] != rate:
        tree[as_index(slot)] = rate
        while slot >= 8:
            first, slot = slot & ~7, (slot >> 3) - 1
            tree[as_index(slot)] = _sum_from(tree, first)


@inlined
def find_leaf(tree: np.ndarray, height: float) -> int:
    """The leaf whose stretch of the total holds `height`. Rounding may, very rarely, give an empty one."""
    first = 0
    while True:
        # Counting the running sums that lie below spares a branch that could not be predicted.
        slot, running, passed = first, 0.0, 0.0
        for child in range(7):
            running += tree[as_index(first + child)]
            slot += running <= height
            passed = running if running <= height else passed
        height -= float(passed)
        first = 8 * (slot + 1)
        if first >= tree.size:
            return int(slot)


@inlined
def _sum_from(tree: np.ndarray, first: int) -> float:
    a = tree[as_index(first)] + tree[as_index(first + 1)]
    b = tree[as_index(first + 2)] + tree[as_index(first + 3)]
    c = tree[as_index(first + 4)] + tree[as_index(first + 5)]
    d = tree[as_index(first + 6)] + tree[as_index(first + 7)]
    return float((a + b) + (c + d))
