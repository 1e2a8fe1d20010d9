"""The inner loops of the cluster hierarchy on a ring."""

import numpy as np

from ...core.compiled import kernel


@kernel
def _inverse_sum(row: np.ndarray) -> float:
    """0 for a row that is only the solver's error around 0."""
    total = size = 0.0
    for value in row:
        total, size = total + value, size + abs(value)
    return 1 / total if abs(total) > 0.01 * size + 1e-200 else 0.0


@kernel
def pair_factors(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """B[b, z] = Q[b, z-1-b] and C[b, y] = Q[b, y]/s_b, whose product has the mergers into z beside y.

    Also, for each b, the mergers past the truncation, and the trees in them.
    """
    size = len(pairs)
    shifted, chances, lost = np.empty_like(pairs), np.empty_like(pairs), np.zeros((2, size))
    for b in range(size):
        row, fits = pairs[b], size - 1 - b
        chance, kept, inverse = chances[b], shifted[b, b + 1 :], _inverse_sum(row)
        for y in range(size):
            chance[y] = row[y] * inverse
        shifted[b, : b + 1] = 0
        for a in range(fits):
            kept[a] = row[a]
        count = trees = 0.0
        for a in range(fits, size):
            count += row[a]
            trees += (a + b + 1) * row[a]
        lost[0, b], lost[1, b] = count, trees
    return shifted, chances, lost


@kernel
def finish_pairs(gains: np.ndarray, pairs: np.ndarray, gamma: float) -> None:
    """Turn the gains on one side into the whole change, in place. Tiles keep the transposing in the cache."""
    size = len(pairs)
    for left in range(0, size, 16):
        for top in range(0, left + 1, 16):
            for x in range(left, min(left + 16, size)):
                for y in range(top, min(top + 16, x + 1)):
                    change = gains[x, y] + gains[y, x] - (3 + gamma * (x + y)) * pairs[x, y]
                    gains[x, y] = gains[y, x] = change


@kernel
def triple_mergers(triples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gains of T(x, y, z) from mergers into x, and half of those from mergers into y.

    The first has a row more, for all mergers past the truncation.
    """
    size = len(triples)
    outer, middle = np.zeros((size + 1, size, size)), np.zeros((size, size, size))
    chances = np.empty(size)
    for b in range(size):
        for y in range(size):
            inverse = _inverse_sum(triples[b, y])
            for z in range(size):
                chances[z] = triples[b, y, z] * inverse
            before, beyond = triples[y, b], 0.0  # T(a, b, y), by symmetry
            for a in range(size):
                if a + b + 1 < size:
                    _add(outer[a + b + 1, y], before[a], chances)
                else:
                    beyond += before[a]
                if b + y + 1 < size and b <= y:
                    _add(middle[b + y + 1, a], before[a] / (1 + (b == y)), chances)
            _add(outer[size, y], beyond, chances)
    return outer, middle


@kernel
def _add(row: np.ndarray, factor: float, other: np.ndarray) -> None:
    for index in range(row.size):
        row[index] += factor * other[index]


@kernel
def finish_triples(outer: np.ndarray, middle: np.ndarray, triples: np.ndarray, gamma: float) -> np.ndarray:
    size, change = len(triples), np.empty_like(triples)
    for y in range(size):
        for x in range(size):
            for z in range(x + 1):
                gain = outer[x, y, z] + outer[z, y, x] + middle[y, x, z] + middle[y, z, x]
                change[x, y, z] = change[z, y, x] = gain - (4 + gamma * (x + y + z)) * triples[x, y, z]
    return change
