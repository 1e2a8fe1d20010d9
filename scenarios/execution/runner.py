"""Carry out single runs of a study, in whichever process this is."""

import traceback
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...agents.model import State
from ...core.errors import InputError
from ...core.memory import require_memory
from ..comparison.measures import Measure
from ..run import Key, Run, time_grid
from ..scenario import Scenario
from ..systems.system import Setup
from .study import Study

_BYTES_PER_VALUE = 200  # as an array, as text and as a row of the table


class Task(NamedTuple):
    arm: str
    point: int
    replicate: int
    start: State | None = None

    @property
    def key(self) -> Key:
        return self.arm, self.point, self.replicate


class Stage(NamedTuple):
    """What the replicates of one arm at one point share. `scenario` lacks the arm's changes."""

    place: tuple[int, str]
    scenario: Scenario
    setup: Setup


class Runner:
    """Keeps the latest point built, and no other."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.settings: Any = study.scenario.settings
        self.times: np.ndarray = time_grid(self.settings.until, self.settings.every)
        self._stage: Stage | None = None

    def stage(self, point: int, arm: str | None = None) -> Stage:
        """By default, of the first arm."""
        place = point, arm or self.study.reference
        if self._stage is None or self._stage.place != place:
            earlier = self._stage.setup if self._stage else None
            setup = self.study.at(*place).system.prepare(self.settings.seed, earlier)
            self._stage = Stage(place, self.study.at(point), setup)
        return self._stage

    def measures(self) -> list[Measure]:
        """Those asked for, or the system's own, of which a sweep leaves out the courses over time."""
        usual = (m for m in self.stage(0).setup.measures() if not (self.study.vary and m.snapshots))
        return [part for measure in self.settings.measures or usual for part in measure.parts()]

    def check(self, in_memory: bool) -> None:
        """Raise for whatever can be known to fail, before the first run."""
        for place in product(range(len(self.study.points)), self.study.arms):
            self.study.at(*place).system.check(self.settings)
        _, scenario, setup = self.stage(0)
        chosen = scenario.chosen_theories(setup)
        for arm in chosen.keys() & self.study.arms:
            raise InputError(f"The arm {arm} has the name of a theory. Rename it.")
        usable = self.study.vary or not all(isinstance(theory, str) for theory in chosen.values())
        if self.settings.theories and not usable:
            raise InputError(" ".join(f"The theory {arm} is left out. {why}" for arm, why in chosen.items()))
        for measure in self.measures():
            measure.check(self.times, setup.observables, setup.distributions)
        runs = self.study.replicates * (len(self.study.points) if in_memory else 1)
        sizes = setup.census() if setup.distributions else {}
        width = sum(np.size(sizes.get(name, 0)) for name in setup.observables)
        require_memory(
            runs * len(self.study.arms) * self.times.size * width * _BYTES_PER_VALUE,
            f"Keeping {runs:,} runs of {self.times.size:,} samples",
            "Raise 'every', or use fewer replicates"
            + ", or give the sweep a folder" * (runs > self.study.replicates)
            + ".",
        )

    def run(self, task: Task, progress: Callable[[float], Any] = float) -> Run:
        """In a sweep, a run that fails is recorded with its error, so that the others go on."""
        try:
            _, scenario, setup = self.stage(task.point, task.arm)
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
