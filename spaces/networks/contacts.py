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

    def fit(self, links: int) -> bool:
        """Whether these could be the contacts of a network with that many links."""
        times = (self.starts, self.ends, self.weights)
        if self.links.dtype != np.int64 or any(x.dtype != np.float64 for x in times):
            return False
        if any(x.shape != (len(self),) or not np.isfinite(x).all() for x in (self.links, *times)):
            return False
        inside = (self.links >= 0) & (self.links < links) & (self.starts >= 0) & (self.ends <= self.span)
        in_order = (np.diff(self.starts) >= 0).all() and (self.starts < self.ends).all()
        return bool(inside.all() and in_order and (self.weights > 0).all())

    def time_present(self, links: int) -> np.ndarray:
        """For how long each link exists within the span."""
        return np.bincount(self.links, self.ends - self.starts, links)

    def exposure(self, links: int) -> np.ndarray:
        """The integral of each link's weight over the span."""
        return np.bincount(self.links, (self.ends - self.starts) * self.weights, links)


def intervals(times: ArrayLike, duration: ArrayLike | None, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The start and the end of each row's contact, counted from the earliest time."""
    lengths = np.asarray(duration)
    if lengths.dtype.kind not in "iuf" or lengths.shape not in ((), (rows,)) or not (lengths > 0).all():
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
        ends = starts + lengths
    if not (np.isfinite(ends) & (ends > starts)).all():
        raise InputError(
            f"A duration of {lengths.min():g} cannot be added to times that span {starts.max():g}. "
            "Give it in the unit of the times."
        )
    return starts, ends


def merged_contacts(
    links: np.ndarray, starts: np.ndarray, ends: np.ndarray, weights: np.ndarray | None, period: float | None
) -> Contacts:
    """Merge the contacts of a link that touch or overlap. Where they overlap, the larger weight holds."""
    # Cut each link's time at every start and end, so that a contact covers a run of whole pieces.
    rows = links.size
    owners, cuts = np.tile(links, 2), np.concatenate((starts, ends))
    order = np.lexsort((cuts, owners))
    owners, cuts, places = owners[order], cuts[order], np.argsort(order)
    largest = _largest_covering(places[:rows], places[rows:], np.ones(rows) if weights is None else weights)
    pieces = np.flatnonzero((largest[:-1] > 0) & (cuts[1:] > cuts[:-1]))
    links, starts, ends, weights = owners[pieces], cuts[pieces], cuts[pieces + 1], largest[pieces]

    first, last = np.ones(pieces.size, bool), np.ones(pieces.size, bool)
    first[1:] = last[:-1] = (
        (links[1:] != links[:-1]) | (starts[1:] != ends[:-1]) | (weights[1:] != weights[:-1])
    )
    order = np.argsort(starts[first], kind="stable")
    return Contacts(
        links[first][order], starts[first][order], ends[last][order], weights[first][order], period
    )


def _largest_covering(low: np.ndarray, high: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each place, the largest of the values whose run `low:high` covers it, or 0.

    Two runs of the same power of two cover any run. Each length hands its values down to its two halves.
    """
    largest, lengths = np.zeros(2 * low.size), high - low
    for power in reversed(range(int(lengths.max(initial=0)).bit_length())):
        run = 1 << power
        largest[run:] = np.maximum(largest[run:], largest[:-run])
        fits = lengths >> power == 1
        np.maximum.at(largest, low[fits], values[fits])
        np.maximum.at(largest, high[fits] - run, values[fits])
    return largest
