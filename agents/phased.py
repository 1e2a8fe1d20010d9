"""The base of models in discrete time, where a step is a few phases."""

import math
from typing import Any

import numpy as np

from ..core.errors import InputError, quote
from .hand_written import HandWrittenModel
from .model import Event


class PhasedModel(HandWrittenModel):
    """The agent's `hooks` are the phases, in order. All finish one phase before any starts the next."""

    usual_step = 1

    @classmethod
    def objection_to_compiled(cls, agent: type) -> str | None:
        objection = super().objection_to_compiled(agent)
        if objection is None and cls.compiled_step is PhasedModel.compiled_step:
            return f"{cls.__name__} has no method compiled_step."
        return objection

    @classmethod
    def require_times(cls, every: float | None, until: float | None) -> None:
        for name, value in {"every": every, "until": until}.items():
            if value and value != math.floor(value):
                raise InputError(f"{name} = {value:g} is not allowed: time moves in whole steps. Round it.")

    def advance_to(self, end: float) -> bool:
        was_alive = self.is_alive()
        for time in range(round(self.t), round(end)):
            self._observation = None
            alive = self.compiled_step() if self.engine == "compiled" else self._ask_agents(time)
            if was_alive and not alive:
                self.events += [Event(time + 1.0, "extinction", name) for name in self.can_die_out]
            was_alive = alive
        # A user's agents may bring back what has died out, so their run goes on.
        return was_alive or self.agent_class is not self.stock_agent or not self.is_still()

    def _ask_agents(self, time: int) -> bool:
        self.t = float(time)
        for phase in self.stock_agent.hooks:
            self.prepare_phase(phase)
            for answer in self.agents.map(phase):
                self.expect_nothing(phase, answer)
        self._observation = None
        return self.is_alive()

    def prepare_phase(self, phase: str) -> None:
        """Work out what agents may ask about in this phase."""

    def compiled_step(self) -> bool:
        """All phases, compiled. Returns `is_alive()`, or the same found more quickly."""
        raise NotImplementedError(
            f"{type(self).__name__} needs a method compiled_step for the compiled engine."
        )

    def is_alive(self) -> bool:
        """Whether any of the observables that can die out is still above 0."""
        return not self.can_die_out or any(self._stock_observation()[name] for name in self.can_die_out)

    def is_still(self) -> bool:
        """After an extinction, whether the observables have stopped changing."""
        return True

    def write_whole(self, name: str, array: np.ndarray, index: int, value: Any, top: int) -> None:
        """Set an agent's entry in one of the model's arrays, to a whole number from 0 to `top`."""
        if value not in range(top + 1):
            raise InputError(
                f"An agent's {name} cannot be {quote(value)}. Give a whole number from 0 to {top}."
            )
        array[index] = value
        self._observation = None
