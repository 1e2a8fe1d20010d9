"""The tables `nodes` and `transitions`: from the runs' arrays, and to and from their files."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...agents.engines.journal import BYTES_PER_TRANSITION, NODES, TRANSITIONS
from ...core.errors import InputError
from ...core.memory import require_memory
from ..execution.study import Study
from ..names import FORMULA
from ..plan import Plan
from ..systems.rule_system import RuleSystem
from .completeness import require_rows
from .outcome import Outcome
from .series import SeriesInRuns, read_table

_COLUMNS: dict[str, dict[str, Any]] = {
    NODES: {
        "arm": str,
        "point": "int64",
        "node": str,
        "state": str,
        "chance": float,
        "first_time": float,
        "time_in_state": float,
    },
    TRANSITIONS: {
        "arm": str,
        "point": "int64",
        "replicate": "int64",
        "time": float,
        "node": str,
        "old": str,
        "new": str,
        "partner": str,
    },
}
HEADERS = {name: ",".join(columns) + "\n" for name, columns in _COLUMNS.items()}

_ROWS_AT_ONCE = 100_000
_READ_AT_ONCE = 50_000_000  # bytes. A larger file is read only when its table is asked for.
_GROWTH_IN_MEMORY = 5  # of a file, as it is read and becomes a table
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_TOO_LARGE = "Save the result, and read its CSV file in parts: pandas.read_csv(..., chunksize=)."


@dataclass(frozen=True)
class Texts:
    """A column of text: row n holds `choices[codes[n]]`, or nothing if that code is -1."""

    choices: Sequence[Any]
    codes: np.ndarray


Part = dict[str, np.ndarray | Texts]
"""Some rows of a table, by column."""


@dataclass(frozen=True)
class RecordingInRuns:
    """The table `name` of a study that has just been run."""

    name: str
    plan: Plan
    source: SeriesInRuns

    def table(self) -> pd.DataFrame:
        frames, rows, kinds = [], 0, _COLUMNS[self.name]
        for part in self._parts():
            frames.append(pd.DataFrame({name: _array(part[name]) for name in kinds}).astype(kinds))
            rows += len(frames[-1])
            require_memory(rows * BYTES_PER_TRANSITION / 2, f"The table '{self.name}'", _TOO_LARGE)
        if not frames:
            return pd.DataFrame(columns=list(kinds)).astype(kinds)
        return pd.concat(frames, ignore_index=True)

    def pieces(self) -> Iterator[bytes]:
        yield HEADERS[self.name].encode()
        for part in self._parts():
            columns = [_cells(part[name]) for name in _COLUMNS[self.name]]
            yield "".join(",".join(row) + "\n" for row in zip(*columns, strict=True)).encode()

    def _parts(self) -> Iterator[Part]:
        study = Study(self.plan)
        simulated = [key for key in self.source.keys if key[2] is not None]
        for (arm, point), keys in groupby(simulated, lambda key: key[:2]):
            system = study.at(point, arm).system
            assert isinstance(system, RuleSystem), "only rules are recorded"
            runs = ((key[2] or 0, self.source.runs[key].recorded) for key in keys)
            make = _node_rows if self.name == NODES else _transition_rows
            for size, part in make(runs, system.labels(), system.rules.states):
                yield part | {"arm": Texts([arm], np.zeros(size, int)), "point": np.full(size, point)}


_Recorded = Iterator[tuple[int, dict[str, np.ndarray]]]
"""The number and the arrays of each replicate."""


def _node_rows(runs: _Recorded, labels: Sequence[Any], states: Sequence[str]) -> Iterator[tuple[int, Part]]:
    entries, first_times, stays = np.zeros((3, len(labels) * len(states)))
    replicates = 0
    for _, arrays in runs:
        first = arrays["first"].ravel()
        entries += np.isfinite(first)
        first_times += np.where(np.isfinite(first), first, 0)
        stays += arrays["stay"].ravel()
        replicates += 1
    for start in range(0, entries.size, _ROWS_AT_ONCE):
        rows = np.arange(start, min(start + _ROWS_AT_ONCE, entries.size))
        part: Part = {
            "node": Texts(labels, rows // len(states)),
            "state": Texts(states, rows % len(states)),
            "chance": entries[rows] / replicates,
            "first_time": first_times[rows] / np.where(entries[rows], entries[rows], np.nan),
            "time_in_state": stays[rows] / replicates,
        }
        yield rows.size, part


def _transition_rows(
    runs: _Recorded, labels: Sequence[Any], states: Sequence[str]
) -> Iterator[tuple[int, Part]]:
    waiting: list[dict[str, np.ndarray]] = []  # short runs are joined, since each part has a cost of its own

    def joined() -> Iterator[tuple[int, Part]]:
        columns = {name: np.concatenate([run[name] for run in waiting]) for name in waiting[0]}
        waiting.clear()
        for start in range(0, columns["time"].size, 2 * _ROWS_AT_ONCE):
            own = {name: column[start : start + 2 * _ROWS_AT_ONCE] for name, column in columns.items()}
            nodes = {name: Texts(labels, own[name]) for name in ("node", "partner")}
            yield own["time"].size, own | nodes | {name: Texts(states, own[name]) for name in ("old", "new")}

    rows = 0
    for replicate, arrays in runs:
        columns = {name: arrays[name] for name in ("time", "node", "old", "new", "partner")}
        waiting.append(columns | {"replicate": np.full(arrays["time"].size, replicate)})
        rows += arrays["time"].size
        if rows >= _ROWS_AT_ONCE:
            yield from joined()
            rows = 0
    if waiting:
        yield from joined()


def _spelled(column: Texts, spell: Callable[[str], str], nothing: str | float) -> np.ndarray:
    """Each row's text. Only the choices that occur are spelled, and each of them once."""
    places, codes = pd.factorize(column.codes)
    texts = [nothing if code < 0 else spell(str(column.choices[code])) for code in codes.tolist()]
    return np.array(texts, object)[places]


