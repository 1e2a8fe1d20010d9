"""An infection without immunity among random walkers, beside maps that know more and more about space."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...agents.models.walkers import WalkerSIS
from ...core.charts import Diagnosis
from ...meanfield.models.walkers import Expectation, theories
from ..comparison.measures import TimeMean, Trajectory
from ..run import Run
from ..scenario import Scenario
from ..settings import Settings
from ..systems.hand_written_system import HandWrittenSystem
from . import Demo

DEMO = Demo(
    diagram=("walkers", 500, 5000),
    hints=(
        "Lower walkers to 1300. Every theory says that the infection lasts, but it dies out.",
        "Set movement to teleport. The well-mixed theory is then right.",
    ),
)


def scenario() -> Scenario:
    measures = [TimeMean("I"), Trajectory("I")]
    system = HandWrittenSystem.of(
        WalkerSIS, name="walker-sis", theories=theories, measures=measures, diagnose=_contact
    )
    return Scenario(system, Settings(name="walker-sis", until=500))


def _contact(params: Any, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
    runs = next(iter(arms.values()))
    times, infected = runs[0].times, np.mean([run.series["I"] for run in runs], axis=0)
    level = infected[times >= 0.5 * times[-1]].mean()
    latest = infected[times >= 0.75 * times[-1]].mean()
    steady = times[-1] >= 10 * params.duration and abs(latest - level) < 0.01 * level
    # If nearly all are infected, more contacts change nothing, so no factor is implied.
    if params.continuous or not steady or level > 0.97:
        return []
    factor = Expectation(params).fitted_factor(level)
    if factor > 10:
        return []
    text = (
        f"Fitted, not predicted: the expectation map's fixed point matches these runs if its contacts are "
        f"scaled by C = {factor:.3g}. Set contact to that to draw the fitted map."
    )
    return [Diagnosis(title="How many contacts count?", text=text, charts=[])]
