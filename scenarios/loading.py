"""Scenarios from the catalogue, from files and from Python; and saved results."""

import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ..agents.hand_written import HandWrittenModel
from ..agents.mesa_driver import name_of
from ..core.errors import InputError, listing, quote, suggestion, unknown
from ..core.text import decode, read_bytes
from . import catalogue
from .plan import FORMAT
from .python_files import scenario_in
from .results.files import read_stored
from .results.recordings import RecordingInFile
from .results.result import Result
from .scenario import Scenario
from .settings import Settings
from .systems.hand_written_system import HandWrittenSystem
from .systems.mesa_system import MesaSystem
from .systems.rule_system import RuleSystem
from .systems.saved_system import SavedSystem
from .systems.system import TAKEN_NAMES, System, parameter_table
from .systems.walker_system import WalkerSystem

MAX_FILE_BYTES = 20_000_000

# What word processors and web pages put in place of TOML's own characters, found outside its strings.
_STRING_OR_LOOKALIKE = re.compile(
    r"""(?P<kept>\"\"\"[\s\S]*?\"\"\"|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#.*)"""
    r"|[\u201c\u201d\u201e\u2018](?P<quoted>[^\u201c\u201d\u2019\n\"]*)[\u201c\u201d\u2019]"
    r"|(?P<space>[^\S\n\t ]|[\u200b\ufeff\x1a])"
)


def _from_catalogue(table: Mapping[str, Any]) -> System:
    """A system that is written by hand: the file names it, and gives its parameters."""
    systems = {name: catalogue.module(name).scenario().system for name in catalogue.descriptions()}
    systems = {name: system for name, system in systems.items() if "system" in system.document()}
    if (name := str(table["system"])) not in systems:
        raise unknown("system", name, systems)
    network = {"network": table["network"]} if "network" in table else {}
    changes = {**parameter_table(table, TAKEN_NAMES), **network}
    return replace(systems[name].changed(changes), agent=table.get("agent"))


def _kind_of_system(keys: Mapping[str, Any]) -> type[System]:
    if "rules" in keys or not keys.keys() & {"model", "system"}:
        return WalkerSystem if "walkers" in keys else RuleSystem
    model = keys.get("model")
    if isinstance(model, str):
        return SavedSystem
    if "model" not in keys or (isinstance(model, type) and issubclass(model, HandWrittenModel)):
        return HandWrittenSystem
    return MesaSystem


def define(**keys: Any) -> Scenario:
    """A scenario from the keys of a scenario file: `define(rules=[...], parameters={...}, initial={...})`.

    A hand-written model or any Mesa model can stand in for the rules:
    `define(model=MyModel, theories={"mine": MyFlow})`.
    """
    if (version := keys.pop("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(
            f"format = {quote(version)} is not known; this version reads {FORMAT}. Upgrade micromacro."
        )
    kind = _kind_of_system(keys)
    known = [*kind.file_keys, "added", *Settings.model_fields]
    for key, value in keys.items():
        if key not in known:
            raise _misplaced(key, value, known)
        if key in ("network", "initial") and isinstance(value, Mapping):
            states = kind.yielding_keys if key == "initial" else ()  # these may name a state too
            _require_outside(key, value, [name for name in known if name not in ("added", *states)])
        if key == "observe" and isinstance(value, Mapping):
            _require_outside(key, {name: x for name, x in value.items() if not isinstance(x, str)}, known)
    system = _from_catalogue(keys) if "system" in keys else kind.parse(keys)
    if "added" in keys:
        system = system.with_added_keys(keys["added"])
    if callable(keys.get("model")):
        keys.setdefault("name", name_of(keys["model"])[-200:])
    return Scenario(system, Settings()).set(
        {f"settings.{key}": keys[key] for key in Settings.model_fields if key in keys}
    )


def _require_outside(name: str, table: Mapping[str, Any], top_keys: list[str]) -> None:
    """In TOML, a key that follows a [table] belongs to it."""
    if strays := [key for key in table if key in top_keys]:
        raise InputError(
            f"The key {quote(strays[0])} stands under [{name}]. Move it above the first [table]."
        )


def _misplaced(key: str, value: Any, known: list[str]) -> InputError:
    if isinstance(value, int | float) and not suggestion(key, known):
        return InputError(f"Unknown key {quote(key)}. If it is a parameter, move it under 'parameters'.")
    return unknown("key", key, known)


def load(source: str | PathLike[str], *, encoding: str | None = None) -> Scenario:
    """A scenario by its name in the catalogue, or from a TOML file, a result folder or a Python file.

    A Python file is run, and must define `scenario`. `encoding` is that of a TOML file, if it is misread.
    """
    names = catalogue.descriptions()
    if isinstance(source, str) and source in names:
        return catalogue.module(source).scenario().set(name=source, description=names[source])
    path = Path(source).expanduser()
    if not (path.suffix or len(path.parts) > 1 or fspath(source) in map(str, Path().iterdir())):
        raise InputError(
            f"Unknown scenario {quote(fspath(source))}.{suggestion(source, names)} "
            f"Give the path of a TOML or Python file, or choose from: {listing(names)}."
        )
    if path.suffix != ".toml" and next(path.glob("scenario.toml"), None):
        path /= "scenario.toml"
    data = read_bytes(path, MAX_FILE_BYTES)
    if path.suffix.lower() == ".py":
        scenario = scenario_in(path)
        return scenario.set({"settings.name": path.stem}) if scenario.name == Settings().name else scenario
    try:
        text, taken = decode(data, encoding)
        if encoding is None and not taken.startswith("UTF"):
            warnings.warn(
                f"{path} is not UTF-8, and was read as {taken}. If its text looks wrong, save it as UTF-8, "
                "or name its encoding with load(..., encoding=).",
                stacklevel=2,
            )
        table = {"name": path.stem} | _parse(text)
        return define(**_anchored(table, path.absolute().parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read(folder: str | PathLike[str]) -> Result:
    """The result that was saved in `folder`."""
    path = Path(folder).expanduser()
    stored = read_stored(path, lambda file: load(file).resolved())
    result = Result(stored.scenario, stored.outcome, stored.events, stored.series)
    result.summary = stored.summary  # as it was saved, with any keys that the user has added
    result.recordings = {
        name: RecordingInFile(name, path, stored.outcome) for name in result.scenario.system.recorded_tables()
    }
    return result


def _plain_form(found: re.Match[str]) -> str:
    """What TOML needs in place of a match of `_STRING_OR_LOOKALIKE`."""
    if found["kept"]:
        return found["kept"]
    return " " if found["space"] else f'"{found["quoted"]}"'


def _parse(text: str) -> dict[str, Any]:
    text = _STRING_OR_LOOKALIKE.sub(_plain_form, text)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")
        line = f" The line is {quote(lines[int(place[1]) - 1].strip())}." if place else ""
        raise InputError(
            f"This is not valid TOML: {error}.{line} Put text in quotes, write decimals with a point, "
            "and write paths with / or in 'single quotes'."
        ) from None
    if not table:
        raise InputError("The file is empty. For one to start from, run: micromacro show NAME --toml")
    return table


def _anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The files of a network and its groups are looked for beside the scenario file."""
    network = table.get("network")
    if isinstance(network, str):
        network = {"file": network}
    if not isinstance(network, Mapping):
        return table
    network = _with_file_in(folder, network)
    if isinstance(network.get("groups"), Mapping):
        network["groups"] = _with_file_in(folder, network["groups"])
    return table | {"network": network}


def _with_file_in(folder: Path, table: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(table.get("file"), str):
        return dict(table)
    return {**table, "file": str(folder / Path(table["file"]).expanduser())}
