"""The CSV files of a result. Numbers are written in full, so they read back exactly."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ..names import as_text
from ..run import Key, Run, Runs

_COLUMNS = {
    "arm": str,
    "point": "int64",
    "replicate": "Int64",
    "time": float,
    "observable": str,
    "index": "Int64",
    "value": float,
}
HEADER = ",".join(_COLUMNS) + "\n"


@dataclass(frozen=True)
class SeriesInRuns:
    """The series of a study that has just been run."""

    runs: Runs
    keys: list[Key]

    def pieces(self) -> Iterator[str]:
        yield HEADER
        for key in self.keys:
            yield csv_rows(*key, self.runs[key])


@dataclass(frozen=True)
class SeriesInFile:
    """The series of a sweep, which may be too large to keep in memory. `modified` is the file's time."""

    path: Path
    modified: int

    def pieces(self) -> Iterator[str]:
        if not (self.path.exists() and self.path.stat().st_mtime_ns == self.modified):
            raise InputError(
                f"{self.path} was moved or changed after the sweep. Open its folder with read()."
            )
        with self.path.open(encoding="utf-8", newline="") as file:
            yield from iter(partial(file.read, 1 << 20), "")


@dataclass(frozen=True)
class SeriesInText:
    """The series of a result that was read from its folder."""

    text: str

    def pieces(self) -> Iterator[str]:
        yield self.text


SeriesSource = SeriesInRuns | SeriesInFile | SeriesInText
"""Its `pieces` make up the text of series.csv."""


def csv_rows(arm: str, point: int, replicate: int | None, run: Run) -> str:
    """One run's rows of series.csv."""
    lead = f"{_cell(arm)},{point},{'' if replicate is None else replicate},"
    starts = [f"{lead}{time!r}," for time in run.times.tolist()]
    rows = []
    for observable, values in run.series.items():
        name, pairs = _cell(observable), zip(starts, values.tolist(), strict=True)
        if values.ndim == 1:
            rows += [f"{start}{name},,{value!r}\n" for start, value in pairs]
        else:
            rows += [f"{start}{name},{i},{value!r}\n" for start, row in pairs for i, value in enumerate(row)]
    return "".join(rows).replace(",nan\n", ",\n")


def _cell(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if set(name) & set('",') else name


def write_table(table: pd.DataFrame, path: Path, encoding: str = "utf-8") -> None:
    """Text that looks like a formula gets a spreadsheet's apostrophe."""
    guarded = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        guarded[column] = [as_text(x) if isinstance(x, str) else x for x in table[column]]
    guarded.to_csv(path, index=False, lineterminator="\n", encoding=encoding)


def read_table(text: str | bytes, columns: Mapping[str, Any] = _COLUMNS) -> pd.DataFrame:
    """Read a file of a result. Only an empty cell is missing: NA is a fine name for a state."""
    options: dict[str, Any] = {"dtype": dict(columns), "keep_default_na": False, "na_values": [""]}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # later versions are exact by default
        options["float_precision"] = "round_trip"
    return pd.read_csv(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)
