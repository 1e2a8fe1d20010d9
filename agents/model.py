"""The base of every model: a real `mesa.Model` whose state lives in arrays."""

import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import mesa
import numpy as np
from pydantic import Field

from ..core.compatibility import bind_both_names
from ..core.errors import InputError, quote
from ..core.memory import require_memory
from ..core.parameters import Parameters, Real, Whole
from ..core.seeds import fresh_seed
from ..spaces.networks.lattice import RegularLattice, lattice_of
from ..spaces.networks.network import Network
from .agent import Agent
from .grid import grid_view
from .mesa_clock import warn_of_mesas_clock
from .slips import made

Observation = dict[str, Any]
"""Each observable's value: a number, or an array for a distribution."""
State = dict[str, np.ndarray]
"""The arrays from which a model with other parameters can go on."""
Observer = Callable[[Any], Any]
"""A user's function from a model to the value of an observable."""

_BYTES_PER_AGENT = 800


class Event(NamedTuple):
    """Something that happened at an exact time, between or on the sampling times."""

    time: float
    kind: str
    observable: str
    value: float = math.nan


class _Options(Parameters):
    every: Real = Field(gt=0, description="the simulated time of one step")
    until: Real | None = Field(gt=0, description="the simulated time at which the model stops")
    rng: Whole = Field(ge=0, description="the seed")


def sampling_time(step: int, every: float) -> float:
    """The time after `step` steps, without the rounding dust of 3 * 0.1."""
    time = float(step * every)
    return time if time.is_integer() and time < 1e14 else float(f"{time:.14g}")


def own_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    """Without the empty `scenario` of Mesa's own, which its SolaraViz passes on a reset."""
    return {key: x for key, x in keywords.items() if not type(x).__module__.startswith("mesa.")}


def _report(name: str, model: "Model") -> Any:
    return (model._observation or model._stock_observation())[name]


def _report_added(name: str, function: Observer, model: "Model") -> float | np.ndarray:
    # The function may call `observe` itself, which then gives the model's stock observables.
    added, model._added_observables = model._added_observables, {}
    try:
        value = function(model)
    finally:
        model._added_observables = added
    if value is None or (number := as_numeric(value)) is None:
        raise InputError(
            f"The observable {quote(name)} gave {quote(value)}. Return a number, or a list of numbers."
        )
    return number


def as_numeric(value: object) -> float | np.ndarray | None:
    """A number, or an array for a list of numbers. It is None if `value` is neither."""
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    if listed and all(isinstance(item, numbers.Real) for item in np.asarray(value, object)):
        return np.array(value, float)
    return None


