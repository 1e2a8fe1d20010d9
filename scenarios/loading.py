"""Scenarios from the catalogue, from TOML files and from Python."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from ..agents.mesa_driver import name_of
from ..core.errors import InputError, listing, quote, suggestion, unknown
from ..core.text import decode, read_bytes
from . import catalogue
from .scenario import FORMAT, Scenario
from .settings import Settings
from .systems import hand_written_system, mesa_system, rule_system
from .systems.system import TAKEN_NAMES, System, parameter_table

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


# The key that marks each form of scenario, with that form's own keys and its parser.
_FORMS: dict[str, tuple[Sequence[str], Callable[[Any], System]]] = {
    "rules": (rule_system.KEYS, rule_system.RuleSystem.parse),
    "model": (mesa_system.KEYS, mesa_system.MesaSystem.parse),
    "system": (hand_written_system.KEYS, _from_catalogue),
}


def define(**keys: Any) -> Scenario:
    """A scenario from the keys of a scenario file: `define(rules=[...], parameters={...}, initial={...})`.

    Any Mesa model can stand in for the rules: `define(model=MyModel, theories={"mine": MyFlow})`.
    """
    if (version := keys.pop("format", FORMAT)) not in range(1, FORMAT + 1):
        raise InputError(
            f"format = {quote(version)} is not known; this version reads {FORMAT}. Upgrade micromacro."
        )
    marker = next((key for key in _FORMS if key in keys), "rules")
    own_keys, parse = _FORMS[marker]
    known = [*own_keys, *Settings.model_fields]
    for key in keys:
        if key not in known:
            raise _misplaced(key, keys[key], known)
    for table in ("network", "initial"):
        for key in set(keys[table]) & set(known) if isinstance(keys.get(table), Mapping) else ():
            raise InputError(f"The key {quote(key)} stands under [{table}]. Move it above the first [table].")
    system = parse(keys)
    if isinstance(keys.get("theories"), Mapping) and "model" in keys:
        del keys["theories"]  # they were the classes, not a choice among them
    if callable(keys.get("model")):
        keys.setdefault("name", name_of(keys["model"])[-200:])
    return Scenario(system, Settings()).set(
        {f"settings.{key}": keys[key] for key in Settings.model_fields if key in keys}
    )


def _misplaced(key: str, value: Any, known: list[str]) -> InputError:
    if isinstance(value, int | float) and not suggestion(key, known):
        return InputError(f"Unknown key {quote(key)}. If it is a parameter, move it under 'parameters'.")
    return unknown("key", key, known)


def load(source: str | PathLike[str]) -> Scenario:
    """A scenario by its name in the catalogue, or from a TOML file or a result folder."""
    names = catalogue.descriptions()
    if isinstance(source, str) and source in names:
        return catalogue.module(source).scenario().set(name=source, description=names[source])
    path = Path(source).expanduser()
    if not (path.suffix or len(path.parts) > 1 or fspath(source) in map(str, Path().iterdir())):
        raise InputError(
            f"Unknown scenario {quote(fspath(source))}.{suggestion(source, names)} "
            f"Give the path of a TOML file, or choose from: {listing(names)}."
        )
    if path.suffix != ".toml" and next(path.glob("scenario.toml"), None):
        path /= "scenario.toml"
    data = read_bytes(path, MAX_FILE_BYTES)
    try:
        table = {"name": path.stem} | _parse(decode(data).text)
        return define(**_anchored(table, path.absolute().parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    text = _STRING_OR_LOOKALIKE.sub(lambda m: m["kept"] or (" " if m["space"] else f'"{m["quoted"]}"'), text)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f" The line is {quote(text.split(chr(10))[int(place[1]) - 1].strip())}." if place else ""
        raise InputError(
            f"This is not valid TOML: {error}.{line} Put text in quotes, write decimals with a point, "
            "and write paths with / or in 'single quotes'."
        ) from None
    if not table:
        raise InputError("The file is empty. For one to start from, run: micromacro show NAME --toml")
    return table


def _anchored(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A network file is looked for beside the scenario file, wherever the command is run."""
    network = table.get("network")
    if isinstance(network, str):
        network = {"file": network}
    if isinstance(network, Mapping) and isinstance(network.get("file"), str):
        return table | {"network": {**network, "file": str(folder / Path(network["file"]).expanduser())}}
    return table
