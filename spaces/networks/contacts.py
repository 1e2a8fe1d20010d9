"""When the links of a temporal network exist."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, quote


@dataclass(frozen=True, eq=False)
class Contacts:
    """The row `links[i]` of a network's `ends` exists for `starts[i] <= t < ends[i]`, with `weights[i]`.

    They are sorted by start, and those of one link never overlap. With a `period`, they all repeat.
    """

    links: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    weights: np.ndarray
    period: float | None = None

    def __len__(self) -> int:
        return self.links.size

    @property
    def span(self) -> float:
        """The period, or else the time at which the last contact ends."""
        return self.period or float(self.ends.max(initial=0))

    def time_present(self, links: int) -> np.ndarray:
        """For how long each link exists within the span."""
        return np.bincount(self.links, self.ends - self.starts, links)

    def exposure(self, links: int) -> np.ndarray:
        """The integral of each link's weight over the span."""
        return np.bincount(self.links, (self.ends - self.starts) * self.weights, links)


def intervals(times: ArrayLike, duration: float | None, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The start and the end of each row's contact, counted from the earliest time."""
    if isinstance(duration, bool) or not (isinstance(duration, int | float | np.number) and duration > 0):
        raise InputError(
            f"duration = {quote(duration)} is not allowed. Say how long a contact lasts, as in duration = 20."
        )
    moments = np.asarray(times)
    if moments.dtype.kind not in "iuf" or moments.shape != (rows,) or not np.isfinite(moments).all():
        raise InputError(f"The times must be {rows:,} finite numbers. Give one for each row of links.")
    if rows == 0:
        raise InputError("There are no contacts. Give at least one, or leave out the times.")
    with np.errstate(over="ignore"):
        starts = moments.astype(np.float64) - float(moments.min())
        ends = starts + float(duration)
    if not (np.isfinite(ends) & (ends > starts)).all():
        raise InputError(
            f"duration = {duration:g} cannot be added to times that span {starts.max():g}. "
            "Give it in the unit of the times."
        )
    return starts, ends


def merged_contacts(
    links: np.ndarray, starts: np.ndarray, ends: np.ndarray, weights: np.ndarray | None, period: float | None
) -> Contacts:
    """Merge contacts of one duration. Where those of a link overlap, the larger weight holds."""
    order = np.lexsort((starts, links))
    weights = np.ones(order.size) if weights is None else weights[order]
    # Cut each link's time at every start and end. The contacts that cover a piece are then a run of
    # rows: those that have opened, less those that have closed, since they close in the same order.
    owners, cuts = np.tile(links[order], 2), np.concatenate((starts[order], ends[order]))
    events = np.lexsort((cuts, owners))
    owners, cuts, opens = owners[events], cuts[events], events < order.size
    opened, closed = np.cumsum(opens), np.cumsum(~opens)
    pieces = np.flatnonzero((opened > closed)[:-1] & (cuts[1:] > cuts[:-1]))
    links, starts, ends = owners[pieces], cuts[pieces], cuts[pieces + 1]
    weights = _largest(weights, closed[pieces], opened[pieces])

    first, last = np.ones(pieces.size, bool), np.ones(pieces.size, bool)
    first[1:] = last[:-1] = (
        (links[1:] != links[:-1]) | (starts[1:] != ends[:-1]) | (weights[1:] != weights[:-1])
    )
    order = np.argsort(starts[first], kind="stable")
    return Contacts(
        links[first][order], starts[first][order], ends[last][order], weights[first][order], period
    )


def _largest(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The maximum of each `values[low:high]`, from those of two runs whose length is a power of two."""
    largest, lengths, run = np.empty(low.size), high - low, 1
    while run <= lengths.max(initial=0):
        fits = (run <= lengths) & (lengths < 2 * run)
        largest[fits] = np.maximum(values[low[fits]], values[high[fits] - run])
        values, run = np.maximum(values[:-run], values[run:]), 2 * run
    return largest
