"""Solve any flow or map on a grid of times. A failure is reported with the part that was solved."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Protocol, runtime_checkable

import numpy as np

from ..core.errors import InputError
from ..core.panel import PANEL, panel_samples
from . import troughs
from .integration import PATIENCE, Integrator
from .lsoda import Stalled
from .theory import Flow, Map, Theory

_SLACK = 1e-6  # how far past its bounds rounding may take a state


@runtime_checkable
class HasPanel(Protocol):
    def panel(self, state: np.ndarray) -> np.ndarray:
        """The chance of each state (rows) for each of the `charted_nodes`."""
        ...


@dataclass(frozen=True)
class Solution:
    """Each observable at each time. After a `failure`, which says what went wrong, the values are NaN."""

    series: dict[str, np.ndarray]
    failure: str | None
    caution: str = ""
    tallies: dict[str, np.ndarray] = field(default_factory=dict)
    errors: dict[str, np.ndarray] = field(default_factory=dict)
    """The theory's `own_errors` at each time."""


def solve(
    theory: Theory, state: np.ndarray, times: np.ndarray, progress: Callable[[float], object] = float
) -> Solution:
    """Follow `theory` from `state` at `times[0]`, telling `progress` each part that is done."""
    first = theory.observe(state)
    series = {name: np.full((times.size, *np.shape(value)), np.nan) for name, value in first.items()}
    errors = {name: np.zeros(times.size) for name in theory.own_errors(state)}
    solved, failure, caution = 0, None, ""
    noted = panel_samples(times.size) if isinstance(theory, HasPanel) else []
    panel = []
    with np.errstate(all="ignore"):
        try:
            for reached in states(theory, state, times, lazy=False):
                for name, value in theory.observe(reached).items():
                    series[name][solved] = value
                for name, value in theory.own_errors(reached).items():
                    errors[name][solved] = value
                caution = caution or theory.caution(reached)
                if solved in noted and isinstance(theory, HasPanel):
                    panel.append(theory.panel(reached).astype(np.float32))
                solved += 1
                progress(1 / times.size)
        except Stalled as reason:
            failure = f"The solution {reason} by t = {times[solved]:g}."
    tallies = {PANEL: np.array(panel)} if panel and not failure else {}
    return Solution(series, failure, caution, tallies, errors)


def states(
    theory: Theory, state: np.ndarray, times: np.ndarray, patience: int = PATIENCE, *, lazy: bool = True
) -> Iterator[np.ndarray]:
    """The state at each time, solved when it is asked for. A flow may take `patience` steps for each.

    A stiff flow is solved a little ahead. If all states are wanted, `lazy=False` solves it faster.
    """
    if isinstance(theory, Flow) and (own := theory.own_solution(state, times)) is not None:
        path = chain([state], own)
    elif isinstance(theory, Flow):
        integrator = Integrator(theory, *theory.accuracy, patience, lazy)
        path = chain([state], troughs.follow(integrator, state, times))
    elif isinstance(theory, Map):
        path = _iterate(theory, state, times)
    else:
        path = repeat(state, times.size)
    low, high = theory.bounds
    for time, reached in zip(times, path, strict=True):
        least, most = reached.min(), reached.max()
        if not math.isfinite(most - least):
            raise Stalled("is no longer finite")
        if least < low - _SLACK or most > high + _SLACK:
            raise Stalled(f"leaves its valid range, {low:g} to {high:g},")
        if isinstance(theory, Flow) and (fault := theory.fault(float(time), reached)):
            raise Stalled(fault)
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
