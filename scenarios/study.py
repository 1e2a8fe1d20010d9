"""A study: a scenario at some parameter points, with replicates at each. A run is a study of one point."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.memory import require_memory
from .measures import Measure
from .run import Run, time_grid
from .scenario import Scenario
from .system import Setup

_BYTES_PER_VALUE = 200  # as an array, as text and as a row of the table


class Task(NamedTuple):
    point: int
    replicate: int


@dataclass(frozen=True)
class Study:
    """`scenario` is resolved, and each point is a table of changes to it."""

    scenario: Scenario
    points: list[dict[str, Any]] = field(default_factory=lambda: [{}])

    def tasks(self) -> deque[Task]:
        replicates = range(self.scenario.settings.replicates)
        return deque(Task(point, replicate) for point in range(len(self.points)) for replicate in replicates)


class Stage(NamedTuple):
    """What the replicates of one point share."""

    point: int
    scenario: Scenario
    setup: Setup
    times: np.ndarray

    def measures(self) -> list[Measure]:
        chosen = self.scenario.settings.measures or self.setup.measures()
        return [part for measure in chosen for part in measure.parts()]


class Runner:
    """Carries out a study's tasks in one process. It keeps the latest point built, and no other."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._stage: Stage | None = None

    def stage(self, point: int) -> Stage:
        if self._stage is None or self._stage.point != point:
            scenario = self.study.scenario.set(self.study.points[point])
            settings: Any = scenario.settings
            times = time_grid(settings.until, settings.every)
            setup = scenario.system.prepare(settings.seed, self._stage.setup if self._stage else None)
            self._stage = Stage(point, scenario, setup, times)
        return self._stage

    def check(self, points_in_memory: int) -> None:
        """Raise for whatever can be known to fail, before the first run."""
        for changes in self.study.points:
            scenario = self.study.scenario.set(changes)
            scenario.system.check(scenario.settings.until)
            scenario.system.engine(scenario.settings.engine)
        stage = self.stage(0)
        setup, runs = stage.setup, stage.scenario.settings.replicates * points_in_memory
        stage.scenario.chosen_theories(setup)
        for measure in stage.measures():
            measure.check(stage.times, setup.observables, setup.distributions)
        require_memory(
            runs * stage.times.size * len(setup.observables) * _BYTES_PER_VALUE,
            f"Keeping {runs:,} runs of {stage.times.size:,} samples",
            "Raise 'every', or use fewer replicates.",
        )

    def run(self, task: Task, progress: Callable[[float], Any] = float) -> Run:
        _, scenario, setup, times = self.stage(task.point)
        return setup.run(scenario.replicate_seed(task.replicate), scenario.settings.engine, times, progress)
