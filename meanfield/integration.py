"""The numerical methods that follow a flow from sample to sample, and the choice among them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.integrate import BDF, RK45

from .lsoda import STALLS, Lsoda, Stalled
from .theory import Flow

PATIENCE = 300_000  # steps from one sample to the next, after which a solution counts as stalled
_DENSE_LIMIT = 300  # variables, above which a flow is asked for a sparse Jacobian
_STEP_SHARE = 0.9  # of the time between samples, so that a step ends strictly inside whatever lasts that long
_ROUNDING = 1e-12  # of the time on the clock, within which two times are the same


@dataclass(frozen=True)
class Integrator:
    """A flow, and how closely to follow it. `atol` is one number, or one for each variable."""

    flow: Flow
    rtol: float
    atol: float | np.ndarray
    patience: int
    lazy: bool
    inflow: np.ndarray | None = None
    """Added to the flow's derivative."""
    window: tuple[float, float] | None = None
    """The times at which the flow may be asked, so that a rate is never taken from beyond a switch."""

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        if self.window:
            time = min(max(time, self.window[0]), self.window[1])
        change = np.atleast_1d(self.flow.derivative(time, state))
        return change if self.inflow is None else change + self.inflow

    def off_zero(self, state: np.ndarray, time: float, gap: float) -> np.ndarray:
        """Give each variable that is leaving 0 its first instant of growth, since 0 has no relative error."""
        for _ in range(state.size):
            nudged = np.where(state == 0, 1e-12 * gap * self.derivative(time, state), state)
            if np.array_equal(nudged, state):
                break
            state = nudged
        return state

    def stretches(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
        """The states at `times[1:]`, as tables with a state in each row."""
        if times.size < 2:
            return iter(())
        start, end = float(times[0]), float(times[-1])
        switches = self.flow.switch_times(start, end + _ROUNDING * abs(end))
        return self._in_pieces(state, times, switches) if len(switches) else self._smoothly(state, times)

    def _in_pieces(
        self, state: np.ndarray, times: np.ndarray, switches: Sequence[float]
    ) -> Iterator[np.ndarray]:
        """A sample shows the state after a switch at its time, unless that time is 0."""
        now, ahead = float(times[0]), times[1:]
        stops = [time for time in switches if time > now + _ROUNDING * abs(now) or time == now == 0]
        for number, stop in enumerate([*stops, float(times[-1])]):
            slack = _ROUNDING * abs(stop)
            before = int(np.searchsorted(ahead, stop - slack))
            if stop - now > 2 * slack:
                piece = replace(self, window=(now + _ROUNDING * abs(now), stop - slack))
                if np.min(self.atol) < self.flow.accuracy[1]:  # a trough is being solved again
                    state = piece.off_zero(state, now, stop - now)
                missing = before
                for stretch in piece._smoothly(state, np.concatenate(([now], ahead[:before], [stop]))):
                    if missing:
                        yield stretch[:missing]
                    missing, state = max(missing - len(stretch), 0), stretch[-1].copy()
            elif before:
                yield np.tile(state, (before, 1))
            now, ahead = stop, ahead[before:]
            if number < len(stops):
                state = self.flow.after_switch(stop, state)
            is_last_then = number + 1 >= len(stops) or stops[number + 1] > stop + slack
            if is_last_then and ahead.size and ahead[0] <= stop + slack:
                yield state[np.newaxis]
                ahead = ahead[1:]

    def longest_step(self, times: np.ndarray) -> float:
        """The control of error cannot know of a pulse on which no step has landed."""
        return _STEP_SHARE * float(np.diff(times).max()) if self.flow.depends_on_time else math.inf

    def _smoothly(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
        flow, longest = self.flow, self.longest_step(times)
        if not flow.stiff:
            return self._step_by_step(state, times, longest)
        jacobian = flow.sparse_jacobian(times[0], state) if state.size > _DENSE_LIMIT else None
        if jacobian is None or isinstance(jacobian, np.ndarray):
            diagonal = None if jacobian is None else flow.sparse_jacobian
            lsoda = Lsoda(self.derivative, diagonal, self.rtol, self.atol, longest, self.patience)
            return lsoda.stretches(state, times, self.lazy)
        return self._step_by_step(state, times, longest)

    def _stepper(self, state: np.ndarray, start: float, end: float) -> RK45 | BDF:
        """Its clock is 0 at `start`."""

        def derivative(elapsed: float, state: np.ndarray) -> np.ndarray:
            return self.derivative(min(start + elapsed, end), state)

        def jacobian(elapsed: float, state: np.ndarray) -> Any:
            return self.flow.sparse_jacobian(min(start + elapsed, end), state)

        accuracy: dict[str, Any] = {"rtol": self.rtol, "atol": self.atol}
        if self.flow.stiff:
            return BDF(derivative, 0, state, end - start, jac=jacobian, **accuracy)
        return RK45(derivative, 0, state, end - start, **accuracy)

    def _step_by_step(self, state: np.ndarray, times: np.ndarray, longest: float) -> Iterator[np.ndarray]:
        start, end = float(times[0]), float(times[-1])
        solver, elapsed = self._stepper(state, start, end), times - start
        done, steps = 1, 0
        while done < times.size:
            solver.max_step = min(self.flow.longest_step(start + solver.t), longest)
            solver.step()
            steps += 1
            if solver.status == "failed" and self.flow.depends_on_time and start + solver.t > start:
                # A rate that jumps can need a step below the rounding of the clock. A new clock has room.
                start += solver.t
                solver, elapsed = self._stepper(solver.y, start, end), times - start
                continue
            if steps > self.patience or solver.status == "failed" or not np.isfinite(solver.y).all():
                raise Stalled(STALLS)
            if solver.t >= elapsed[done]:
                passed = int(np.searchsorted(elapsed, solver.t, side="right"))
                between = solver.dense_output()
                for time in elapsed[done:passed]:
                    yield between(time)[np.newaxis]
                done, steps = passed, 0
