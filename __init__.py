"""State the rules once. Get the agents, the theory, and where they part."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core import compatibility

if TYPE_CHECKING:
    from .agents.agent import Agent as Agent
    from .agents.hand_written import HandWrittenModel as HandWrittenModel
    from .agents.hand_written import Size as Size
    from .agents.model import Event as Event
    from .agents.models.budworm import Insect as Insect
    from .agents.models.cgl_bursts import Controller as Controller
    from .agents.models.delayed_sirs import Person as Person
    from .agents.models.moth import Site as Site
    from .agents.models.ring_fire import Cell as Cell
    from .agents.models.walkers import Walker as Walker
    from .agents.phased import PhasedModel as PhasedModel
    from .agents.rules.node import Node as Node
    from .agents.rules.rule_model import RuleModel as RuleModel
    from .agents.walkers.rule_walker import RuleWalker as RuleWalker
    from .agents.walkers.walker_model import WalkerModel as WalkerModel
    from .core.errors import InputError as InputError
    from .core.parameters import Parameters as Parameters
    from .meanfield.theory import Flow as Flow
    from .meanfield.theory import Map as Map
    from .meanfield.theory import SteadyState as SteadyState
    from .scenarios.comparison.measures import Distribution as Distribution
    from .scenarios.comparison.measures import Exceedance as Exceedance
    from .scenarios.comparison.measures import Lifetime as Lifetime
    from .scenarios.comparison.measures import Oscillation as Oscillation
    from .scenarios.comparison.measures import ReturnMap as ReturnMap
    from .scenarios.comparison.measures import TimeMean as TimeMean
    from .scenarios.comparison.measures import Trajectory as Trajectory
    from .scenarios.comparison.noise_measures import Spectrum as Spectrum
    from .scenarios.comparison.noise_measures import Variance as Variance
    from .scenarios.comparison.outbreak_measures import Final as Final
    from .scenarios.comparison.outbreak_measures import OutbreakChance as OutbreakChance
    from .scenarios.comparison.outbreak_measures import Peak as Peak
    from .scenarios.loading import define as define
    from .scenarios.loading import load as load
    from .scenarios.loading import read as read
    from .scenarios.results.noise import noise as noise
    from .scenarios.results.result import Result as Result
    from .scenarios.scenario import Scenario as Scenario
    from .spaces.networks.network import Network as Network
    from .spaces.sources import read_network as read_network
    from .viz.app.components import Explorer as Explorer
    from .viz.app.components import SpaceView as SpaceView

compatibility.install()

# Names load on first use, because Mesa and numba take seconds to import.
_EXPORTS = {
    "agents.agent": ["Agent"],
    "agents.hand_written": ["HandWrittenModel", "Size"],
    "agents.model": ["Event"],
    "agents.phased": ["PhasedModel"],
    "core.parameters": ["Parameters"],
    "agents.models.budworm": ["Insect"],
    "agents.models.cgl_bursts": ["Controller"],
    "agents.models.delayed_sirs": ["Person"],
    "agents.models.moth": ["Site"],
    "agents.rules.node": ["Node"],
    "agents.models.ring_fire": ["Cell"],
    "agents.rules.rule_model": ["RuleModel"],
    "agents.models.walkers": ["Walker"],
    "agents.walkers.rule_walker": ["RuleWalker"],
    "agents.walkers.walker_model": ["WalkerModel"],
    "core.errors": ["InputError"],
    "meanfield.theory": ["Flow", "Map", "SteadyState"],
    "scenarios.loading": ["define", "load", "read"],
    "scenarios.comparison.measures": [
        "Distribution",
        "Exceedance",
        "Lifetime",
        "Oscillation",
        "ReturnMap",
        "TimeMean",
        "Trajectory",
    ],
    "scenarios.comparison.noise_measures": ["Spectrum", "Variance"],
    "scenarios.comparison.outbreak_measures": ["Final", "OutbreakChance", "Peak"],
    "scenarios.results.noise": ["noise"],
    "scenarios.results.result": ["Result"],
    "scenarios.scenario": ["Scenario"],
    "spaces.networks.network": ["Network"],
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
