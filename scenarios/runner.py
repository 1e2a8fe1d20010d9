"""Carry out single runs of a study, in whichever process this is."""

import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..agents.model import State
from ..core.errors import InputError
from ..core.memory import require_memory
from .measures import Measure
from .run import Run, time_grid
from .scenario import Scenario
from .study import Study
from .system import Setup

_BYTES_PER_VALUE = 200  # as an array, as text and as a row of the table


class Task(NamedTuple):
    point: int
    replicate: int
    start: State | None = None


class Stage(NamedTuple):
    """What the replicates of one point share."""

    point: int
    scenario: Scenario
    setup: Setup


class Runner:
    """Keeps the latest point built, and no other."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.settings: Any = study.scenario.settings
        self.times: np.ndarray = time_grid(self.settings.until, self.settings.every)
        self._stage: Stage | None = None

    def stage(self, point: int) -> Stage:
        if self._stage is None or self._stage.point != point:
            scenario = self.study.at(point)
            setup = scenario.system.prepare(self.settings.seed, self._stage.setup if self._stage else None)
            self._stage = Stage(point, scenario, setup)
        return self._stage

    def measures(self) -> list[Measure]:
        """Those asked for, or the system's own, of which a sweep leaves out the courses over time."""
        usual = (m for m in self.stage(0).setup.measures() if not (self.study.vary and m.snapshots))
        return [part for measure in self.settings.measures or usual for part in measure.parts()]

    def check(self, in_memory: bool) -> None:
        """Raise for whatever can be known to fail, before the first run."""
        for point in range(len(self.study.points)):
            self.study.at(point).system.check(self.settings)
        _, scenario, setup = self.stage(0)
        chosen = scenario.chosen_theories(setup)
        if (
            self.settings.theories
            and not self.study.vary
            and all(isinstance(x, str) for x in chosen.values())
        ):
            raise InputError(" ".join(f"The theory {arm} is left out. {why}" for arm, why in chosen.items()))
        for measure in self.measures():
            measure.check(self.times, setup.observables, setup.distributions)
        runs = self.study.replicates * (len(self.study.points) if in_memory else 1)
        require_memory(
            runs * self.times.size * len(setup.observables) * _BYTES_PER_VALUE,
            f"Keeping {runs:,} runs of {self.times.size:,} samples",
            "Raise 'every', or use fewer replicates"
            + ", or give the sweep a folder" * (runs > self.study.replicates)
            + ".",
        )

    def run(self, task: Task, progress: Callable[[float], Any] = float) -> Run:
        """In a sweep, a run that fails is recorded with its error, so that the others go on."""
        try:
            _, scenario, setup = self.stage(task.point)
            seed = self.study.seed(task.point, scenario, task.replicate)
            return setup.run(seed, self.settings, self.times, task.start, progress)
        except (Exception, SystemExit) as error:
            if not self.study.vary:
                raise
            return self.failed(_described(error))

    def failed(self, error: str) -> Run:
        return Run(self.times, {}, stop="failed", error=error)


def _described(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error}"[:1000] + f" (in {frame.name}, line {frame.lineno})"
