"""Notice a user's rate that changes with nothing but time, and would make the law depend on `every`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ...core.errors import quote
from .agent_rates import checked_rate

# Before each step, so many agents are looked at, and a rate is tried at these parts of the step.
_AGENTS, _PARTS = 50, (0.31, 0.67, 1.0)


class TimeWatch:
    """It warns once, and leaves the run as it would have been."""

    def __init__(self, model: Any) -> None:
        self.model, self.turn, self.has_warned = model, 0, False

    def look(self, agents: Sequence[Any], events: Callable[[Any], Sequence[tuple]], end: float) -> None:
        """Before a step to `end`, try each rule once. `events` gives an agent's rules with their partners."""
        if self.has_warned or not agents:
            return
        self.turn += 1
        stride = math.ceil(len(agents) / _AGENTS)
        sample = list(agents[self.turn % stride :: stride])
        first = self.turn % len(sample)
        sample = sample[first:] + sample[:first]
        tried = {rule: (agent, partner) for agent in sample for rule, partner in events(agent)}
        for rule, (agent, partner) in tried.items():
            if self._varies(agent, rule, partner, end):
                self.has_warned = True
                self.model.warn(
                    f"{type(agent).__name__}.rate changes with time alone for {quote(str(rule))}. It is "
                    "asked again only at samples and events, so the result depends on 'every'. Define "
                    "rate_ceiling(rule, partner) as the most that the rate can be, and the run is exact."
                )
                return

    def _varies(self, agent: Any, rule: Any, partner: Any, end: float) -> bool:
        """The start is tried twice, to tell time from anything else that a call may change."""
        model, rates = self.model, []
        start, drawn, picked = model.t, model.rng.bit_generator.state, model.random.getstate()
        for part in (0, 0, *_PARTS):
            model.t = start + part * (end - start)
            with suppress(LookupError):  # a table of rates by day may end where the run does
                if agent.rate_ceiling(rule, partner) is None:
                    rates.append(checked_rate(agent, rule, partner))
            model.t, model.rng.bit_generator.state = start, drawn
            model.random.setstate(picked)
        return len(set(rates[:2])) == 1 and len(set(rates)) > 1