class Model(mesa.Model):
    """One `step()` advances the simulated time `t` by `every`, and collects the observables.

    A subclass chooses its `engine`, builds its state, calls `_begin`, and supplies the methods that raise
    NotImplementedError. Only `advance_to` differs between the engines.
    """

    stock_agent: ClassVar[type[Agent]] = Agent
    engine: str
    """The name of the engine that advances it."""

    byte_limit = math.inf
    """The most memory that a growing population may take, where that is less than the machine's."""
    making_agent = False
    """True while the model itself is making one."""

    _added_observables: Mapping[str, Observer] = {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        bind_both_names(cls)

    def __init__(
        self, params: Parameters, agent: type | None, every: float, until: float | None, rng: Any
    ) -> None:
        if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
            rng = np.random.default_rng(rng).integers(2**63)
        options = _Options(every=every, until=until, rng=fresh_seed() if rng is None else rng)
        self._has_agents = False
        self._members: list[Any] = []
        super().__init__(rng=options.rng)
        self.seed = options.rng
        self._params = params
        self.agent_class: type = agent or self.stock_agent
        self.every, self.until = options.every, options.until
        self.t = 0.0
        self.absorbed = self.recorded = False
        self.caution = ""
        self.events: list[Event] = []
        self._ticks = 0
        self._observation: Observation | None = None
        self._stepping = False
        self._mesa_step, self.step = self.step, self._guarded_step

    @property
    def params(self) -> Any:
        return self._params

    @params.setter
    def params(self, params: Parameters) -> None:
        self.change_parameters(params)
        self._params = params

    def __getattr__(self, name: str) -> Any:
        if "_params" in vars(self) and name in vars(self._params):
            return getattr(self._params, name)
        # Not a property, so that a subclass or a parameter can still have the name.
        if name == "grid" and "_params" in vars(self) and (layout := self.layout_of_sites()) is not None:
            return grid_view(self, layout)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        """As in any Mesa model, `model.beta = 0` between steps changes the parameter."""
        own = self.__dict__
        if name in own:
            own[name] = value
        elif "datacollector" in own and name in vars(own["_params"]):
            self.params = self._params.replace(**{name: value})
        else:
            super().__setattr__(name, value)

    def change_parameters(self, params: Parameters) -> None:
        """Prepare to go on with other parameters."""
        raise NotImplementedError

    @classmethod
    def own_agent(cls, agent: object) -> str | None:
        """The name of a user's agent class, or None for the stock one."""
        stock = cls.stock_agent
        if not (isinstance(agent, type) and issubclass(agent, stock)):
            raise InputError(f"{quote(agent)} cannot be the agent. Give a subclass of {stock.__name__}.")
        return None if agent is stock else agent.__name__

    def _begin(self) -> None:
        """Finish set-up: make agents if the engine calls them, and collect the first observation."""
        if self.engine == "mesa":
            self._ensure_agents()
        # Partial functions pickle; lambdas do not.
        reporters = {name: partial(_report, name) for name in self._stock_observation()}
        for name, function in self._added_observables.items():
            reporters[name] = partial(_report_added, name, function)
            reporters[name](self)  # Mesa 3.5 would wrap an error in the first call in a RuntimeError
        self.datacollector = mesa.DataCollector(reporters)
        self.datacollector.collect(self)

    def add_observables(self, functions: Mapping[str, Observer]) -> None:
        """Before the first step, observe these functions of the model too."""
        if functions:
            self._added_observables = {**self._added_observables, **functions}
            self._begin()

    def step(self) -> None:
        end = sampling_time(self._ticks + 1, self.every)
        if self.until is not None and self.t < self.until < end:
            end = self.until
        else:
            self._ticks += 1
        # Mesa 3.3's batch_run reports the sample before the last, so stop a step after absorption.
        was_absorbed, self.absorbed = self.absorbed, not self.advance_to(end)
        self.running = not (was_absorbed and self.absorbed) and (self.until is None or end < self.until)
        self.t = end
        self._observation = None
        self.datacollector.collect(self)

    def _guarded_step(self) -> None:
        # After an exception Mesa 3.5 goes on counting time but never calls step again.
        if self._stepping:
            raise RuntimeError("An earlier step of this model failed part-way. Build a new model.")
        self._stepping = True
        self._mesa_step()
        self._stepping = False

    def warn(self, text: str) -> None:
        """A scenario that records this model passes the first warning on to its result."""
        if not (self.caution or self.recorded):
            warnings.warn(text, stacklevel=2)
        self.caution = self.caution or text

    def expect_nothing(self, hook: str, answer: object) -> None:
        """`answer` is what a hook returned that is called only for what it does."""
        if answer is not None:
            self.warn(
                f"{self.agent_class.__name__}.{hook} returned {quote(answer)}, which is ignored. It "
                "must make "
                "the change itself, by setting an attribute of the agent, and return nothing."
            )

    def observe(self) -> Observation:
        """The observables now."""
        added = {name: _report_added(name, own, self) for name, own in self._added_observables.items()}
        return self._stock_observation() | added

    def _stock_observation(self) -> Observation:
        if self._observation is None:
            self._observation = self.compute_observables()
        return self._observation

    def census(self) -> Observation:
        """What theories start from: the observables, and any finer counts that they resolve."""
        return self.observe()

    def tally(self) -> Observation:
        """Finer counts that explain a theory's errors. A single run sums them over a few samples."""
        return {}

    def panel(self) -> Any:
        """Details that theories predict, like each node's state. A single run keeps them at a few samples."""
        return None

    def state(self) -> State:
        """Copies of the arrays that a sweep with hysteresis carries from one point to the next."""
        raise NotImplementedError

    def start_from(self, state: State) -> None:
        """Before the first step, take over another model's `state()`."""
        self.restore_state(state)
        self._observation = None
        self._begin()

    def discard(self) -> None:
        """Free the arrays now. A model refers to itself, so they would wait for the garbage collector."""
        vars(self).clear()

    def restore_state(self, state: State) -> None:
        """Take over what another model's `state` gave."""
        raise NotImplementedError

    def snapshot(self) -> Any:
        """A copy of the state, for drawing."""
        raise NotImplementedError

    def advance_to(self, end: float) -> bool:
        """Bring the state from `t` to `end`. False once nothing can ever change again."""
        raise NotImplementedError

    def compute_observables(self) -> Observation:
        """Each observable's value now. `observe` keeps the answer until the state changes."""
        raise NotImplementedError

    def make_agents(self) -> None:
        """Make the agents with `add_agents`. The compiled engine needs none until a program asks for them."""

    def add_agents(self, count: int, extra_bytes: float = 0, kind: type | None = None) -> None:
        """Make agents of the user's class, or else of the stock one, each with the next `index`."""
        self.require_room_for_agents(count, extra_bytes)
        for _ in range(count):
            self._members.append(self.new_agent(kind))

    def require_room_for_agents(self, count: int, extra_bytes: float = 0) -> None:
        remedy = "Use a smaller model, or the compiled engine alone."
        require_memory(count * _BYTES_PER_AGENT + extra_bytes, f"Making {count:,} Mesa agents", remedy)

    def new_agent(self, kind: type | None = None) -> Any:
        kind, was_making = kind or self.agent_class, self.making_agent
        self.making_agent = True
        try:
            return made(kind, self)
        finally:
            self.making_agent = was_making

    def register_agent(self, agent: Any) -> None:
        if self.stock_agent.hooks and self.stock_agent.is_ours() and not isinstance(agent, Agent):
            self.warn(
                f"This model never calls a {type(agent).__name__}. To change how its agents behave, subclass "
                f"{self.stock_agent.__name__} and give that class to with_agent."
            )
        super().register_agent(agent)

    def layout_of_sites(self) -> RegularLattice | Network | None:
        """What `grid` shows. By default it is the model's network, with one agent on each node."""
        network = vars(self).get("network")
        return (lattice_of(network) or network) if isinstance(network, Network) else None

    def site_of(self, agent: Any) -> int | None:
        return agent.index if agent.fixed_in_number else None

    def agents_on(self, site: int) -> list[Any]:
        return [agent for agent in self.members[site : site + 1] if self.site_of(agent) == site]

    def position_of(self, agent: Any) -> Any:
        """The agent's `pos`."""
        if self.layout_of_sites() is None or (cell := agent.current_cell()) is None:
            return None
        return cell.coordinate

    def move_to(self, agent: Any, position: Any) -> bool:
        """False if the agent cannot move, or if `position` is nothing like a place."""
        return False

    @property
    def members(self) -> list[Any]:
        """The agents, in the order of the arrays."""
        self._ensure_agents()
        return self._members

    def _ensure_agents(self) -> None:
        if not self._has_agents:
            self._has_agents = True
            self.make_agents()
            # Mesa 3.3 numbers agents in a class-level table, which would keep this model alive for ever.
            getattr(mesa.Agent, "_ids", {}).pop(self, None)

    @property
    def agents(self) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        """Mesa's AgentSet. The agents are views of the arrays, made when first asked for."""
        self._ensure_agents()
        return super().agents

    @property
    def agent_types(self) -> Iterable[type]:  # pyright: ignore[reportIncompatibleMethodOverride]
        self._ensure_agents()
        return super().agent_types

    @property
    def agents_by_type(self) -> Any:
        self._ensure_agents()
        return super().agents_by_type


warn_of_mesas_clock(Model)
