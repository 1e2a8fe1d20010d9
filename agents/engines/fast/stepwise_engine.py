"""The fast path for rates that step in time, as in a lockdown: that for constant rates, between the steps."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ....core.rules.clocks import MAX_RATE, AtRate
from ....core.rules.expressions import ON_ARRAYS
from ....core.rules.features import Feature
from ....core.rules.kinds import TIME
from ....core.rules.process import Process
from ....core.rules.switches import has_few_steps, switch_times
from ..engine import Engine
from ..timing.faults import ROUNDING, rate_fault
from .compiled_engine import CompiledEngine

if TYPE_CHECKING:
    from ...rules.rule_model import RuleModel

_FOR_EVER = 1e30


class StepwiseEngine(Engine):
    name = "compiled"
    follows = CompiledEngine.follows | {Feature.TIME}
    keeps_journal = True

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if all(has_few_steps(rule.rate.tree) for rule in process.rules.rules if rule.readings):
            return super().objection(process)
        return "It can follow only rates that are constant between a few times."

    def __init__(self, model: "RuleModel") -> None:
        self.model, self.parameters = model, dict(model.params)
        self.rules = [rule for rule in model.rules.rules if isinstance(rule.clock, AtRate)]
        timed = [rule.rate for rule in self.rules if rule.readings]
        self.switches = sorted(
            {x for rate in timed for x in switch_times(rate, self.parameters, 0, _FOR_EVER)}
        )
        self.rates: dict[str, float] = {}
        self.constant: CompiledEngine | None = None

    def advance(self, time: float, end: float) -> bool:
        alive = True
        for start, stop in pairwise([time, *(own for own in self.switches if time < own < end), end]):
            if (rates := self._rates_between(start, stop)) != self.rates or not self.constant:
                self.rates, self.constant = rates, CompiledEngine(self.model, rates)
            alive = self.constant.advance(start, stop)
        return alive or any(switch >= end for switch in self.switches)

    def _rates_between(self, start: float, stop: float) -> dict[str, float]:
        rates, values = {}, self.parameters | {TIME: (start + stop) / 2}
        for rule in self.rules:
            with np.errstate(all="ignore"):
                rate = float(rule.rate.evaluate(values, ON_ARRAYS))
            if not -ROUNDING <= rate <= MAX_RATE:
                raise rate_fault(rule, rate, start)
            rates[rule.text] = max(rate, 0.0)
        return rates
