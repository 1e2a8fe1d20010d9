"""The numerical methods that follow a flow from sample to sample, and the choice among them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import BDF, RK45

from .lsoda import STALLS, Lsoda, Stalled
from .theory import Flow

_DENSE_LIMIT = 300  # variables, above which a flow is asked for a sparse Jacobian
_STEP_SHARE = 0.9  # of the time between samples, so that a step ends strictly inside whatever lasts that long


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

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        change = np.atleast_1d(self.flow.derivative(time, state))
        return change if self.inflow is None else change + self.inflow

    def stretches(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
        """The states at `times[1:]`, as tables with a state in each row."""
        flow = self.flow
        if times.size < 2:
            return iter(())
        # The control of error cannot know of a pulse on which no step has landed.
        longest = _STEP_SHARE * float(np.diff(times).max()) if flow.depends_on_time else math.inf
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
