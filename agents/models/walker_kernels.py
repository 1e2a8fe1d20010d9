"""The compiled engine of the walkers."""

import numpy as np

from ...core.compiled import kernel
from ...core.xoshiro import close_stream, open_stream, random_bits, uniform

_BATCH = 2048  # walkers at a time, which stay in the cache
_ONES = np.uint64(0x0101010101010101)


@kernel
def walk(positions: np.ndarray, side: int, generator: np.ndarray) -> None:
    """`Walker.move` on the lattice. A random byte below 255 = 5 x 51 chooses one of the five moves."""
    stream, words, last = open_stream(generator), np.empty(_BATCH // 8, np.uint64), np.uint16(side - 1)
    draws = words.view(np.uint8)
    for start in range(0, positions.shape[1], _BATCH):
        stop, filled = min(start + _BATCH, positions.shape[1]), 0
        while 8 * filled < stop - start:
            bits, stream = random_bits(stream)
            words[np.uint64(filled)] = bits
            filled += (~bits - _ONES) & bits & (_ONES << np.uint64(7)) == 0  # kept unless a byte is 255
        for axis in range(2):
            row, least = positions[axis, start:stop], np.uint8(102 * axis)
            for n in range(row.size):
                x, draw = row[n], np.uint8(draws[n] - least)
                higher = np.uint16(0) if x == last else np.uint16(x + 1)
                lower = last if x == 0 else np.uint16(x - 1)
                row[n] = higher if draw < np.uint8(51) else lower if draw < np.uint8(102) else x
    close_stream(generator, stream)


@kernel
def teleport(positions: np.ndarray, side: int, generator: np.ndarray) -> None:
    stream, flat = open_stream(generator), positions.ravel()
    for n in range(flat.size):
        draw, stream = uniform(stream)
        flat[n] = int(draw * side)
    close_stream(generator, stream)


@kernel
def infect_on_sites(
    positions: np.ndarray, counters: np.ndarray, side: int, duration: int, marks: np.ndarray, stamp: int
) -> bool:
    """`Walker.age` and `Walker.infect`. Returns whether any is infected.

    The healthy mark a spare last site, which saves a branch. Only the loops over `marks` do not vectorise.
    """
    sites, met, infected = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint8), np.uint8(0)
    width, spare = np.uint32(side), np.uint32(marks.size - 1)
    mark, fresh = np.uint8(stamp), np.uint8(duration)
    for start in range(0, counters.size, _BATCH):
        batch, xs, ys = counters[start : start + _BATCH], positions[0, start:], positions[1, start:]
        for n in range(batch.size):
            site, left = np.uint32(xs[n] * width + ys[n]), np.uint8(batch[n] - (batch[n] > 0))
            batch[n], sites[n] = left, site if left else spare
        for n in range(batch.size):
            marks[sites[n]] = mark
    for start in range(0, counters.size, _BATCH):
        batch, xs, ys = counters[start : start + _BATCH], positions[0, start:], positions[1, start:]
        for n in range(batch.size):
            sites[n] = xs[n] * width + ys[n]
        for n in range(batch.size):
            met[n] = marks[sites[n]]
        for n in range(batch.size):
            left = batch[n]
            batch[n] = left = fresh if (left == 0) & (met[n] == mark) else left
            infected = np.uint8(infected | left)
    return bool(infected)


@kernel
def infect_nearby(
    positions: np.ndarray, counters: np.ndarray, side: int, radius: float, duration: int
) -> None:
    """`Walker.age` and `Walker.infect` in continuous space.

    The infected are listed by cell, and a cell is at least as wide as a contact.
    """
    dimensions, walkers = positions.shape
    cells = max(min(int(side / (2 * radius)), int((2 * walkers) ** (1 / dimensions))), 1)
    scale, heads, nexts = cells / side, np.full(cells**dimensions, -1, np.int32), np.empty(walkers, np.int32)
    for n in range(walkers):
        counters[n] -= counters[n] > 0
        if counters[n]:
            cell = 0
            for axis in range(dimensions):
                cell = cell * cells + min(int(positions[axis, n] * scale), cells - 1)
            heads[cell], nexts[n] = n, heads[cell]
    for n in range(walkers):
        if counters[n]:
            continue
        for corner in range(2**dimensions):  # the cells around the nearest corner
            cell = 0
            for axis in range(dimensions):
                place = int(positions[axis, n] * scale + 0.5) - ((corner >> axis) & 1)
                cell = cell * cells + place + cells * ((place < 0) - (place >= cells))
            other = heads[cell]
            while other >= 0 and not counters[n]:
                square = 0.0
                for axis in range(dimensions):
                    gap = abs(positions[axis, n] - positions[axis, other])
                    square += min(gap, side - gap) ** 2
                counters[n], other = duration * (square <= radius**2), nexts[other]
