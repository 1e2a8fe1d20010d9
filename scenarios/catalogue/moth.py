"""A moth population that an epidemic drives into chaos, beside its one-step maps."""

from typing import Any

from ...agents.models.moth import Moth
from ...meanfield.models.moth import theories
from ...meanfield.theory import Theory
from ...spaces.networks.generators import torus_side
from ..comparison.measures import ReturnMap
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo


def _theories(params: Any, network: Any) -> dict[str, Theory | str]:
    return theories(params, network.degree_counts, torus_side(network))


DEMO = Demo(
    diagram=("beta", 0.8, 2.5),
    hints=(
        "The agents follow the finite-alpha map. They leave the limit map near its peak.",
        "Choose a lattice, and then set radius to 5. The population swings far less, and neither map fits.",
        "On the regular network, raise alpha to 0.06. The population is no longer chaotic.",
    ),
    changes={"network.nodes": 90000},
    speed=10,
)


def scenario() -> Scenario:
    system = HandWrittenSystem.of(
        Moth, name="moth", theories=_theories, measures=[ReturnMap("density")], main_theory="finite-alpha"
    )
    return Scenario(system, Settings(name="moth", until=200))
