"""Drive a Mesa model that is not ours: seed it, read its DataCollector, and let go of it afterwards."""

import inspect
import random
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import Cell

from ..core.errors import InputError
from .model import Observation, as_numeric

_GLOBALS = threading.RLock()


def name_of(maker: Any) -> str:
    return getattr(getattr(maker, "func", maker), "__name__", str(maker))


def seed_keyword(maker: Callable[..., Any]) -> str:
    parameters = inspect.signature(maker).parameters
    for name in ("rng", "seed"):
        if name in parameters:
            return name
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return "rng"
    raise InputError(
        f"{name_of(maker)} takes no seed, so its runs could not be repeated. "
        "Give its __init__ a keyword rng, and pass that to super().__init__(rng=rng)."
    )


def build(maker: Callable[..., Any], keywords: Mapping[str, Any], seed: int | None) -> mesa.Model:
    slot = inspect.signature(maker).parameters.get("simulator")
    if slot and slot.default in (None, slot.empty):
        from mesa.experimental.devs import ABMSimulator

        keywords = {**keywords, "simulator": ABMSimulator()}
    # Some models hand the seed to numpy's old generator, which takes 32 bits.
    model = maker(**keywords, **{seed_keyword(maker): seed % 2**32 if isinstance(seed, int) else seed})
    if not isinstance(model, mesa.Model):
        raise InputError(f"{name_of(maker)} did not give a mesa.Model. Pass the model's class.")
    return model


@contextmanager
def running(maker: Callable[..., Any], keywords: Mapping[str, Any], seed: int) -> Iterator[mesa.Model]:
    """A model whose every draw follows from `seed`, and which leaves nothing behind.

    Many models draw from the global generators, as Mesa's own examples do through networkx. Those are seeded
    for the run and then put back.
    """
    with _GLOBALS:
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(f"global {seed}")
        np.random.seed([seed >> 32, seed % 2**32, 1])  # noqa: NPY002
        numbered = getattr(mesa.Agent, "_ids", {})
        others = set(numbered)
        try:
            yield build(maker, keywords, seed)
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002
            # Mesa's class-level tables keep models alive: neighbourhoods, and on 3.3 agents' numbers.
            for model in set(numbered) - others:
                del numbered[model]
            for method in vars(Cell).values():
                if hasattr(method, "cache_clear"):
                    method.cache_clear()


def step(model: mesa.Model) -> None:
    """One unit of time. A model with a simulator has scheduled events, which only the simulator fires."""
    simulators = (x for x in vars(model).values() if hasattr(x, "event_list") and hasattr(x, "run_for"))
    if simulator := next(simulators, None):
        simulator.run_for(1)
    else:
        model.step()


def observer(model: mesa.Model) -> Callable[[], Observation]:
    """A function that gives the model's reporters that are numbers or lists of numbers, as they are now.

    It has a collector of its own, so it does not matter when, or whether, the model collects.
    """
    found = [value for value in vars(model).values() if isinstance(value, mesa.DataCollector)]
    reporters = {
        name: reporter for collector in found for name, reporter in collector.model_reporters.items()
    }
    if not reporters:
        raise InputError(
            f"{type(model).__name__} reports nothing. In its __init__, set "
            "self.datacollector = mesa.DataCollector({'name': function})."
        )
    collector = mesa.DataCollector(reporters)

    def observe() -> Observation:
        collector.collect(model)
        values = {name: column.pop() for name, column in collector.model_vars.items()}
        numbers = {name: np.nan if value is None else as_numeric(value) for name, value in values.items()}
        return {name: number for name, number in numbers.items() if number is not None}

    return observe
