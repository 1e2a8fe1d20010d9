"""Check, sort and count arrays of links."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.chunks import chunks
from ...core.compiled import kernel
from ...core.errors import InputError

MAX_WEIGHT = 1e100


def link_keys(first: np.ndarray, second: np.ndarray, directed: bool = False) -> np.ndarray:
    """One sortable number for each link. Unless `directed`, it is the same in either direction."""
    keys = np.empty(len(first), np.int64)
    for part in chunks(keys.size):
        high, low = first[part], second[part]
        if not directed:
            high, low = np.minimum(high, low), np.maximum(high, low)
        keys[part] = high.astype(np.int64) << 32 | low
    return keys


def distinct(keys: np.ndarray) -> np.ndarray:
    """The keys in order, each once. Sorts in place, which `np.unique` cannot."""
    keys.sort()
    is_first = np.ones(keys.size, bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return keys if is_first.all() else keys[is_first]


def link_ends(keys: np.ndarray) -> np.ndarray:
    """The inverse of `link_keys`: a row of two nodes for each key."""
    ends = np.empty((keys.size, 2), np.uint32)
    np.right_shift(keys, 32, out=ends[:, 0], casting="unsafe")
    np.bitwise_and(keys, 0xFFFFFFFF, out=ends[:, 1], casting="unsafe")
    return ends


def turn_into_ends(keys: np.ndarray) -> np.ndarray:
    """As `link_ends`, but in the memory of the `keys`, which are lost."""
    ends = keys.view(np.uint32).reshape(-1, 2)
    for part in chunks(keys.size):
        ends[part] = link_ends(keys[part])
    return ends


def checked_pairs(nodes: int, ends: ArrayLike) -> np.ndarray:
    if nodes < 1:
        raise InputError("The network has no nodes. Give it at least one.")
    pairs = np.asarray(ends)
    if pairs.size == 0:
        return np.empty((0, 2), np.uint32)
    if pairs.dtype.kind not in "iu" or pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= nodes:
        raise InputError(f"Links must be pairs of node numbers from 0 to {nodes - 1}. Check their ends.")
    return pairs.astype(np.uint32, copy=False)


def checked_weights(rows: int, weights: ArrayLike) -> np.ndarray:
    numbers = np.asarray(weights)
    if numbers.dtype.kind not in "biuf" or numbers.shape != (rows,):
        raise InputError(f"The weights must be {rows:,} numbers. Give one for each row of links.")
    numbers = numbers.astype(np.float64)
    wrong = numbers[~((numbers >= 0) & (numbers <= MAX_WEIGHT))]
    if wrong.size:
        raise InputError(
            f"The weight {wrong[0]:g} is not allowed. A weight multiplies a rate, "
            f"so make it a number from 0 to {MAX_WEIGHT:g}."
        )
    return numbers


@kernel
def fill_adjacency(ends: np.ndarray, offsets: np.ndarray, neighbors: np.ndarray) -> None:
    for link in range(len(ends)):
        offsets[ends[link, 0]] += 1
        offsets[ends[link, 1]] += 1
    for node in range(1, offsets.size):
        offsets[node] += offsets[node - 1]
    # Each offset stands at the end of its node's stretch, and filling backwards brings it to the start.
    for link in range(len(ends) - 1, -1, -1):
        for end in range(2):
            node = ends[link, end]
            offsets[node] -= 1
            neighbors[offsets[node]] = ends[link, 1 - end]


@kernel
def count_links(ends: np.ndarray, labels: np.ndarray, kinds: int) -> np.ndarray:
    """Each count is spread over four tallies in turn, so equal links in a row do not wait on one counter."""
    tallies = np.zeros(4 * kinds * kinds, np.int64)
    for link in range(len(ends)):
        kind = labels[ends[link, 0]] * kinds + labels[ends[link, 1]]
        tallies[np.uint64(4 * kind + (link & 3))] += 1
    return tallies.reshape(kinds, kinds, 4)
