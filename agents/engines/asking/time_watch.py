"""Notice a user's rate that changes with nothing but time, and would make the law depend on `every`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ....core.errors import quote
from .agent_rates import checked_rate

_AGENTS = 50  # that are looked at before each step
_PARTS = (0.31, 0.67, 1.0)  # of the step, at which a rate is tried


def watch_time(
    model: Any, agents: Sequence[Any], events: Callable[[Any], Sequence[tuple]], end: float
) -> None:
    """Before a step to `end`, try each rule once, and leave the run as it would have been.

    `events` gives an agent's rules with their partners. A model keeps only its first warning.
    """
    if model.agent_class is model.stock_agent or model.caution or not agents:
        return
    stride = math.ceil(len(agents) / _AGENTS)
    sample = list(agents[model.steps % stride :: stride])
    first = model.steps % len(sample)
    sample = sample[first:] + sample[:first]
    tried = {rule: (agent, partner) for agent in sample for rule, partner in events(agent)}
    for rule, (agent, partner) in tried.items():
        if _varies(agent, rule, partner, end):
            model.warn(
                f"{type(agent).__name__}.rate changes with time alone for {quote(str(rule))}. It is asked "
                "again only at samples and events, so the result depends on 'every'. Define "
                "rate_ceiling(rule, partner) as the most that the rate can be, and the run is exact."
            )


def _varies(agent: Any, rule: Any, partner: Any, end: float) -> bool:
    """The start is tried twice, to tell time from anything else that a call may change."""
    model, rates = agent.model, []
    start, numpy_state, python_state = model.t, model.rng.bit_generator.state, model.random.getstate()
    for part in (0, 0, *_PARTS):
        model.t = start + part * (end - start)
        with suppress(LookupError):  # a table of rates by day may end where the run does
            if agent.rate_ceiling(rule, partner) is None:
                rates.append(checked_rate(agent, rule, partner))
        model.t, model.rng.bit_generator.state = start, numpy_state
        model.random.setstate(python_state)
    return len(set(rates[:2])) == 1 and len(set(rates)) > 1
