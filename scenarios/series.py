"""The format of series.csv. Numbers are written in full, so they read back exactly."""

import io
from typing import Any

import pandas as pd

from .run import Run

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


def csv_rows(arm: str, point: int, replicate: int | None, run: Run) -> str:
    """One run's rows. Arms and observables are names that need no quoting."""
    lead = f"{arm},{point},{'' if replicate is None else replicate},"
    starts = [f"{lead}{time!r}," for time in run.times.tolist()]
    rows = []
    for name, values in run.series.items():
        pairs = zip(starts, values.tolist(), strict=True)
        if values.ndim == 1:
            rows += [f"{start}{name},,{value!r}\n" for start, value in pairs]
        else:
            rows += [f"{start}{name},{i},{value!r}\n" for start, row in pairs for i, value in enumerate(row)]
    return "".join(rows).replace(",nan\n", ",\n")


def read_table(text: str) -> pd.DataFrame:
    """Read series.csv or events.csv. Only an empty cell is missing: NA is a fine name for a state."""
    options: dict[str, Any] = {"dtype": _COLUMNS, "keep_default_na": False, "na_values": [""]}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # later versions are exact by default
        options["float_precision"] = "round_trip"
    return pd.read_csv(io.BytesIO(text.encode()), **options)
