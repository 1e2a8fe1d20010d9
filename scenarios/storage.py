"""The result folder: save it and read it back."""

import json
import math
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..core.errors import InputError, listing, quote
from ..spaces.sources import SAVED_NETWORK
from .folders import contents, require_writable, staged
from .loading import load
from .result import FORMAT, Result
from .series import HEADER, read_table

FILES = (
    "scenario.toml",
    SAVED_NETWORK,
    "series.csv",
    "events.csv",
    "figure.png",
    "report.html",
    "summary.json",
)


def require_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that saving would harm. Overwriting replaces a result's own files, and no others."""
    require_writable(folder)
    present = contents(folder)
    if {"summary.json", "series.csv"} <= set(present):
        if not overwrite:
            raise InputError(
                f"{folder} already holds a result. Choose another folder, or replace it with --overwrite "
                "(in Python, overwrite=True)."
            )
    elif present:
        raise InputError(f"{folder} holds other files ({listing(present, 3)}). Choose a new or empty folder.")


def save(
    result: Result, folder: Path, overwrite: bool, pictures: Callable[[Result], dict[str, bytes]]
) -> Path:
    require_free(folder, overwrite)
    with staged(folder, FILES) as stage:
        files = result.scenario.system.attachments() | pictures(result)
        files["scenario.toml"] = result.scenario.to_toml().encode()
        files["summary.json"] = json.dumps(_plain(result.summary), indent=1).encode() + b"\n"
        if not result.events.empty:
            files["events.csv"] = result.events.to_csv(index=False, lineterminator="\n").encode()
        for name, content in files.items():
            (stage / name).write_bytes(content)
        with (stage / "series.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(result._series_text())
    return folder


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read(folder: str | PathLike[str]) -> Result:
    """The result that was saved in `folder`."""
    path = Path(folder).expanduser()
    try:
        summary = json.loads((path / "summary.json").read_bytes())
        if summary["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{path} has format {quote(summary['format'])}, and this version reads up to {FORMAT}. "
                "Upgrade micromacro."
            )
        series = (path / "series.csv").read_text(encoding="utf-8-sig")
        if not (series.startswith(HEADER) and series.endswith("\n")):
            raise ValueError("series.csv was changed or cut short")
        scenario = load(path / "scenario.toml").resolved()
        return Result(scenario, summary, _read_events(path / "events.csv"), partial(tuple, [series]))
    except FileNotFoundError as error:
        raise InputError(
            f"{path} holds no result: it has no {Path(error.filename).name}. Check the path."
        ) from None
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The result in {path} is damaged ({error}). Run its scenario.toml again.") from None


def _read_events(path: Path) -> Any:
    return read_table(path.read_text(encoding="utf-8-sig")) if path.exists() else []
