"""State the rules once. Get the agents, the theory, and where they part."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agents.budworm import Insect as Insect
    from .agents.cgl_bursts import Controller as Controller
    from .agents.delayed_sirs import Person as Person
    from .agents.moth import Site as Site
    from .agents.node import Node as Node
    from .agents.ring_fire import Cell as Cell
    from .agents.rule_model import RuleModel as RuleModel
    from .agents.walkers import Walker as Walker
    from .core.errors import InputError as InputError
    from .meanfield.theory import Flow as Flow
    from .meanfield.theory import Map as Map
    from .scenarios.loading import define as define
    from .scenarios.loading import load as load
    from .scenarios.measures import Distribution as Distribution
    from .scenarios.measures import Exceedance as Exceedance
    from .scenarios.measures import Lifetime as Lifetime
    from .scenarios.measures import Oscillation as Oscillation
    from .scenarios.measures import ReturnMap as ReturnMap
    from .scenarios.measures import TimeMean as TimeMean
    from .scenarios.measures import Trajectory as Trajectory
    from .scenarios.result import Result as Result
    from .scenarios.scenario import Scenario as Scenario
    from .scenarios.storage import read as read
    from .spaces.network import Network as Network
    from .spaces.sources import read_network as read_network
    from .viz.app.components import Explorer as Explorer
    from .viz.app.components import SpaceView as SpaceView

# Names load on first use, because Mesa and numba take seconds to import.
_EXPORTS = {
    "agents.budworm": ["Insect"],
    "agents.cgl_bursts": ["Controller"],
    "agents.delayed_sirs": ["Person"],
    "agents.moth": ["Site"],
    "agents.node": ["Node"],
    "agents.ring_fire": ["Cell"],
    "agents.rule_model": ["RuleModel"],
    "agents.walkers": ["Walker"],
    "core.errors": ["InputError"],
    "meanfield.theory": ["Flow", "Map"],
    "scenarios.loading": ["define", "load"],
    "scenarios.measures": [
        "Distribution",
        "Exceedance",
        "Lifetime",
        "Oscillation",
        "ReturnMap",
        "TimeMean",
        "Trajectory",
    ],
    "scenarios.result": ["Result"],
    "scenarios.scenario": ["Scenario"],
    "scenarios.storage": ["read"],
    "spaces.network": ["Network"],
    "spaces.sources": ["read_network"],
    "viz.app.components": ["Explorer", "SpaceView"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name == "spaces":
        return import_module(".spaces", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
