"""Solve any flow or map on a grid of times. A failure is reported with the part that was solved."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from scipy.integrate import BDF, LSODA, RK45

from ..core.errors import InputError
from .theory import Flow, Map, Theory

_SLACK = 1e-6  # how far past its bounds rounding may take a state
_DENSE_LIMIT = 300
_PATIENCE = 300_000


@dataclass(frozen=True)
class Solution:
    """Each observable at each time. After a `failure`, which says what went wrong, the values are NaN."""

    series: dict[str, np.ndarray]
    failure: str | None
    caution: str = ""


class Stalled(Exception):
    """Its text completes 'The solution ...'."""


def solve(theory: Theory, state: np.ndarray, times: np.ndarray) -> Solution:
    """Follow `theory` from `state` at `times[0]`."""
    first = theory.observe(state)
    series = {name: np.full((times.size, *np.shape(value)), np.nan) for name, value in first.items()}
    solved, failure, caution = 0, None, ""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            for reached in states(theory, state, times):
                for name, value in theory.observe(reached).items():
                    series[name][solved] = value
                caution = caution or theory.caution(reached)
                solved += 1
        except Stalled as reason:
            failure = f"The solution {reason} by t = {times[solved]:g}."
    return Solution(series, failure, caution)


def states(
    theory: Theory, state: np.ndarray, times: np.ndarray, patience: int = _PATIENCE
) -> Iterator[np.ndarray]:
    """The state at each time, solved only when it is asked for. A flow may take `patience` steps for each."""
    if isinstance(theory, Flow):
        path = _integrate(theory, state, times, patience)
    else:
        path = _iterate(theory, state, times) if isinstance(theory, Map) else repeat(state, times.size)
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


@contextmanager
def _released(solver: Any) -> Iterator[Any]:
    """scipy 1.17's LSODA never lets go of its work array, so a long sweep would keep one for each point."""
    try:
        yield solver
    finally:
        with suppress(AttributeError, ValueError):  # another solver, or another scipy
            solver._lsoda_solver._integrator.rwork.resize(0, refcheck=False)


def _integrate(theory: Flow, state: np.ndarray, times: np.ndarray, patience: int) -> Iterator[np.ndarray]:
    yield state
    done, steps = 1, 0
    with _released(_solver(theory, state, times)) as solver:
        while done < times.size:
            solver.max_step = theory.longest_step(solver.t)
            solver.step()
            steps += 1
            if steps > patience or solver.status == "failed" or not np.isfinite(solver.y).all():
                raise Stalled("blows up or stalls the solver")
            if solver.t >= times[done]:
                passed = int(np.searchsorted(times, solver.t, side="right"))
                yield from map(solver.dense_output(), times[done:passed])
                done, steps = passed, 0
