"""What the person who starts the page puts on it: a scenario, and how to draw and control it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from types import FunctionType
from typing import Any

from ....core.errors import InputError, quote
from ....core.text import read_bytes
from ....scenarios import catalogue
from ....scenarios.loading import MAX_FILE_BYTES, load
from ....scenarios.python_files import errors_of, names_in, scenario_among
from ....scenarios.scenario import Scenario
from ....scenarios.settings import Settings
from .found_model import SEEDS, scenario_of_model, seed_among
from .model_params import read_model_params
from .renderers import idle_renderers

Portrayal = Callable[[Any], Any]


@dataclass(frozen=True)
class Hosted:
    """`controls` has, by a parameter's name, the keys that override those of its usual control."""

    scenario: Scenario
    portrayal: Portrayal | None = None
    controls: Mapping[str, dict[str, Any]] = field(default_factory=dict)


def opened(
    source: str | PathLike[str] | Scenario | None, agent_portrayal: Portrayal | None = None
) -> str | Hosted:
    """A name in the catalogue, or else the scenario with its files read.

    `agent_portrayal` overrides a file's own. With one, a scenario of the catalogue is hosted too.
    """
    _require_function(agent_portrayal)
    source = catalogue.FIRST if source is None else source
    if isinstance(source, str) and source in catalogue.descriptions():
        if agent_portrayal is None:
            return source
        return Hosted(load(source).set(catalogue.module(source).DEMO.changes).loaded(), agent_portrayal)
    if isinstance(source, Scenario):
        return Hosted(source.loaded(), agent_portrayal)
    path = Path(source).expanduser()
    if path.suffix.lower() != ".py" or path.is_dir():
        return Hosted(load(source).loaded(), agent_portrayal)
    return _python_file(path, agent_portrayal)


def _python_file(path: Path, portrayal: Portrayal | None) -> Hosted:
    with idle_renderers(read_bytes(path, MAX_FILE_BYTES)):
        names = names_in(path)
    scenario = scenario_among(names, path) if _has_scenario(names) else None
    with errors_of(path):
        values, controls = read_model_params(names.get("model_params", {}))
        scenario = _with_values(scenario, values) if scenario else scenario_of_model(names, path, values)
        portrayal = portrayal or _portrayal_among(names)
        _require_function(portrayal)
    if scenario.name == Settings().name:
        scenario = scenario.set({"settings.name": path.stem})
    keys = scenario.system.keys()
    controls = {name: control for name, control in controls.items() if name in keys}
    return Hosted(scenario.loaded(), portrayal, controls)


def _has_scenario(names: Mapping[str, Any]) -> bool:
    """A file for Mesa 3.5 may use the name for one of Mesa's own."""
    found = names.get("scenario")
    return found is not None and not any(x.__module__.startswith("mesa.") for x in type(found).__mro__)


def _with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    changes = {f"parameters.{name}": x for name, x in values.items() if name not in SEEDS}
    if scenario.settings.seed is None:
        changes["settings.seed"] = seed_among(values)
    return scenario.set(changes)


def _portrayal_among(names: Mapping[str, Any]) -> Any:
    """`agent_portrayal`, or that of a SpaceRenderer, or the one function with a name like it."""
    if "agent_portrayal" in names:
        return names["agent_portrayal"]
    for value in names.values():
        if type(value).__name__ == "SpaceRenderer" and (found := getattr(value, "agent_portrayal", None)):
            return found
    alike = [
        value
        for name, value in names.items()
        if isinstance(value, FunctionType) and "portray" in name and "layer" not in name
    ]
    return alike[0] if len(alike) == 1 else None


def _require_function(portrayal: object) -> None:
    if portrayal is not None and not callable(portrayal):
        raise InputError(
            f"agent_portrayal = {quote(portrayal)} is not allowed. Give a function that takes an agent and "
            'returns an AgentPortrayalStyle, or a dictionary like {"color": "red"}.'
        )
