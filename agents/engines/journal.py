"""What is kept of the changes of state in one run: their number, each node's history, or all of them.

A `@kernel` writes its changes to a `Log`. Without a journal it is handed None, and numba then compiles it
without those lines.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.compiled import helper
from ...core.memory import require_memory
from ...core.seeds import derive_seed
from .kinds import KindCodes

NODES, TRANSITIONS = RECORDS = ("nodes", "transitions")
NO_PARTNER = -1

BYTES_PER_TRANSITION = 160  # in a run, and as a row of the result's table
BYTES_PER_VISIT = 16  # for each node and state in a run
TOO_MANY_TRANSITIONS = "Lower 'until', the replicates or the number of nodes, or record only 'nodes'."

_COLUMNS = {"time": np.float64, "node": np.int32, "old": np.uint8, "new": np.uint8, "partner": np.int32}
_MAX_NOTES = 10_000

Log = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The time or rank of each change; a row of its node, old state, new state and partner; and their number."""


@helper
def log_change(log: Log, stamp: Any, node: Any, old: Any, new: Any, partner: Any) -> None:
    """In a kernel, write down a node's change, if it is one."""
    if old != new:
        stamps, rows, used = log
        row = used[0]
        stamps[row] = stamp
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = node, old, new, partner
        used[0] = row + 1


def new_log(size: int) -> Log:
    return np.empty(size), np.empty((size, 4), np.int32), np.zeros(1, np.int64)


class Journal:
    """It counts the `entries` into each of the `kinds` since t = 0, and keeps what the `records` need.

    `before_step` is that count at the sample before the last.
    """

    def __init__(self, codes: np.ndarray, kinds: KindCodes, seed: int, records: Collection[str] = ()) -> None:
        self.codes, self.kinds, self.records, states = codes, kinds, records, len(kinds.states)
        self._entries = self._after_step = self.before_step = np.zeros(len(kinds), np.int64)
        # With a generator of its own, keeping a journal does not change the run.
        self._rng = np.random.default_rng(derive_seed(seed, "journal"))
        self._log = new_log(0)
        self._notes: list[tuple[float, int, int, int, int]] = []
        self._firing = NO_PARTNER, NO_PARTNER
        self._kept = {name: [np.empty(0, kind)] for name, kind in _COLUMNS.items()}
        self._kept_rows = self._checked_rows = 0
        if NODES in records:
            self._first, self._stay = np.full((codes.size, states), np.inf), np.zeros((codes.size, states))
            self._first[np.arange(codes.size), codes] = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_log": new_log(0)}  # between steps it holds nothing

    @property
    def entries(self) -> np.ndarray:
        self._take_notes()
        return self._entries

    def end_step(self) -> None:
        self.before_step, self._after_step = self._after_step, self.entries

    @contextmanager
    def firing(self, node: int, partner: int | None) -> Iterator[None]:
        """Meanwhile, a change of `node` is put down to `partner`, and that of any other to `node`."""
        self._firing = node, NO_PARTNER if partner is None else partner
        try:
            yield
        finally:
            self._firing = NO_PARTNER, NO_PARTNER

    def note(self, time: float, node: int, old: int, new: int) -> None:
        """One change, made in Python."""
        first, second = self._firing
        self._notes.append((time, node, old, new, second if node == first else first))
        if len(self._notes) >= _MAX_NOTES:
            self._take_notes()

    def open_log(self, events: int) -> Log:
        """An empty log with room for that many events, each of which may change two nodes."""
        self._take_notes()
        if self._log[0].size < 2 * events:
            self._log = new_log(2 * events + events // 4)
        self._log[2][0] = 0
        return self._log

    def close_log(self) -> None:
        """Take in a log of times."""
        times, rows, (used,) = self._log
        self._take(times[:used], rows[:used])

    def close_ranked_log(self, known_ranks: ArrayLike, known_times: ArrayLike) -> None:
        """Take in a log of ranks among a Poisson process's proposals, some of whose times are known.

        Between two known ones, the times are sorted uniform numbers: sums of exponentials, scaled to fit.
        """
        stamps, _, (used,) = self._log
        if self.records and used:
            ranks = np.sort(np.concatenate((stamps[:used], known_ranks)), kind="stable")
            clock = np.cumsum(self._rng.standard_gamma(np.diff(ranks, prepend=0)))
            logged, known = (clock[np.searchsorted(ranks, own)] for own in (stamps[:used], known_ranks))
            stamps[:used] = np.interp(logged, known, np.asarray(known_times, float))
        self.close_log()

    def recorded(self, end: float) -> dict[str, np.ndarray]:
        """The arrays of a run that lasted until `end`.

        For the nodes, `first` and `stay` hold the time of the first entry, or infinity, and the time spent,
        by node and state. The others are the columns of the transitions.
        """
        self._take_notes()
        arrays = {}
        if NODES in self.records:
            stay = self._stay.copy()
            stay[np.arange(self.codes.size), self.codes] += end
            arrays |= {"first": self._first, "stay": stay}
        if TRANSITIONS in self.records:
            arrays |= {name: np.concatenate(parts) for name, parts in self._kept.items()}
        return arrays

    def _take_notes(self) -> None:
        if self._notes:
            table, self._notes = np.array(self._notes), []
            self._take(table[:, 0], table[:, 1:].astype(np.int32))

    def _take(self, times: np.ndarray, rows: np.ndarray) -> None:
        if not times.size:
            return
        nodes, old, new, _ = rows.T
        kinds = new + self.kinds.offsets[nodes] if len(self.kinds.groups) > 1 else new
        self._entries = self._entries + np.bincount(kinds, minlength=self._entries.size)
        if NODES in self.records:
            cells = nodes.astype(np.int64) * len(self.kinds.states)
            np.minimum.at(self._first.reshape(-1), cells + new, times)
            # A stay is the time of leaving less that of entering.
            np.add.at(self._stay.reshape(-1), cells + old, times)
            np.subtract.at(self._stay.reshape(-1), cells + new, times)
        if TRANSITIONS in self.records:
            self._require_room(times.size, times[-1])
            for (name, kind), column in zip(_COLUMNS.items(), (times, *rows.T), strict=True):
                self._kept[name].append(column.astype(kind))

    def _require_room(self, more: int, time: float) -> None:
        self._kept_rows += more
        if self._kept_rows > 1.1 * self._checked_rows:  # asking for the free memory takes a while
            self._checked_rows = self._kept_rows
            what = f"Recording the {self._kept_rows:,} transitions of one run up to t = {time:g}"
            require_memory(self._kept_rows * BYTES_PER_TRANSITION, what, TOO_MANY_TRANSITIONS)
