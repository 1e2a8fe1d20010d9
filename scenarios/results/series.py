"""The CSV files of a result. Numbers are written in full, so they read back exactly."""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError, quote
from ..run import Run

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
_FORMULA = re.compile(r"\s*[=+@-]")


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


def require_plain(kind: str, name: object) -> None:
    """Refuse a name that a spreadsheet would take for a formula, or that a table cannot hold."""
    if not (isinstance(name, str) and name.strip() and name.isprintable()) or _FORMULA.match(name):
        raise InputError(f"{quote(name)} cannot name {kind}. Use printable text that starts with a letter.")


def write_table(table: pd.DataFrame, path: Path, encoding: str = "utf-8") -> None:
    """Text that looks like a formula gets a spreadsheet's apostrophe."""
    guarded = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        guarded[column] = ["'" + x if isinstance(x, str) and _FORMULA.match(x) else x for x in table[column]]
    guarded.to_csv(path, index=False, lineterminator="\n", encoding=encoding)


def read_table(text: str) -> pd.DataFrame:
    """Read series.csv or events.csv. Only an empty cell is missing: NA is a fine name for a state."""
    options: dict[str, Any] = {"dtype": _COLUMNS, "keep_default_na": False, "na_values": [""]}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # later versions are exact by default
        options["float_precision"] = "round_trip"
    return pd.read_csv(io.BytesIO(text.encode()), **options)
