"""LSODA through `odeint`, because scipy 1.17's `LSODA` class never frees its work array."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.integrate import ODEintWarning, odeint

STALLS = "blows up or stalls the solver"

_STRETCH_VALUES = 2**21  # numbers in one stretch of a solution, which is 16 MB
_LAZY_STRETCH = 128  # samples in one stretch, when someone is waiting for the first of them
_NON_FINITE_TRIALS = 20  # in a row. LSODA can recover from a few, by taking a shorter step.
_FIRST_PATIENCE = 3000  # steps to a sample, after which the caller is first shown what there is
_INSTANT = 1e-13  # of the time on the clock, which is a few hundred times its rounding
_TRIALS_AT_AN_INSTANT = 100

Function = Callable[[float, np.ndarray], np.ndarray]


class Stalled(Exception):
    """The solution cannot go on. The text completes the sentence 'The solution ...'."""


class _Stuck(Exception):
    """The steps have become too short to move the clock, as they do where a rate jumps."""

    def __init__(self, time: float, state: np.ndarray) -> None:
        self.time, self.state = time, state


@dataclass
class Lsoda:
    """`diagonal` gives that of the Jacobian. Without it, the whole Jacobian is found by differences."""

    derivative: Function
    diagonal: Function | None
    rtol: float
    atol: float | np.ndarray
    longest_step: float
    patience: int
    latest_time: float = -math.inf  # at which the flow was evaluated

    def stretches(self, state: np.ndarray, times: np.ndarray, lazy: bool) -> Iterator[np.ndarray]:
        """The states at `times[1:]`. Each stretch starts the method afresh, so long ones are cheaper."""
        longest = max(_STRETCH_VALUES // state.size, 1)
        if lazy:
            longest = min(longest, _LAZY_STRETCH)
        now, ahead, length = float(times[0]), times[1:], 1 if lazy else longest
        patience = min(self.patience, _FIRST_PATIENCE)
        while ahead.size:
            stretch = np.append(now, ahead[:length])
            try:
                solved = self._solve(state, stretch, patience)
            except Exception as error:
                # The exception took the whole stretch with it. Solve the part before it again, so that the
                # caller gets those states, and meets the exception only by asking for more.
                stop = error.time if isinstance(error, _Stuck) else self.latest_time
                before = stretch[1:-1][stretch[1:-1] < stop]
                yield from self.stretches(state, np.append(now, before), lazy=False)
                if not isinstance(error, _Stuck):
                    raise
                if stop <= now:
                    raise Stalled(STALLS) from None
                now, ahead, state = stop, ahead[before.size :], error.state  # a new clock has room
                continue
            if len(solved):
                yield solved
                now, ahead, state = stretch[len(solved)], ahead[len(solved) :], solved[-1].copy()
            if len(solved) < stretch.size - 1:
                if patience == self.patience:
                    raise Stalled(STALLS)
                patience = self.patience  # the caller found nothing wrong so far, and asks for more
            length = min(2 * length, longest)

    def _solve(self, state: np.ndarray, times: np.ndarray, patience: int) -> np.ndarray:
        """The states at `times[1:]`, one to a row. If the method gives up, the later rows are missing."""
        start, end = float(times[0]), float(times[-1])
        non_finite_trials = 0
        instant, state_then, trials = 0.0, state, 0
        most_trials = _TRIALS_AT_AN_INSTANT + (0 if self.diagonal else 3 * state.size)

        def derivative(elapsed: float, state: np.ndarray) -> np.ndarray:
            nonlocal non_finite_trials, instant, state_then, trials
            self.latest_time = min(start + elapsed, end)
            non_finite_trials = 0 if np.isfinite(state).all() else non_finite_trials + 1
            if non_finite_trials > _NON_FINITE_TRIALS:
                raise Stalled(STALLS)
            if self.longest_step < math.inf:  # which it is only if the flow depends on time
                if abs(elapsed - instant) > _INSTANT * instant:
                    instant, state_then, trials = elapsed, state.copy(), 0
                trials += 1
                if trials > most_trials:
                    raise _Stuck(min(start + instant, end), state_then)
            return self.derivative(self.latest_time, state)

        def diagonal(elapsed: float, state: np.ndarray) -> np.ndarray:
            assert self.diagonal
            return self.diagonal(min(start + elapsed, end), state)[np.newaxis]

        # The method's clock starts at 0, where rounding does not swallow its tiny first steps.
        elapsed = np.asarray(times, float) - start
        jacobian, band = (diagonal, 0) if self.diagonal else (None, None)
        # We report a failure ourselves. This filter matches only our call, and stays in place, because
        # `catch_warnings` is not safe in threads.
        warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)
        rows, report = odeint(
            derivative, state, elapsed, Dfun=jacobian, ml=band, mu=band, rtol=self.rtol,
            atol=self.atol, hmax=self.longest_step if self.longest_step < math.inf else 0.0,
            tcrit=elapsed[-1:], mxstep=patience, tfirst=True, full_output=True,
        )  # fmt: skip
        if report["message"] == "Integration successful.":
            return rows[1:]
        # The first sample that it fell short of is the failure. From there on, rows and report are garbage.
        failed = int(np.argmin(report["tcur"] >= elapsed[1:]))
        return rows[1 : failed + 1]
