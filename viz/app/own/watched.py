"""What the page steps: one of our models, or any Mesa model behind the same few members."""

import math
from typing import Any

from ....agents import mesa_driver
from ....agents.model import Observation
from ....core.errors import InputError
from ....scenarios.systems.mesa_system import MesaSetup
from ....scenarios.systems.setup import Setup
from .collected import Trimmer
from .mistakes import reported


class WatchedMesaModel:
    """It gives the numbers that `MesaSetup.run` gives for the same seed. `model` is the user's."""

    def __init__(self, setup: MesaSetup, rng: int, every: float) -> None:
        if every < 1 or every % 1:
            raise InputError(f"every = {every:g} is not allowed. A Mesa model moves in whole steps.")
        self.t, self.every = 0.0, every
        self.caution, self.recorded, self.byte_limit = "", False, math.inf
        self._failure: str | None = None
        self._isolation = mesa_driver.Isolation(rng)
        with reported("The model"):
            _ = setup.sample  # built now, so that a mistake in the user's code is reported with its line
            with self._isolation.turn():
                self.model = setup.stock_model(rng, "mesa", every, None)
                self._observer = mesa_driver.observer(self.model)
                self._observation = self._observer()
        self.trimmer = Trimmer(self.model)
        self._note_stop(0)

    def step(self) -> None:
        """Once the model has stopped, time goes on and its values stay."""
        if self._failure:  # after an exception Mesa 3.5 would count time and never step
            raise InputError(self._failure)
        if self.model.running:
            try:
                self._advance()
            except InputError as error:
                self._failure = str(error)
                raise
        self.t += self.every

    def _advance(self) -> None:
        steps = 0
        with reported("The model"), self._isolation.turn():
            while self.model.running and steps < self.every:
                mesa_driver.step(self.model)
                steps += 1
            self._observation = self._observer()
        self._note_stop(self.t + steps)

    def _note_stop(self, time: float) -> None:
        if not self.model.running:
            self.caution = f"The model stopped itself at t = {time:.0f}, and keeps its last values."

    def observe(self) -> Observation:
        return self._observation

    def census(self) -> Observation:
        return self._observation

    def discard(self) -> None:
        if isolation := vars(self).get("_isolation"):
            isolation.release()
        vars(self).clear()


def watched(setup: Setup, rng: int, engine: str, every: float) -> Any:
    """A model that runs for as long as it is stepped."""
    if isinstance(setup, MesaSetup):
        return WatchedMesaModel(setup, rng, every)
    return setup.model(rng, engine, every, None)


def forget(model: Any) -> None:
    """Drop the samples and events that a watched model would keep."""
    if isinstance(model, WatchedMesaModel):
        model.trimmer.trim()
        return
    for kept in (model.events, *model.datacollector.model_vars.values()):
        kept.clear()
    getattr(model.datacollector, "_collection_steps", []).clear()
