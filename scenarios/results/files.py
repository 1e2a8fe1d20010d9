"""The result folder: save it and read it back."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ...core.errors import InputError, listing, quote
from ...core.folders import Occupied, clear_leftovers, contents, require_writable, staged
from ...spaces.sources import SAVED_NETWORK
from ..execution.run_store import RUN_STORE, RunStore
from ..loading import load
from .result import FORMAT, Result
from .series import HEADER, read_table, write_table

TABLES = ("series.csv", "events.csv", "points.csv", "measures.csv", "verdicts.csv")
FILES = ("scenario.toml", SAVED_NETWORK, *TABLES, "figure.png", "report.html", "summary.json")


def require_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that saving would harm. Overwriting replaces a result's own files, and no others."""
    require_writable(folder)
    present = contents(folder)
    if RUN_STORE in present:
        with RunStore(folder):  # raises while a sweep is at work there
            pass
    if RUN_STORE in present or {"summary.json", "series.csv"} <= set(present):
        if not overwrite:
            raise Occupied(
                f"{folder} already holds a result. Choose another folder, or replace it with --overwrite "
                "(in Python, overwrite=True)."
            )
    elif present:
        raise Occupied(f"{folder} holds other files ({listing(present, 3)}). Choose a new or empty folder.")


def require_resumable(folder: Path, overwrite: bool) -> bool:
    """Refuse a folder that a sweep cannot use. True if a sweep has stored runs there before."""
    if RUN_STORE in contents(folder):
        return True
    require_free(folder, overwrite)
    return False


def save(result: Result, folder: Path, overwrite: bool) -> Path:
    require_free(folder, overwrite)
    _write(result, folder, (RUN_STORE, f"{RUN_STORE}-wal", *FILES))
    return folder


def finish(result: Result, folder: Path) -> None:
    """Write a sweep's result beside its run store. From then on its series are read from there."""
    clear_leftovers(folder)
    _write(result, folder, FILES)
    path = (folder / "series.csv").absolute()
    result._series_text = partial(_stored_text, path, path.stat().st_mtime_ns)


def _stored_text(path: Path, written: int) -> Iterator[str]:
    if not (path.exists() and path.stat().st_mtime_ns == written):
        raise InputError(f"{path} was moved or changed after the sweep. Open its folder with read().")
    with path.open(encoding="utf-8", newline="") as file:
        yield from iter(partial(file.read, 1 << 20), "")


def _write(result: Result, folder: Path, ours: Sequence[str]) -> None:
    with staged(folder, ours) as stage:
        files = result.scenario.system.attachments() | result._pictures()
        files["scenario.toml"] = result.scenario.to_toml().encode()
        files["summary.json"] = json.dumps(_plain(result.summary), indent=1).encode() + b"\n"
        for name, content in files.items():
            (stage / name).write_bytes(content)
        tables = ["points", "measures", "verdicts"] if result.scenario.settings.vary else []
        for name in tables + ["events"] * (not result.events.empty):
            write_table(getattr(result, name), stage / f"{name}.csv")
        with (stage / "series.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(result._series_text())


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
        if (path / RUN_STORE).exists():
            raise InputError(
                f"The sweep in {path} is not finished. Run its command again to resume."
            ) from None
        raise InputError(
            f"{path} holds no result: it has no {Path(error.filename).name}. Check the path."
        ) from None
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The result in {path} is damaged ({error}). Run its scenario.toml again.") from None


def _read_events(path: Path) -> Any:
    return read_table(path.read_text(encoding="utf-8-sig")) if path.exists() else []
