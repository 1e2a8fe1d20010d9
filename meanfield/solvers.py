"""Solve any flow or map on a grid of times. A failure is reported with the part that was solved."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from scipy.integrate import BDF, RK45, ODEintWarning, odeint

from ..core.errors import InputError
from .theory import Flow, Map, Theory

_SLACK = 1e-6  # how far past its bounds rounding may take a state
_DENSE_LIMIT = 300  # variables, above which a flow is asked for a sparse Jacobian
_PATIENCE = 300_000  # steps from one sample to the next
_STRETCH_VALUES = 2**21  # numbers in one stretch of a solution, which is 16 MB
_LAZY_STRETCH = 64  # samples in one stretch, when someone is waiting for the first of them
_NON_FINITE_TRIALS = 20  # in a row. LSODA can recover from a few, by taking a shorter step.
_STALLS = "blows up or stalls the solver"


@dataclass(frozen=True)
class Solution:
    """Each observable at each time. After a `failure`, which says what went wrong, the values are NaN."""

    series: dict[str, np.ndarray]
    failure: str | None
    caution: str = ""


class Stalled(Exception):
    """The solution cannot go on. The text completes the sentence 'The solution ...'."""


def solve(theory: Theory, state: np.ndarray, times: np.ndarray) -> Solution:
    """Follow `theory` from `state` at `times[0]`."""
    first = theory.observe(state)
    series = {name: np.full((times.size, *np.shape(value)), np.nan) for name, value in first.items()}
    solved, failure, caution = 0, None, ""
    with np.errstate(all="ignore"):
        try:
            for reached in states(theory, state, times, lazy=False):
                for name, value in theory.observe(reached).items():
                    series[name][solved] = value
                caution = caution or theory.caution(reached)
                solved += 1
        except Stalled as reason:
            failure = f"The solution {reason} by t = {times[solved]:g}."
    return Solution(series, failure, caution)


def states(
    theory: Theory, state: np.ndarray, times: np.ndarray, patience: int = _PATIENCE, *, lazy: bool = True
) -> Iterator[np.ndarray]:
    """The state at each time, solved when it is asked for. A flow may take `patience` steps for each.

    A stiff flow is solved a little ahead. If all states are wanted, `lazy=False` solves it faster.
    """
    if isinstance(theory, Flow):
        path = _integrate(theory, state, times, patience, lazy)
    elif isinstance(theory, Map):
        path = _iterate(theory, state, times)
    else:
        path = repeat(state, times.size)
    low, high = theory.bounds
    for reached in path:
        least, most = reached.min(), reached.max()
        if not math.isfinite(most - least):
            raise Stalled("is no longer finite")
        if least < low - _SLACK or most > high + _SLACK:
            raise Stalled(f"leaves its valid range, {low:g} to {high:g},")
        yield reached


def _iterate(theory: Map, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    if (times % 1).any():
        raise InputError(
            f"{type(theory).__name__} moves in whole steps. Make 'every' and 'until' whole numbers."
        )
    yield state
    for steps in np.diff(times).astype(int):
        state = theory.after(state, steps)
        yield state


def _integrate(
    flow: Flow, state: np.ndarray, times: np.ndarray, patience: int, lazy: bool
) -> Iterator[np.ndarray]:
    """Choose the method that suits the flow, and follow it."""

    def derivative(time: float, state: np.ndarray) -> np.ndarray:
        return np.atleast_1d(flow.derivative(time, state))

    yield state
    rtol, atol = flow.accuracy
    if not flow.stiff:
        solver = RK45(derivative, times[0], state, times[-1], rtol=rtol, atol=atol)
        yield from _step_by_step(solver, flow, times, patience)
        return
    jacobian = flow.sparse_jacobian(times[0], state) if state.size > _DENSE_LIMIT else None
    if jacobian is None or isinstance(jacobian, np.ndarray):
        lsoda = _Lsoda(flow, patience, diagonal_jacobian=jacobian is not None)
        yield from _stretch_by_stretch(lsoda, state, times, lazy)
    else:
        solver = BDF(derivative, times[0], state, times[-1], rtol=rtol, atol=atol, jac=flow.sparse_jacobian)
        yield from _step_by_step(solver, flow, times, patience)


def _step_by_step(solver: RK45 | BDF, flow: Flow, times: np.ndarray, patience: int) -> Iterator[np.ndarray]:
    """The states after the first."""
    done, steps = 1, 0
    while done < times.size:
        solver.max_step = flow.longest_step(solver.t)
        solver.step()
        steps += 1
        if steps > patience or solver.status == "failed" or not np.isfinite(solver.y).all():
            raise Stalled(_STALLS)
        if solver.t >= times[done]:
            passed = int(np.searchsorted(times, solver.t, side="right"))
            yield from map(solver.dense_output(), times[done:passed])
            done, steps = passed, 0


def _stretch_by_stretch(
    lsoda: "_Lsoda", state: np.ndarray, times: np.ndarray, lazy: bool
) -> Iterator[np.ndarray]:
    """The states after the first. Each stretch starts the method afresh, so long ones are cheaper."""
    longest = max(_STRETCH_VALUES // state.size, 1)
    if lazy:
        longest = min(longest, _LAZY_STRETCH)
    done, length = 0, 1 if lazy else longest
    while done < times.size - 1:
        stretch = times[done : done + length + 1]
        try:
            solved = lsoda.solve(state, stretch)
        except Exception:
            # The exception took the whole stretch with it. Solve the part before it again, so that the
            # caller gets those states, and meets the exception only by asking for more.
            before = stretch[:-1][stretch[:-1] < lsoda.latest_time]
            yield from _stretch_by_stretch(lsoda, state, before, lazy=False)
            raise
        yield from solved
        if len(solved) < stretch.size - 1:
            raise Stalled(_STALLS)
        state, done = solved[-1].copy(), done + len(solved)
        length = min(2 * length, longest)


class _Lsoda:
    """LSODA through `odeint`, because scipy 1.17's `LSODA` class never frees its work array."""

    def __init__(self, flow: Flow, patience: int, diagonal_jacobian: bool) -> None:
        self.flow, self.patience, self.diagonal_jacobian = flow, patience, diagonal_jacobian
        self.latest_time = -math.inf  # at which the flow was evaluated

    def solve(self, state: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The states at `times[1:]`, one to a row. If the method gives up, the later rows are missing."""
        flow, start, end = self.flow, float(times[0]), float(times[-1])
        non_finite_trials = 0

        def derivative(elapsed: float, state: np.ndarray) -> np.ndarray:
            nonlocal non_finite_trials
            self.latest_time = min(start + elapsed, end)
            non_finite_trials = 0 if np.isfinite(state).all() else non_finite_trials + 1
            if non_finite_trials > _NON_FINITE_TRIALS:
                raise Stalled(_STALLS)
            return np.atleast_1d(flow.derivative(self.latest_time, state))

        def diagonal(elapsed: float, state: np.ndarray) -> np.ndarray:
            return flow.sparse_jacobian(min(start + elapsed, end), state)[np.newaxis]

        # The method's clock starts at 0, where rounding does not swallow its tiny first steps.
        elapsed = np.asarray(times, float) - start
        rtol, atol = flow.accuracy
        jacobian, band = (diagonal, 0) if self.diagonal_jacobian else (None, None)
        # We report a failure ourselves. This filter matches only our call, and stays in place, because
        # `catch_warnings` is not safe in threads.
        warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)
        rows, report = odeint(
            derivative, state, elapsed, Dfun=jacobian, ml=band, mu=band, rtol=rtol, atol=atol,
            tcrit=elapsed[-1:], mxstep=self.patience, tfirst=True, full_output=True,
        )  # fmt: skip
        if report["message"] == "Integration successful.":
            return rows[1:]
        # The first sample that it fell short of is the failure. From there on, rows and report are garbage.
        failed = int(np.argmin(report["tcur"] >= elapsed[1:]))
        return rows[1 : failed + 1]
