"""Solve any flow or map on a grid of times. A failure is reported with the part that was solved."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from scipy.integrate import BDF, LSODA, RK45

from ..core.errors import InputError
from .theory import Flow, Map, Theory

_SLACK = 1e-6  # how far past its bounds rounding may take a state
_DENSE_LIMIT = 300
_MAX_STEPS = 2_000_000


@dataclass(frozen=True)
class Solution:
    """Each observable at each time. After a `failure`, which says what went wrong, the values are NaN."""

    series: dict[str, np.ndarray]
    failure: str | None
    caution: str = ""


class _Stalled(Exception):
    pass


def solve(theory: Theory, state: np.ndarray, times: np.ndarray) -> Solution:
    """Follow `theory` from `state` at `times[0]`."""
    first = theory.observe(state)
    series = {name: np.full((times.size, *np.shape(value)), np.nan) for name, value in first.items()}
    low, high = theory.bounds
    solved, failure, caution = 0, None, ""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            for reached in _states(theory, state, times):
                if not np.isfinite(reached).all():
                    raise _Stalled("is no longer finite")
                if reached.min() < low - _SLACK or reached.max() > high + _SLACK:
                    raise _Stalled(f"leaves its valid range, {low:g} to {high:g},")
                for name, value in theory.observe(reached).items():
                    series[name][solved] = value
                caution = caution or theory.caution(reached)
                solved += 1
        except _Stalled as reason:
            failure = f"The solution {reason} by t = {times[solved]:g}."
    return Solution(series, failure, caution)


def _states(theory: Theory, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    if isinstance(theory, Map):
        return _iterate(theory, state, times)
    return _integrate(theory, state, times) if isinstance(theory, Flow) else repeat(state, times.size)


def _iterate(theory: Map, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    if (times % 1).any():
        raise InputError(
            f"{type(theory).__name__} moves in whole steps. Make 'every' and 'until' whole numbers."
        )
    yield state
    for steps in np.diff(times).astype(int):
        yield (state := theory.after(state, steps))


def _solver(theory: Flow, state: np.ndarray, times: np.ndarray) -> Any:
    def derivative(time: float, state: np.ndarray) -> np.ndarray:
        return np.atleast_1d(theory.derivative(time, state))

    problem = derivative, times[0], state, times[-1]
    options: dict[str, Any] = dict(zip(("rtol", "atol"), theory.accuracy, strict=True))
    if not theory.stiff:
        return RK45(*problem, **options)
    jacobian = theory.sparse_jacobian(times[0], state) if state.size > _DENSE_LIMIT else None
    if isinstance(jacobian, np.ndarray):
        options |= {"jac": lambda *at: theory.sparse_jacobian(*at)[np.newaxis], "lband": 0, "uband": 0}
    elif jacobian is not None:
        return BDF(*problem, **options, jac=theory.sparse_jacobian)
    return LSODA(*problem, **options)


def _integrate(theory: Flow, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    yield state
    solver = _solver(theory, state, times)
    done = 1
    for _ in range(_MAX_STEPS):
        solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            break
        if solver.t >= times[done]:
            passed = int(np.searchsorted(times, solver.t, side="right"))
            yield from map(solver.dense_output(), times[done:passed])
            done = passed
            if done == times.size:
                return
    raise _Stalled("blows up or stalls the solver")
