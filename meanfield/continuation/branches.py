"""Branches of steady states in one parameter, with their stability and bifurcations."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.progress import progress_bar
from . import arclength
from .arclength import Knot
from .diagram import Branch, SpecialPoint
from .ends import cut_at_degenerate_end, degenerate_note
from .steady import CONTINUUM, SteadyStates

_SAME = 1e-4
_MAX_BRANCHES = 40
_ENDS = {"stalled": "Continuation did not converge beyond", "endless": "Continuation ran out of steps at"}


class Found(NamedTuple):
    kind: str
    u: np.ndarray
    tangent: np.ndarray
    frequency: float | None


class Explorer:
    """Traces the branch through each steady state that it is given, and every branch that crosses one."""

    def __init__(self, problem: SteadyStates) -> None:
        self.problem = problem
        self.traced: list[list[Knot]] = []
        self.branches: list[Branch] = []
        """One for each of `traced`."""
        self.found: list[Found] = []
        self.failures: list[str] = []
        self.notes: list[str] = []
        self.continuum: np.ndarray | None = None
        """The first steady state met that is not isolated."""

    def explore(self, u: np.ndarray) -> None:
        if self._is_known(u):
            return
        flaw = self.problem.flaw(u)
        if flaw == CONTINUUM:
            self._note_continuum(u)
        elif flaw:
            self.failures.append(f"The steady state at {place(self.problem, u)} was not followed: {flaw}.")
        elif start := arclength.settle(self.problem, u, arclength.last_axis(u.size)):
            with self._progress(start) as watch:
                knots, ends = arclength.both_ways(self.problem, start, watch)
            self._add(knots, ends)
        else:
            self.failures.append(f"Continuation could not start at {place(self.problem, u)}.")

    @contextmanager
    def _progress(self, start: Knot) -> Iterator[arclength.Watch]:
        """A branch's length is not known ahead, so the bar shows how much of the range it has covered."""
        low = high = float(start.u[-1])
        with progress_bar(f"Following branch {len(self.traced) + 1}", 1, spoken=True) as advance:

            def watch(knot: Knot) -> None:
                nonlocal low, high
                covered, reached = high - low, float(np.clip(knot.u[-1], 0, 1))
                low, high = min(low, reached), max(high, reached)
                advance(high - low - covered)

            yield watch

    def _note_continuum(self, u: np.ndarray) -> None:
        if self.continuum is None:
            self.continuum = u
            self.notes.append(
                f"The steady state at {place(self.problem, u)} is one of a continuum, which is not followed."
            )

    def _is_known(self, u: np.ndarray) -> bool:
        return any(arclength.passes_through(self.problem, knots, u) for knots in self.traced)

    def _add(self, knots: list[Knot], ends: list[tuple[Knot, str]]) -> None:
        problem = self.problem
        knots = self._without_degenerate_ends(knots, ends)
        if len(knots) < 2:
            return
        self._forget_parts_of(knots)
        self.traced.append(knots)
        new, rows, shown = [], [], arclength.trimmed(problem, knots)
        for number, (a, b) in enumerate(pairwise(knots)):
            rows.append((shown[number].u, problem.is_stable(a)))
            for left, right in problem.changes(a, b):
                point = self._classify(left, right)
                if not problem.inside(point.u, _SAME):
                    if len(rows) == 1 and not problem.inside(a.u):  # the branch is drawn from after the point
                        rows[0] = rows[0][0], problem.is_stable(right)
                    continue
                rows.append((point.u, problem.is_stable(right)))
                if not any(np.abs(point.u - other.u).max() < _SAME for other in self.found):
                    self.found.append(point)
                    new.append(len(self.found) - 1)
        rows.append((shown[-1].u, rows[-1][1]))
        self.branches.append(as_branch(problem, "steady", rows))
        self.found += [Found("transcritical", k.u, k.tangent, None) for k, why in ends if why == "arrived"]
        for number in new:
            if self.found[number].kind == "transcritical" and len(self.traced) < _MAX_BRANCHES:
                self._switch(number)

    def _without_degenerate_ends(self, knots: list[Knot], ends: list[tuple[Knot, str]]) -> list[Knot]:
        """Cut off and note each degenerate end, and report any other at which continuation gave up."""
        for knot, reason in ends[::-1]:
            if not knots:
                break
            knots, end = cut_at_degenerate_end(self.problem, knots)
            if end is None:
                self.failures += end_failures(self.problem, [(knot, reason)])
            else:
                self.notes.append(degenerate_note(self.problem, end))
            if len(ends) == 2:
                knots = [*map(arclength.reversed_knot, knots[::-1])]
        return knots

    def _forget_parts_of(self, knots: list[Knot]) -> None:
        """A branch that was followed one way from a crossing may be met again, as a whole."""
        for number in reversed(range(len(self.traced))):
            other = self.traced[number]
            samples = (other[len(other) * quarter // 4] for quarter in (1, 2, 3))
            if all(arclength.passes_through(self.problem, knots, knot.u) for knot in samples):
                del self.traced[number], self.branches[number]

    def _classify(self, a: Knot, b: Knot) -> Found:
        problem = self.problem
        u, value = problem.critical(a, b)
        if np.linalg.norm(a.u - b.u) > 10 * _SAME:
            self.failures.append(f"The point at {place(problem, u)} could be located only roughly.")
        if value.imag != 0:
            frequency = abs(np.angle(value) if problem.discrete else value.imag)
            return Found("neimark-sacker" if problem.discrete else "hopf", u, a.tangent, float(frequency))
        if problem.discrete and value.real < 0:
            return Found("flip", u, a.tangent, None)
        # `is_crossed` misses a crossing at which two eigenvalues pass 0, but there the branch does not turn.
        turns = a.tangent[-1] * b.tangent[-1] <= 0
        kind = "fold" if turns and not problem.is_crossed(a, b) else "transcritical"
        return Found(kind, u, (b.u - a.u) / np.linalg.norm(b.u - a.u), None)

    def _switch(self, number: int) -> None:
        """The other branch's tangent lies in the Jacobian's null plane too, so step across ours within it."""
        point, problem = self.found[number], self.problem
        across = problem.across(point.u, point.tangent)
        starts = [next(self._first_knots(point.u, sign * across), None) for sign in (1, -1)]
        for start in filter(None, starts):
            if problem.inside(start.u) and problem.flaw(start.u) == CONTINUUM:
                self._note_continuum(start.u)
                return
        if not any(starts):
            self.failures.append(f"The branch that crosses at {place(problem, point.u)} was not found.")
        if starts[0] and starts[1] and (starts[0].u[-1] - point.u[-1]) * (starts[1].u[-1] - point.u[-1]) > 0:
            self.found[number] = point._replace(kind="pitchfork")
        for start in filter(None, starts):
            if problem.inside(start.u) and not self._is_known(start.u):
                with self._progress(start) as watch:
                    knots, reason = arclength.follow(problem, start, watch)
                self._add([start._replace(u=point.u), *knots], [(knots[-1], reason)])

    def _first_knots(self, u: np.ndarray, heading: np.ndarray) -> Iterator[Knot]:
        for step in (1e-3, 2e-4, 4e-5):
            guess = u + step * heading
            for _ in range(8):  # the guess is well off the branch, so take whole Newton steps first
                guess = self.problem.newton_step(guess, heading)
            if (knot := arclength.settle(self.problem, guess, heading)) and np.linalg.norm(knot.u - u) < 0.02:
                yield knot


def as_branch(problem: SteadyStates, kind: str, rows: list[tuple[np.ndarray, bool]]) -> Branch:
    def columns(tables: list[dict[str, float]]) -> dict[str, np.ndarray]:
        return {name: np.array([table[name] for table in tables]) for name in tables[0]}

    parameters = [problem.parameters(u) for u, _ in rows]
    observables = [problem.observe(u) for u, _ in rows]
    return Branch(kind, columns(parameters), columns(observables), np.array([stable for _, stable in rows]))


def as_point(problem: SteadyStates, kind: str, u: np.ndarray, frequency: float | None = None) -> SpecialPoint:
    return SpecialPoint(kind, problem.parameters(u), problem.observe(u), frequency)


def end_failures(problem: SteadyStates, ends: list[tuple[Knot, str]]) -> list[str]:
    """A stall at the very edge of the range is no failure: the theory may be undefined beyond it."""
    return [
        f"{_ENDS[reason]} {place(problem, knot.u)}. The branch is drawn only up to there."
        for knot, reason in ends
        if reason in _ENDS and np.abs(knot.u[problem.size :] - 0.5).max() < 0.5 - _SAME
    ]


def place(problem: SteadyStates, u: np.ndarray) -> str:
    first = list(problem.observe(u).items())[:3]
    # Adding 0 turns a -0.0 from rounding into 0.0.
    observed = ", ".join(f"{name} = {round(value, 9) + 0:.4g}" for name, value in first)
    parameters = ", ".join(f"{name} = {value:.6g}" for name, value in problem.parameters(u).items())
    return f"{parameters} ({observed})"
