"""An insect outbreak: logistic growth against predation, as an ODE and as births and deaths."""

from ...agents.models.budworm import Budworm
from ...meanfield.models.budworm import theories
from ..comparison.measures import TimeMean, Trajectory
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo

DEMO = Demo(
    hints=(
        "Wait for the outbreak. Slowly lower r to 0.3, and once the outbreak is over raise r again. "
        "It ends and starts at different values.",
        "Draw the bifurcations in r to see why.",
        "Switch reflecting on, set r to 0.48 and omega to 4, and turn Speed up. "
        "Chance alone now switches between the two states.",
    ),
    changes={"every": 0.1},
)


def scenario() -> Scenario:
    system = HandWrittenSystem.of(
        Budworm,
        name="budworm",
        theories=theories,
        measures=[TimeMean("x"), Trajectory("x")],
    )
    return Scenario(system, Settings(name="budworm", until=60, replicates=400))
