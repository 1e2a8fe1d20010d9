"""The factor of a rate that reads the time and the shares of states, and is the same for every node."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.rules.expressions import ARITHMETIC, ON_ARRAYS, Rate, Tree, evaluate, readings_in
from ...core.rules.kinds import TIME
from ...core.rules.switches import is_stepwise, switch_times

_RAMP = 1e-6
_SCANNED = 2**17  # times at which a smooth rate is searched for peaks
_ROUNDING = 1e-12


def _above(a: float, b: float) -> float:
    """`a > b` as a steep ramp. A rule can hold a share at its threshold, where a step stalls solvers."""
    x = min(max((a - b) / (_RAMP * max(1, abs(a), abs(b))), 0), 1)
    return x * x * (3 - 2 * x)


_RAMPS = {
    "ramp >": _above,
    "ramp <": lambda a, b: _above(b, a),
    "ramp >=": lambda a, b: 1 - _above(b, a),
    "ramp <=": lambda a, b: 1 - _above(a, b),
}
_ON_FLOATS, _WITHOUT_ERRORS = ARITHMETIC | _RAMPS, ON_ARRAYS | _RAMPS


class SharedFactor:
    """One such factor at given parameters. In its methods, `totals` are all nodes' shares in each state."""

    def __init__(self, rate: Rate, codes: Mapping[str, int], parameters: Mapping[str, Any]) -> None:
        self.rate, self.parameters = rate, parameters
        self.shares = {x: sorted({codes[kind.state] for kind in x.kinds}) for x in rate.readings if x.kinds}
        self.tree = _with_ramps(rate.tree)

    @property
    def compares_shares(self) -> bool:
        return self.tree != self.rate.tree

    def _inputs(self, time: float, totals: list[float]) -> dict[Any, Any]:
        read = {reading: sum(totals[code] for code in codes) for reading, codes in self.shares.items()}
        return {**self.parameters, TIME: time, **read}

    def value(self, time: float, totals: np.ndarray) -> float:
        """For the solver, whose shares may be just outside their range."""
        try:
            return evaluate(self.tree, self._inputs(float(time), totals.tolist()), _ON_FLOATS)
        except (ArithmeticError, ValueError):
            return self._within_range(self.tree, time, totals)

    def exact(self, time: float, totals: np.ndarray) -> float:
        """With comparisons that are steps."""
        return self._within_range(self.rate.tree, time, totals)

    def _within_range(self, tree: Tree, time: float, totals: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            return float(evaluate(tree, self._inputs(time, np.clip(totals, 0, 1).tolist()), _WITHOUT_ERRORS))

    def stops(self, start: float, end: float) -> list[float]:
        """Where a comparison on the time flips, and where the rate peaks, so that no step passes a pulse."""
        if TIME not in self.rate.readings:
            return []
        found = switch_times(self.rate, self.parameters, start, end)
        if is_stepwise(self.rate.tree):
            return found
        times = np.linspace(start, end, _SCANNED)
        inputs = {**self.parameters, TIME: times, **dict.fromkeys(self.shares, 0.3)}
        with np.errstate(all="ignore"):
            values = self.rate.evaluate(inputs, ON_ARRAYS)
            steps = np.diff(values)
            moving = np.flatnonzero(np.abs(steps) > _ROUNDING * np.abs(values[1:]))
        turns = moving[1:][np.diff(np.sign(steps[moving])) != 0]
        return found + times[turns].tolist()


def _with_ramps(tree: Tree) -> Tree:
    operation, *operands = tree
    if operation == "reading" or not any(reading.kinds for reading in readings_in(tree)):
        return tree
    ramp = f"ramp {operation}"
    return (ramp if ramp in _RAMPS else operation, *map(_with_ramps, operands))
