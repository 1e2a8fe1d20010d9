"""The file in which a sweep keeps each run as soon as it is finished.

SQLite makes every write atomic, and its lock, which ends with the process, keeps a second sweep out.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.model import Event
from ...core.errors import InputError, quote
from ...core.folders import Occupied
from ..run import Key, Run
from .study import Study

RUN_STORE = "runs.sqlite"
FORMAT = 1

_GROUPS = ("series", "census", "final", "tallies", "recorded")
_SETUP = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS study (about TEXT);
    CREATE TABLE IF NOT EXISTS runs (
        arm TEXT, point INTEGER, replicate INTEGER, stop TEXT, about TEXT, arrays BLOB,
        PRIMARY KEY (arm, point, replicate)
    );
    COMMIT;
"""


class RunStore:
    """Runs by arm, point and replicate, like a dictionary. Open it with `with`, then `adopt` a study."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._explained():
            self._database = sqlite3.connect(folder / RUN_STORE, timeout=0, isolation_level=None)
            try:
                self._database.executescript(_SETUP)
                row = self._database.execute("SELECT about FROM study").fetchone()
            except sqlite3.Error:
                self._database.close()
                raise
        self.stored: dict[str, Any] | None = json.loads(row[0]) if row else None

    def __enter__(self) -> "RunStore":
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    @property
    def seed(self) -> int | None:
        return self.stored["fingerprint"]["seed"] if self.stored else None

    def adopt(self, study: Study, overwrite: bool) -> None:
        """Go on with the stored study, which may gain points and replicates. Any other needs `overwrite`."""
        self._points, self._times = [point.key for point in study.points], study.times
        about = {"fingerprint": study.fingerprint(), "points": self._points, "replicates": study.replicates}
        about = json.loads(json.dumps({"format": FORMAT} | about))
        stored = self.stored or about
        if stored["format"] > FORMAT:
            raise InputError(f"{self.folder} was written by a later version. Upgrade micromacro.")
        conflict = _difference(stored["fingerprint"], about["fingerprint"])
        if not overwrite and (reason := conflict or _loss(stored, about)):
            raise Occupied(
                f"{self.folder} holds a different study: {reason}. Choose another folder, or replace it with "
                "--overwrite (in Python, overwrite=True)."
            )
        with self._explained():
            self._database.execute("BEGIN")
            if conflict:
                self._database.execute("DELETE FROM runs")
            self._database.execute("DELETE FROM study")
            self._database.execute("INSERT INTO study VALUES (?)", [json.dumps(about)])
            self._database.execute("COMMIT")

    def _place(self, key: Key) -> tuple[str, int, int]:
        arm, point, replicate = key
        return arm, self._points[point], -1 if replicate is None else replicate

    def __contains__(self, key: Key) -> bool:
        """A run that failed does not count, so it is tried again."""
        return self._fetch("stop", key) not in (None, ("failed",))

    def __getitem__(self, key: Key) -> Run:
        stop, text, arrays = self._fetch("stop, about, arrays", key)
        about, offset = json.loads(text), 0
        groups: dict[str, Any] = {group: {} for group in _GROUPS}
        for group, name, kind, shape in about["arrays"]:
            groups[group][name] = array = np.ndarray(shape, kind, arrays, offset)
            offset += array.nbytes
        events = [Event(*event) for event in about["events"]]
        return Run(
            self._times, events=events, stop=stop, error=about["error"], caution=about["caution"], **groups
        )

    def __setitem__(self, key: Key, run: Run) -> None:
        parts = [(group, name, np.asarray(x)) for group in _GROUPS for name, x in getattr(run, group).items()]
        arrays = [(group, name, array.dtype.str, array.shape) for group, name, array in parts]
        about = json.dumps(
            {"arrays": arrays, "events": run.events, "error": run.error, "caution": run.caution}
        )
        size, limit = sum(x.nbytes for *_, x in parts), self._database.getlimit(sqlite3.SQLITE_LIMIT_LENGTH)
        if run.recorded and size + len(about) >= limit:
            raise InputError(
                f"One run has recorded {size / 1e9:.1f} GB, and a sweep's folder holds "
                f"{limit / 1e9:.1f} GB for each. Lower 'until' or the number of nodes, or record less."
            )
        row = *self._place(key), run.stop, about, b"".join(array.tobytes() for *_, array in parts)
        with self._explained():
            self._database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)", row)

    def _fetch(self, columns: str, key: Key) -> Any:
        query = f"SELECT {columns} FROM runs WHERE arm = ? AND point = ? AND replicate = ?"
        with self._explained():
            return self._database.execute(query, self._place(key)).fetchone()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            kind = getattr(error, "sqlite_errorname", "")
            if kind.startswith("SQLITE_BUSY"):
                problem = "is in use by another sweep. Wait for it to end, or choose another folder."
            elif kind.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                problem = f"has a damaged {RUN_STORE}. Delete the folder to start again, or choose another."
            else:
                problem = (
                    f"cannot be written ({error}). Finished runs are kept: check that the disk has room, "
                    "and run the same command again to resume."
                )
            raise InputError(f"{self.folder} {problem}") from None


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str:
    """The first way in which two fingerprints differ, in words. Keys that both have come first."""
    for key in sorted(stored | wanted, key=lambda key: key not in stored or key not in wanted):
        if stored.get(key) != wanted.get(key):
            return f"its {key} is {quote(stored.get(key))}, not {quote(wanted.get(key))}"
    return ""


def _loss(stored: dict[str, Any], wanted: dict[str, Any]) -> str:
    """What the stored study has and the wanted one lacks, in words."""
    if stored["replicates"] > wanted["replicates"]:
        return f"it has {stored['replicates']} replicates, not {wanted['replicates']}"
    if not set(stored["points"]) - set(wanted["points"]):
        return ""
    if stored["fingerprint"]["hysteresis"]:
        return "it has other values, and each point starts from the last"
    return "it has points that this sweep lacks"
