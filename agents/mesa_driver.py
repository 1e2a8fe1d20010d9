"""Drive a Mesa model that is not ours: seed it, read its DataCollector, and let go of it afterwards."""

import inspect
import random
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import Cell

from ..core.errors import InputError
from .mesa_scenarios import SCENARIO, ScenarioForm, scenario_form
from .model import Observation, as_numeric

_GLOBALS = threading.RLock()
_SEEDING = {"rng", "seed", SCENARIO}


def name_of(maker: Any) -> str:
    return getattr(getattr(maker, "func", maker), "__name__", str(maker))


def keywords_of(maker: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters in its signature. A class that passes keywords on takes the seed as its base does."""
    parameters = dict(inspect.signature(maker).parameters)
    if isinstance(maker, type) and takes_any(parameters) and not parameters.keys() & _SEEDING:
        base = maker.__mro__[1]
        inherited = {} if base in mesa.Model.__mro__ else keywords_of(base)
        if "rng" not in inherited:
            parameters |= {name: inherited[name] for name in _SEEDING & inherited.keys()}
    return parameters


def takes_any(parameters: Mapping[str, inspect.Parameter]) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())


def seed_keyword(maker: Callable[..., Any], form: ScenarioForm | None = None) -> str | None:
    """The keyword by which the model takes its seed, or None if it takes that in its scenario alone."""
    parameters = keywords_of(maker)
    if form:
        return "rng" if "rng" in parameters else None
    for name in ("rng", "seed"):
        if name in parameters:
            return name
    if takes_any(parameters):
        return "rng"
    raise InputError(
        f"{name_of(maker)} takes no seed, so its runs could not be repeated. "
        "Give its __init__ a keyword rng, and pass that to super().__init__(rng=rng)."
    )


def form_of(maker: Callable[..., Any], keywords: Mapping[str, Any]) -> ScenarioForm | None:
    """How the model takes Mesa's `Scenario`, if it does. `keywords` has those that it cannot do without."""
    parameters = keywords_of(maker)
    if SCENARIO in keywords or SCENARIO not in parameters:
        return None
    form = _form_with(maker, {name: value for name, value in keywords.items() if name in parameters})
    # Mesa gives every model an empty scenario, so a keyword for the seed counts for more than that.
    return None if form and not form.defaults and parameters.keys() & {"rng", "seed"} else form


def _form_with(maker: Callable[..., Any], own: Mapping[str, Any]) -> ScenarioForm | None:
    with _isolated(0):
        return scenario_form(maker, keywords_of(maker)[SCENARIO], lambda: _made(maker, own))


def _with_scenario(
    maker: Callable[..., Any], keywords: Mapping[str, Any], seed: int | None, form: ScenarioForm
) -> dict[str, Any]:
    """The model's own keywords, and its scenario with the others."""
    parameters = keywords_of(maker)
    own = {
        name: value
        for name, value in keywords.items()
        if name in parameters or (takes_any(parameters) and name not in form.defaults)
    }
    held = {name: x for name, x in keywords.items() if name in form.defaults or name not in own}
    if own and parameters[SCENARIO].default is None:
        # The model may fill its scenario from its own keywords, so only what the user changed goes over that.
        held = {name: x for name, x in held.items() if name not in form.defaults or x != form.defaults[name]}
        form = _form_with(maker, own) or form
    return own | {SCENARIO: form.filled(held, seed)}


def build(
    maker: Callable[..., Any], keywords: Mapping[str, Any], seed: int | None, form: ScenarioForm | None = None
) -> mesa.Model:
    # Some models hand the seed to numpy's old generator, which takes 32 bits.
    seed = seed % 2**32 if isinstance(seed, int) else seed
    if form:
        keywords = _with_scenario(maker, keywords, seed, form)
    if keyword := seed_keyword(maker, form):
        keywords = {**keywords, keyword: seed}
    return _made(maker, keywords)


def _made(maker: Callable[..., Any], keywords: Mapping[str, Any]) -> mesa.Model:
    slot = inspect.signature(maker).parameters.get("simulator")
    if slot and slot.default in (None, slot.empty):
        from mesa.experimental.devs import ABMSimulator

        keywords = {**keywords, "simulator": ABMSimulator()}
    model = maker(**keywords)
    if not isinstance(model, mesa.Model):
        raise InputError(f"{name_of(maker)} did not give a mesa.Model. Pass the model's class.")
    return model


@contextmanager
def running(
    maker: Callable[..., Any], keywords: Mapping[str, Any], seed: int, form: ScenarioForm | None = None
) -> Iterator[mesa.Model]:
    """A model whose every draw follows from `seed`, and which leaves nothing behind."""
    with _isolated(seed):
        yield build(maker, keywords, seed, form)


class Isolation:
    """Gives one model its own states of the global random generators.

    Many models draw from those, as Mesa's own examples do through networkx. During a `turn` they go on from
    where this model left them, and afterwards they are put back.
    """

    def __init__(self, seed: int) -> None:
        self._states = (
            random.Random(f"global {seed}").getstate(),
            np.random.RandomState([seed >> 32, seed % 2**32, 1]).get_state(),
        )
        self._counters: dict[mesa.Model, Any] = {}

    @contextmanager
    def turn(self) -> Iterator[None]:
        with _GLOBALS:
            before = _exchanged(self._states)
            # Mesa 3.3 numbers agents in a class-level table, which would keep the model alive.
            numbered = getattr(mesa.Agent, "_ids", {})
            others = set(numbered)
            numbered.update(self._counters)
            try:
                yield
            finally:
                self._states = _exchanged(before)
                self._counters = {model: numbered.pop(model) for model in set(numbered) - others}

    def release(self) -> None:
        """Mesa's class-level caches of neighbourhoods keep models alive too."""
        self._counters = {}
        for method in vars(Cell).values():
            if hasattr(method, "cache_clear"):
                method.cache_clear()


def _exchanged(states: tuple[Any, Any]) -> tuple[Any, Any]:
    """Give the global generators these states, and return those that they had."""
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.setstate(states[0])
    np.random.set_state(states[1])  # noqa: NPY002
    return before


@contextmanager
def _isolated(seed: int) -> Iterator[None]:
    isolation = Isolation(seed)
    try:
        with isolation.turn():
            yield
    finally:
        isolation.release()


def step(model: mesa.Model) -> None:
    """One unit of time. A model with a simulator has scheduled events, which only the simulator fires."""
    simulators = (x for x in vars(model).values() if hasattr(x, "event_list") and hasattr(x, "run_for"))
    if simulator := next(simulators, None):
        simulator.run_for(1)
    else:
        model.step()


def observer(model: mesa.Model) -> Callable[[], Observation]:
    """A function that gives the model's reporters that are numbers or lists of numbers, as they are now.

    Its first answer is for the moment at which it was made. It has a collector of its own, so it does not
    matter when, or whether, the model collects. A model with no such reporter is observed through its agents.
    """
    found = [value for value in vars(model).values() if isinstance(value, mesa.DataCollector)]
    reporters = {
        name: reporter for collector in found for name, reporter in collector.model_reporters.items()
    }
    collector = mesa.DataCollector(reporters)

    def observe() -> Observation:
        collector.collect(model)
        getattr(collector, "_collection_steps", []).clear()  # Mesa 3.5 notes the time of each
        values = {name: column.pop() for name, column in collector.model_vars.items()}
        numbers = {name: np.nan if value is None else as_numeric(value) for name, value in values.items()}
        return {name: number for name, number in numbers.items() if number is not None}

    if first := observe():
        waiting = [first]  # a reporter may draw random numbers, so none is called twice for one sample
        return lambda: waiting.pop() if waiting else observe()
    if not len(model.agents):
        raise InputError(
            f"{type(model).__name__} reports nothing. In its __init__, set "
            "self.datacollector = mesa.DataCollector({'name': function})."
        )
    return _through_agents(model)


def _through_agents(model: mesa.Model) -> Callable[[], Observation]:
    """The mean of each number that the agents have at the start, and how many agents there are."""
    names = dict.fromkeys(
        name
        for agent in model.agents
        for name, value in vars(agent).items()
        if isinstance(value, Real | np.bool_) and name != "unique_id" and not name.startswith("_")
    )

    def mean(name: str) -> float:
        values = [x for agent in model.agents if isinstance(x := getattr(agent, name, None), Real | np.bool_)]
        return float(np.mean(np.array(values, float))) if values else np.nan

    return lambda: {f"mean_{name}": mean(name) for name in names} | {"count": float(len(model.agents))}