def _array(column: np.ndarray | Texts) -> Any:
    return pd.Series(_spelled(column, str, np.nan), dtype=str) if isinstance(column, Texts) else column


def _cells(column: np.ndarray | Texts) -> list[str]:
    if isinstance(column, Texts):
        return _spelled(column, _cell, "").tolist()
    cells = list(map(repr, column.tolist()))
    return ["" if cell == "nan" else cell for cell in cells] if np.isnan(column).any() else cells


def _cell(text: str) -> str:
    """The text as a CSV cell, with a spreadsheet's apostrophe in front if it looks like a formula.

    Text that is empty or starts with an apostrophe gets one too, so that reading can undo it exactly.
    """
    if FORMULA.match(text) or text[:1] in ("", "'", "\t", "\r"):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


class RecordingInFile:
    """The table `name` in a result's folder."""

    def __init__(self, name: str, folder: Path, outcome: Outcome) -> None:
        self.name, self.path = name, (folder / f"{name}.csv").absolute()
        self.rows = outcome.table_rows.get(name, 0)
        self.modified, self.size, self.content = None, 0, None
        if self.path.exists():
            status = self.path.stat()
            self.modified, self.size = status.st_mtime_ns, status.st_size
            self.content = self.path.read_bytes() if self.size <= _READ_AT_ONCE else None

    def pieces(self) -> Iterator[bytes]:
        if self.content is not None:
            yield self.content
            return
        if not (self.path.exists() and self.path.stat().st_mtime_ns == self.modified):
            raise InputError(
                f"{self.path} is missing, or was changed after the result was opened. Open its folder again "
                "with read(), or run its scenario.toml again."
            )
        with self.path.open("rb") as file:
            yield from iter(partial(file.read, 1 << 20), b"")

    def table(self) -> pd.DataFrame:
        require_memory(self.size * _GROWTH_IN_MEMORY, f"The table '{self.name}'", _TOO_LARGE)
        content, kinds = b"".join(self.pieces()), _COLUMNS[self.name]
        try:
            table = read_table(content, kinds)
            if list(table) != list(kinds) or not content.endswith(b"\n"):
                raise ValueError("it was changed or cut short")
            require_rows(self.name, len(table), self.rows)
        except ValueError as error:
            raise InputError(f"{self.path} is damaged ({error}). Run its scenario.toml again.") from None
        if b"'" in content:
            for name, kind in kinds.items():
                if kind is str:
                    table[name] = table[name].str.removeprefix("'")
        return table


Recording = RecordingInRuns | RecordingInFile
"""It gives its `table`, and the `pieces` of its file."""
