"""The covariance along a solution, from sample to sample.

What is sampled is the variables of the linear system, followed by the entries since the sample before.
"""

import math
from collections.abc import Iterator

import numpy as np

from .linear import Linearised, NoNoise, Passage

_CHANGE = 0.04  # of a variable or a rate, over a step in which J and B are held at those of its middle
_SAME = 1e-6  # a change so small that J and B are kept
_WIDEST = 0.26  # a variance that no real share can have
_FIRST_STEPS = 100
_INSTANT = 1e-8  # of the whole time
_MAX_COLUMNS = 300_000  # of Jacobians, which take a minute or so
_MAX_NUMBERS = 20_000_000  # in the passages that are kept


class Course:
    """`passages` lead from each sample to the next. They end early if a share's variance passes 1/4.

    A course that goes on from an earlier one is given the `covariance` with which that ended.
    """

    def __init__(self, system: Linearised, times: np.ndarray, covariance: np.ndarray | None = None) -> None:
        self.system, self.times = system, times
        self._least = min(1e-3, 10 / system.nodes)
        self._instant = _INSTANT * times[-1]
        self._draws = sorted({draw.time for draw in system.inner.draws if draw.time <= times[-1]})
        if covariance is None:
            covariance = np.pad(system.initial_covariance(), (0, system.start.size - system.own))
        self._first = covariance
        self.passages: list[Passage] = []
        with np.errstate(all="ignore"):
            for passage in self._between_samples(*self._mesh()):
                covariance = passage.of(covariance)
                if not covariance.diagonal()[: system.shown.size].max() <= _WIDEST * system.nodes:
                    break
                self.passages.append(passage)

    def covariances(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """At each sample: what carried the deviations there, and N times their covariance."""
        covariance = self._first
        yield np.eye(len(covariance)), covariance
        for passage in self.passages:
            covariance = passage.of(covariance)
            yield passage.carry, covariance

    def _mesh(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cut the time into steps in which little changes.

        Returns the ends and the middles of the steps, the state at each, and the total change up to each.
        """
        system, start, end = self.system, self.times[0], self.times[-1]
        switches = np.array(system.flow.switch_times(0, end), float)
        around = np.concatenate((switches - self._instant, switches, switches + self._instant))
        gaps = self.times.size - 1
        mesh = _divided(self.times, np.full(gaps, math.ceil(_FIRST_STEPS / gaps)))
        mesh = np.union1d(mesh, around[(around > start) & (around < end)])
        while True:
            halved = _divided(mesh, np.full(mesh.size - 1, 2))
            path = system.path(halved)
            own, rates = np.abs(path[:, : system.own]), system.timed_rates(halved, system.start)
            levels = np.hstack((np.log(own + self._least), rates / (np.abs(rates).max(axis=0) + 1e-300)))
            moved = np.append(0, np.abs(np.diff(levels, axis=0)).max(axis=1).cumsum())
            change = np.diff(moved[::2])
            coarse = (change > 1.5 * _CHANGE) & (np.diff(mesh) > 4 * self._instant)
            parts = np.where(coarse, np.ceil(change / _CHANGE).clip(max=8), 1).astype(int)
            self._refuse_too_many(int(parts[change > _SAME].sum()))
            if not coarse.any():
                return halved, path, moved
            mesh = _divided(mesh, parts)

    def _refuse_too_many(self, steps: int) -> None:
        size = self.system.start.size
        if steps * size > _MAX_COLUMNS or 2 * min(steps, self.times.size) * size**2 > _MAX_NUMBERS:
            raise NoNoise(
                f"Its noise would take over {steps:,} steps of {size} variables to follow. Lower 'until', or "
                "raise 'every'."
            )

    def _between_samples(self, halved: np.ndarray, path: np.ndarray, moved: np.ndarray) -> Iterator[Passage]:
        sampled = np.isin(halved, self.times)
        parts, last_parts, last = [], [], None
        for place, step in self._steps(halved, path, moved):
            parts.append(step)
            if place and sampled[place]:
                if last is None or list(map(id, parts)) != list(map(id, last_parts)):
                    last = self._sampled(parts)
                yield last
                parts, last_parts = [], parts

    def _steps(
        self, halved: np.ndarray, path: np.ndarray, moved: np.ndarray
    ) -> Iterator[tuple[int, Passage]]:
        """Each step, after the place in `halved` at which it ends. A repeated step is the same object."""
        system = self.system
        # What is never there has no noise, and must not get any from rounding if it could invade.
        ever = path.any(axis=0)
        present = np.outer(ever, ever)
        taken_at, held, known = -np.inf, (), {}
        if halved[0] == 0 and 0 in self._draws:
            yield 0, system.draws(0, path[0])
        for end in range(2, halved.size, 2):
            duration, middle = float(f"{halved[end] - halved[end - 2]:.9g}"), end - 1
            if halved[end] in self._draws:  # this step is only an instant
                yield end, system.draws(halved[end], path[end - 2])
                continue
            if moved[middle] - taken_at > _SAME:
                there = halved[middle], path[middle]
                taken_at, known = moved[middle], {}
                held = system.jacobian(*there) * present, system.diffusion(*there) * present
            if duration not in known:
                known[duration] = Passage.lasting(duration, *held)
            yield end, known[duration]

    def _sampled(self, parts: list[Passage]) -> Passage:
        """The parts as one passage, with more variables for the entries since the last sample."""
        whole, own = parts[0], self.system.own
        for part in parts[1:]:
            whole = whole.then(part)
        size = len(whole.carry)
        twice = np.vstack((np.eye(size), np.eye(size)[own:]))
        carry = np.pad(twice @ whole.carry, ((0, 0), (0, size - own)))
        carry[size:, own:size] -= np.eye(size - own)
        return Passage(carry, twice @ whole.added @ twice.T)


def _divided(times: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """With each interval cut into that many equal ones."""
    within = np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts)
    cuts = np.repeat(times[:-1], parts) + within * np.repeat(np.diff(times) / parts, parts)
    return np.append(cuts, times[-1])
