"""The result folder: save it and read it back."""

import json
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from ...core.errors import InputError, listing, quote
from ...core.folders import Occupied, clear_leftovers, contents, require_writable, staged
from ...spaces.sources import SAVED_NETWORK
from ..execution.run_store import RUN_STORE, RunStore
from ..plan import Plan
from .completeness import require_rows, require_whole_series
from .outcome import FORMAT, Outcome
from .recordings import HEADERS, RecordingInFile
from .series import SeriesInFile, SeriesInRuns, SeriesInText, read_table, write_table
from .tables import Tables

TABLES = ("series.csv", "events.csv", "points.csv", "measures.csv", "verdicts.csv")
FILES = ("scenario.toml", SAVED_NETWORK, *TABLES, "figure.png", "report.html", "summary.json")

_Plan = TypeVar("_Plan", bound=Plan)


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


def save_result(
    result: Tables, folder: Path, overwrite: bool, draw: Callable[[Tables], dict[str, bytes]]
) -> None:
    """`draw` gives the files that are for looking at.

    A sweep that has stored its runs in `folder` is saved beside them, and reads its series from there
    afterwards. Any other result replaces stored runs too, since they are not its own.
    """
    source = result.series_source
    store = source.runs if isinstance(source, SeriesInRuns) else None
    beside_its_runs = isinstance(store, RunStore) and store.folder == folder
    if beside_its_runs:
        clear_leftovers(folder)
    else:
        require_free(folder, overwrite)
    ours = (*_recording_files(result, folder), *FILES)
    with staged(folder, ours if beside_its_runs else (RUN_STORE, f"{RUN_STORE}-wal", *ours)) as stage:
        for name, content in draw(result).items():
            (stage / name).write_bytes(content)
        _write_data(result, stage)
    if beside_its_runs:
        path = (folder / "series.csv").absolute()
        result.series_source = SeriesInFile(path, path.stat().st_mtime_ns)
    for name, recording in result.recordings.items():
        replaced = (
            isinstance(recording, RecordingInFile) and recording.path.parent.resolve() == folder.resolve()
        )
        if beside_its_runs or replaced:
            result.recordings[name] = RecordingInFile(name, folder, result.outcome)


def _recording_files(result: Tables, folder: Path) -> list[str]:
    """Those that saving writes or removes. A user's own nodes.csv, which has other columns, must stay."""
    files = []
    for name, header in HEADERS.items():
        path = folder / f"{name}.csv"
        if path.exists() and not _starts_with(path, header):
            if name in result.recordings:
                raise Occupied(f"{path} is a file of your own. Rename it, or choose another folder.")
        else:
            files.append(path.name)
    return files


def _starts_with(path: Path, header: str) -> bool:
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(len(header)) == header
    return False


def _write_data(result: Tables, folder: Path) -> None:
    files = result.scenario.system.attachments() | {
        "scenario.toml": result.scenario.to_toml().encode(),
        "summary.json": json.dumps(_plain(result.summary), indent=1).encode() + b"\n",
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    if result.scenario.settings.vary:
        write_table(result.points, folder / "points.csv")
        write_table(result.measures, folder / "measures.csv")
        write_table(result.verdicts, folder / "verdicts.csv")
    if not result.events.empty:
        write_table(result.events, folder / "events.csv")
    with (folder / "series.csv").open("w", encoding="utf-8", newline="") as file:
        file.writelines(result.series_source.pieces())
    for name, recording in result.recordings.items():
        with (folder / f"{name}.csv").open("wb") as file:
            file.writelines(recording.pieces())


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Stored(NamedTuple, Generic[_Plan]):
    """What a result folder holds."""

    scenario: _Plan
    summary: dict[str, Any]
    outcome: Outcome
    events: pd.DataFrame | None
    series: SeriesInText


def read_stored(path: Path, load: Callable[[Path], _Plan]) -> Stored[_Plan]:
    """`load` reads a scenario file."""
    try:
        summary = json.loads((path / "summary.json").read_bytes())
        if summary["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{path} has format {quote(summary['format'])}, and this version reads up to {FORMAT}. "
                "Upgrade micromacro."
            )
        series = (path / "series.csv").read_text(encoding="utf-8-sig")
        scenario, outcome = load(path / "scenario.toml"), Outcome.from_document(summary)
        require_whole_series(series, outcome, scenario)
        return Stored(scenario, summary, outcome, _read_events(path, outcome), SeriesInText(series))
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


def _read_events(folder: Path, outcome: Outcome) -> pd.DataFrame | None:
    path, events = folder / "events.csv", None
    if path.exists():
        if not (text := path.read_text(encoding="utf-8-sig")).endswith("\n"):
            raise ValueError("events.csv was cut short")
        events = read_table(text)
    require_rows("events", 0 if events is None else len(events), outcome.table_rows.get("events", 0))
    return events
