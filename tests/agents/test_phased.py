"""The least that a new model in discrete time must supply."""

import pytest

from micromacro.agents.agent import Agent
from micromacro.agents.hand_written import Size
from micromacro.agents.phased import PhasedModel
from micromacro.core.parameters import Parameters


class Clock(Agent):
    hooks = ("tick",)

    def tick(self):
        self.model.left -= 1


class Countdown(PhasedModel):
    stock_agent, declaration = Clock, Parameters

    @classmethod
    def size(cls, params, nodes):
        return Size(1, 1)

    def _build(self):
        self.left = 5

    def _make_agents(self):
        self._add_members(1)

    def _observe(self):
        return {"left": max(self.left, 0)}

    def _step(self):
        self.left -= 1
        return self._alive()


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
def test_with_nothing_that_can_die_it_runs_to_its_end(engine):
    (model := Countdown(engine=engine, until=9)).run_model()
    assert (model.left, model.events) == (-4, [])


@pytest.mark.parametrize("engine", ["mesa", "compiled"])
@pytest.mark.parametrize("every", [1, 3])
def test_an_extinction_has_its_exact_time(engine, every):
    mortal = type("Mortal", (Countdown,), {"mortal": ("left",)})
    (model := mortal(engine=engine, every=every, until=9)).run_model()
    assert [event[:3] for event in model.events] == [(5, "extinction", "left")]
