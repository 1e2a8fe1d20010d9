"""A hash set of links for kernels. It tells in constant time whether two nodes are linked, at any degree.

It uses open addressing with linear probing. A slot holds both ends of a link. A key of 0 would be a loop,
so it marks an empty slot.
"""

import numpy as np

from ...core.compiled import kernel


def new_link_set(ends: np.ndarray) -> np.ndarray:
    slots = np.zeros(1 << (5 * len(ends) // 2 + 1).bit_length(), np.uint64)
    _fill(slots, ends)
    return slots


@kernel
def key_of(a: int | np.integer, b: int | np.integer) -> np.uint64:
    return np.uint64(min(a, b)) << np.uint64(32) | np.uint64(max(a, b))


@kernel
def home_of(size: int, key: np.uint64) -> np.uint64:
    mixed = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(31)) & np.uint64(size - 1)


@kernel
def slot_of(slots: np.ndarray, key: np.uint64) -> np.uint64:
    """The slot that holds `key`, or else the empty one where it belongs."""
    slot = home_of(slots.size, key)
    while slots[slot] != key and slots[slot] != 0:
        slot = (slot + np.uint64(1)) & np.uint64(slots.size - 1)
    return slot


@kernel
def remove(slots: np.ndarray, key: np.uint64) -> None:
    """Later keys move back into the gap, so that no search stops short of them."""
    mask = np.uint64(slots.size - 1)
    gap = slot_of(slots, key)
    slot = (gap + np.uint64(1)) & mask
    while slots[slot] != 0:
        if (slot - home_of(slots.size, slots[slot])) & mask >= (slot - gap) & mask:
            slots[gap], gap = slots[slot], slot
        slot = (slot + np.uint64(1)) & mask
    slots[gap] = 0


@kernel
def _fill(slots: np.ndarray, ends: np.ndarray) -> None:
    for link in range(len(ends)):
        key = key_of(ends[link, 0], ends[link, 1])
        slots[slot_of(slots, key)] = key
