"""What the `mesa` engines share in continuous time: agents' rates, checked and summed."""

import math
from numbers import Real
from typing import Any

from ...core.errors import InputError, quote


def checked_rate(agent: Any, rule: Any, partner: Any) -> float:
    """The agent's own rate for `rule`, which must be a finite number, 0 or more."""
    rate = agent.rate(rule, partner)
    if not (isinstance(rate, float | Real) and 0 <= float(rate) < math.inf):
        raise InputError(
            f"{type(agent).__name__}.rate gave {quote(rate)} for {quote(str(rule))} at {agent!r}. "
            "Return a finite number, 0 or more."
        )
    return float(rate)


class RateTree:
    """A rate for each of `size` things, in a binary tree of sums, to draw one in proportion to its rate."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.sums = [0.0] * (2 * size)

    @property
    def total(self) -> float:
        return self.sums[1]

    def __setitem__(self, index: int, rate: float) -> None:
        sums, slot = self.sums, self.size + index
        if rate != sums[slot]:
            sums[slot] = rate
            while slot := slot // 2:
                sums[slot] = sums[2 * slot] + sums[2 * slot + 1]

    def find(self, position: float) -> tuple[int, float]:
        """The thing whose stretch of the total holds `position`, and how far into that it lies."""
        sums, slot = self.sums, 1
        while slot < self.size:
            slot *= 2
            if position >= sums[slot] and sums[slot + 1] > 0:
                position -= sums[slot]
                slot += 1
        return slot - self.size, position
