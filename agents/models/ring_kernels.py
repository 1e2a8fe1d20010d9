"""The compiled engine of the forest fire on a ring.

Sites grow independently, so each one's growth time is drawn in advance and only lightning is an event.
"""

import numpy as np

from ...core.compiled import kernel
from ...core.xoshiro import close_stream, exponential, open_stream, uniform


@kernel
def strike(grown: np.ndarray, rates: np.ndarray, start: float, end: float, generator: np.ndarray) -> int:
    """Apply `Cell.fire` for each stroke, at `rates` in equal parts of the time.

    Returns the number of fires plus the number of trees burnt.
    """
    stream, sites, events = open_stream(generator), grown.size, 0
    for part in range(rates.size):
        time = start + (end - start) * part / rates.size
        stop, gap = start + (end - start) * (part + 1) / rates.size, 1 / (rates[part] * sites)
        while True:
            wait, stream = exponential(stream)
            time += wait * gap
            if not time < stop:
                break
            draw, stream = uniform(stream)
            struck = int(draw * sites)
            if grown[struck] > time:
                continue
            events += 1
            for direction in (1, -1):
                site = struck if direction == 1 else (struck or sites) - 1
                while grown[np.uint64(site)] <= time:
                    wait, stream = exponential(stream)
                    grown[np.uint64(site)] = time + wait
                    events += 1
                    site += direction
                    site += sites * ((site < 0) - (site == sites))
    close_stream(generator, stream)
    return events


@kernel
def count_clusters(grown: np.ndarray, time: float, largest: int) -> np.ndarray:
    """The empty sites by the run of trees before each, from 0 to `largest`, and last those past it."""
    counts, run = np.zeros(largest + 2, np.int64), 0
    while run < grown.size and grown[grown.size - 1 - run] <= time:
        run += 1
    for site in range(grown.size):
        empty = grown[site] > time
        counts[np.uint64(min(run, largest + 1))] += empty
        run = (run + 1) * (1 - empty)
    return counts
