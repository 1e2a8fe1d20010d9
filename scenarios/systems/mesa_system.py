"""The system of any Mesa model with a DataCollector, beside theories written by hand."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...agents import mesa_driver
from ...agents.model import Observation, State
from ...core.errors import InputError, listing, quote, unknown
from ...core.parameters.keywords import like
from ...meanfield.solvers import solve
from ...meanfield.theory import Flow, Map, Theory
from ..comparison.measures import Distribution, Measure, TimeMean, Trajectory
from ..results.series import require_plain
from ..run import AGENTS, Run, round_step, stacked
from ..settings import Settings
from .facts import Facts
from .system import Setup, System, parameter_table

KEYS = ("model", "parameters")

_SUPPLIED = ("rng", "seed", "simulator")


@dataclass(frozen=True, kw_only=True)
class MesaSystem(System):
    """`model` makes the Mesa model, and each of `theories` makes a theory from the parameters.

    One step is one unit of time. In a scenario read from a file, `model` is only the class's name.
    """

    model: Any
    theories: Mapping[str, Callable[[Any], Theory]] = field(default_factory=dict)

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> "MesaSystem":
        model, given = table["model"], parameter_table(table, _SUPPLIED)
        if isinstance(model, str):
            return cls(model=model, params=like(given))
        theories = table.get("theories", {})
        if not (callable(model) and isinstance(theories, Mapping) and all(map(callable, theories.values()))):
            raise InputError(
                f"model = {quote(model)} with theories = {quote(theories)} is not allowed. "
                'Give the classes, not objects made from them: model=MyModel, theories={"mine": MyFlow}.'
            )
        for name in theories:
            require_plain("a theory", name)
            if name == AGENTS:
                raise InputError(f"{quote(name)} is the simulation's arm. Give the theory another name.")
        return cls(model=model, params=like(_keywords(model, given)), theories=dict(theories))

    def keys(self) -> list[str]:
        """A keyword whose default is None becomes a parameter when it is set."""
        named = () if isinstance(self.model, str) else inspect.signature(self.model).parameters.values()
        unset = [p.name for p in named if p.default is None and p.name not in _SUPPLIED]
        return list(dict.fromkeys([*type(self.params).model_fields, *unset]))

    def changed(self, changes: Mapping[str, Any]) -> Self:
        new = {name: x for name, x in changes.items() if name not in type(self.params).model_fields}
        return replace(
            self, params=(like(dict(self.params) | new) if new else self.params).replace(**changes)
        )

    def document(self) -> dict[str, Any]:
        return {
            "model": mesa_driver.name_of(self.model),
            "parameters": self.params.model_dump(exclude_none=True),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        parameters = [f"{name} varies" if name in varied else f"{name} = {x}" for name, x in self.params]
        return {"Model": [mesa_driver.name_of(self.model)], "Parameters": parameters}

    def engine(self, wanted: str) -> str:
        if wanted == "compiled" or self.agent:
            raise InputError(
                f"{mesa_driver.name_of(self.model)} has its own agents and runs as it is written. "
                "Use the engine 'auto' or 'mesa', and no with_agent."
            )
        return "mesa"

    def user_code(self) -> list[Any]:
        return [self.model]

    def usual_step(self, until: float) -> float:
        return max(round_step(until), 1)

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if isinstance(self.model, str):
            raise InputError(
                f"This scenario was run with the model {quote(self.model)}, and a file holds no code. "
                "In Python, pass the class to define(model=...)."
            )
        if settings.until % 1 or (settings.every or 1) % 1:
            raise InputError("A Mesa model moves in whole steps. Make 'until' and 'every' whole numbers.")
        if settings.hysteresis:
            raise InputError("Hysteresis cannot carry the state of a model that is not ours. Turn it off.")

    def prepare(self, seed: int, earlier: Setup | None = None) -> "MesaSetup":
        return MesaSetup(self)


def _keywords(model: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The model's own plain defaults, with the `given` values over them."""
    mesa_driver.seed_keyword(model)
    parameters = inspect.signature(model).parameters.values()
    named = {p.name: p.default for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    for name in given:
        if name not in named and not any(p.kind is p.VAR_KEYWORD for p in parameters):
            raise unknown("parameter", name, named)
    if missing := [
        n for n, x in named.items() if x is inspect.Parameter.empty and n not in (*given, *_SUPPLIED)
    ]:
        raise InputError(
            f"{mesa_driver.name_of(model)} needs {listing(missing)}. Give it under 'parameters'."
        )
    plain = {n: x for n, x in named.items() if isinstance(x, bool | int | float | str) and n not in _SUPPLIED}
    return plain | dict(given)


class MesaSetup(Setup):
    def __init__(self, system: MesaSystem) -> None:
        self.system, self.keywords = system, dict(system.params)

    @cached_property
    def _first(self) -> Observation:
        """What a new model reports. Trying the theories on it finds their mistakes before any long run."""
        with mesa_driver.running(self.system.model, self.keywords, 0) as model:
            observation = mesa_driver.observer(model)()
        for name in observation:
            require_plain("an observable", name)
        for theory in self.theories().values():
            solve(theory, theory.start(observation), np.array([0.0, 1]))
        return observation

    @property
    def observables(self) -> dict[str, str]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return dict.fromkeys(self._first, "")

    @property
    def distributions(self) -> list[str]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return [name for name, value in self._first.items() if np.ndim(value)]

    def model(self, rng: Any, engine: str, every: float, until: float) -> Any:
        return mesa_driver.build(self.system.model, self.keywords, rng)

    def theories(self) -> dict[str, Any]:
        made = {name: make(self.system.params) for name, make in self.system.theories.items()}
        for name, theory in made.items():
            if not isinstance(theory, Flow | Map):
                raise InputError(
                    f"The theory {quote(name)} is neither a Flow nor a Map. Subclass one of them."
                )
        return made

    def census(self) -> Observation:
        return self._first

    def measures(self) -> list[Measure]:
        predicted = [name for t in self.theories().values() for name in t.observe(t.start(self._first))]
        names = [name for name in dict.fromkeys(predicted or self._first) if name in self._first]
        if not names:
            raise InputError(
                f"No theory gives a number that the model reports ({listing(self._first)}). Use those names."
            )
        numbers = [name for name in names if name not in self.distributions]
        means = [TimeMean(name) if name in numbers else Distribution(name) for name in names]
        return [*means, *map(Trajectory, numbers[:1])]

    def facts(self) -> Facts:
        return {"Observables": [listing(self.observables, 40)]}

    def run(
        self,
        rng: int,
        settings: Settings,
        times: np.ndarray,
        start: State | None,
        progress: Callable[[float], Any],
    ) -> Run:
        with mesa_driver.running(self.system.model, self.keywords, rng) as model:
            observe, steps = mesa_driver.observer(model), 0
            samples = [observe()]
            while model.running and len(samples) < times.size:
                while model.running and steps < times[len(samples)]:
                    mesa_driver.step(model)
                    steps += 1
                samples.append(observe())
                progress(1 / (times.size - 1))
        series = {name: stacked([s.get(name, np.nan) for s in samples], times.size) for name in samples[0]}
        return Run(times, series, stop="until" if steps == times[-1] else "stopped", census=samples[0])
