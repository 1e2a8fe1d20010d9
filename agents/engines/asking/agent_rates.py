"""What the `mesa` engines share in continuous time: agents' rates, checked and summed."""

import math
from numbers import Real
from typing import Any

from ....core.errors import InputError, quote


def checked_rate(agent: Any, rule: Any, partner: Any) -> float:
    """The agent's own rate for `rule`, which must be a finite number, 0 or more."""
    rate = agent.rate(rule, partner)
    if not (isinstance(rate, float | Real) and 0 <= float(rate) < math.inf):
        raise _no_rate(agent, "rate", rule, rate)
    return float(rate)


def has_ceilings(agent: type) -> bool:
    """Whether the class overrides the stock `rate_ceiling`."""
    return sum("rate_ceiling" in vars(base) for base in agent.__mro__) > 1


def ceiling_or_rate(agent: Any, rule: Any, partner: Any) -> float:
    """The rate at which to propose the event."""
    if (ceiling := agent.rate_ceiling(rule, partner)) is None:
        return checked_rate(agent, rule, partner)
    if not (isinstance(ceiling, Real) and 0 <= float(ceiling) < math.inf):
        raise _no_rate(agent, "rate_ceiling", rule, ceiling)
    return float(ceiling)


def passes_ceiling(agent: Any, rule: Any, partner: Any, ceiling: float) -> bool:
    """Whether an event that was proposed at the `ceiling` happens: thinning, by the rate at this moment."""
    if agent.rate_ceiling(rule, partner) is None:
        return True
    if (rate := checked_rate(agent, rule, partner)) > ceiling * (1 + 1e-12):
        raise InputError(
            f"{type(agent).__name__}.rate gave {rate:g} for {quote(str(rule))} at t = {agent.model.t:g}, "
            f"above its rate_ceiling of {ceiling:g}. Raise the ceiling to the most that the rate can be."
        )
    return agent.rng.random() * ceiling < rate


def _no_rate(agent: Any, hook: str, rule: Any, value: object) -> InputError:
    return InputError(
        f"{type(agent).__name__}.{hook} gave {quote(value)} for {quote(str(rule))} at {agent!r}. "
        "Return a finite number, 0 or more."
    )


class RateTree:
    """A rate for each of `size` things, in a binary tree of sums, to draw one in proportion to its rate."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.sums = [0.0] * (2 * size)

    @property
    def total(self) -> float:
        return self.sums[1]

    def __getitem__(self, index: int) -> float:
        return self.sums[self.size + index]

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
