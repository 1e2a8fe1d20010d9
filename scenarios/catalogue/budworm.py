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
        "Lower r to 0.3 and raise it again, slowly. The outbreak ends and starts at different values.",
        "Draw the bifurcations in r to see why.",
        "At r = 0.45 and omega = 10, chance alone switches between the two states.",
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
