"""Carry out single runs of a study, in whichever process this is."""

import traceback
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ...agents.engines.journal import BYTES_PER_VISIT, NODES
from ...agents.model import State
from ...core.errors import InputError
from ...core.memory import require_memory
from ..comparison.measure import Measure
from ..plan import Plan
from ..run import Key, Run
from ..systems.setup import Setup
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
    """What the replicates of one arm at one point share. `plan` lacks the arm's changes."""

    place: tuple[int, str]
    plan: Plan
    setup: Setup


class Runner:
    """Keeps the latest point built, and no other."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.settings = study.plan.settings
        self.times = study.times
        self._stage: Stage | None = None

    def stage(self, point: int, arm: str | None = None) -> Stage:
        """The stage of `arm` at that point; by default, of the first arm."""
        place = point, arm or self.study.reference
        if self._stage is None or self._stage.place != place:
            earlier = self._stage.setup if self._stage else None
            setup = self.study.at(*place).system.prepare(self.study.seed, earlier)
            self._stage = Stage(place, self.study.at(point), setup)
        return self._stage

    def measures(self) -> list[Measure]:
        """Those asked for, or the system's own, of which a sweep leaves out the courses over time."""
        usual = (m for m in self.stage(0).setup.measures() if not (self.study.vary and m.is_course))
        return [part for measure in self.settings.measures or usual for part in measure.parts()]

    def check(self, in_memory: bool) -> None:
        """Raise for whatever can be known to fail, before the first run."""
        for place in product(range(len(self.study.points)), self.study.arms):
            self.study.at(*place).system.check(self.settings)
        _, plan, setup = self.stage(0)
        chosen = plan.chosen_theories(setup)
        if clashes := [arm for arm in self.study.arms if arm in chosen]:
            raise InputError(f"The arm {clashes[0]} has the name of a theory. Rename it.")
        usable = self.study.vary or not all(isinstance(theory, str) for theory in chosen.values())
        if self.settings.theories and not usable:
            raise InputError(" ".join(f"The theory {arm} is left out. {why}" for arm, why in chosen.items()))
        setup.try_added_theories(chosen, self.times)
        for measure in self.measures():
            measure.check(self.times, setup.observables, setup.distributions)
        runs = self.study.replicates * (len(self.study.points) if in_memory else 1)
        sizes = setup.sample.observation if setup.distributions else {}
        width = sum(np.size(sizes.get(name, 0)) for name in setup.observables)
        remedy = "Raise 'every', or use fewer replicates."
        if runs > self.study.replicates:
            remedy = "Raise 'every', use fewer replicates, or give the sweep a folder."
        size = runs * len(self.study.arms) * self.times.size * width * _BYTES_PER_VALUE
        require_memory(size, f"Keeping {runs:,} runs of {self.times.size:,} samples", remedy)
        self._require_room_for_nodes(in_memory)

    def _require_room_for_nodes(self, in_memory: bool) -> None:
        """A sweep with a folder holds the runs of one point at a time."""
        study = self.study
        if NODES not in study.plan.system.recorded_tables():
            return
        sizes = [
            sum(study.at(point, arm).system.node_states() for arm in study.arms)
            for point in range(len(study.points))
        ]
        size = (sum(sizes) if in_memory else max(sizes)) * study.replicates * BYTES_PER_VISIT
        remedy = "Use fewer replicates or nodes."
        if in_memory and study.vary:
            remedy = "Use fewer replicates or nodes, or give the sweep a folder."
        require_memory(size, f"Recording the nodes of {study.replicates:,} replicates", remedy)

    def run(self, task: Task, progress: Callable[[float], object] = lambda part: None) -> Run:
        """In a sweep, a run that fails is recorded with its error, so that the others go on."""
        try:
            _, plan, setup = self.stage(task.point, task.arm)
            seed = self.study.run_seed(task.point, plan, task.replicate)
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
