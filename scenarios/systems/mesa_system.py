"""The system of any Mesa model with a DataCollector, beside theories written by hand."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...agents import mesa_driver
from ...agents.mesa_scenarios import SCENARIO, ScenarioForm
from ...agents.model import State
from ...core.errors import InputError, listing, quote, unknown
from ...core.parameters.keywords import PLAIN_TYPES, like
from ..run import Run, round_step, stacked
from ..settings import Settings
from .facts import Facts, plain_parameter_lines
from .setup import Sample, Setup
from .system import System, parameter_table

_SUPPLIED = ("rng", "seed", "simulator")


@dataclass(frozen=True, kw_only=True)
class MesaSystem(System):
    """`model` makes the Mesa model. One step is one unit of time."""

    model: Callable[..., Any]
    form: ScenarioForm | None = None

    file_keys = ("model", "parameters")

    @classmethod
    def parse(cls, table: Mapping[str, Any]) -> Self:
        model, given = table["model"], parameter_table(table, _SUPPLIED)
        if not callable(model):
            raise InputError(
                f"model = {quote(model)} is not allowed. Give the class, not an object made from it: "
                "model=MyModel."
            )
        _require_keywords(model, [*given, SCENARIO], None)
        form = mesa_driver.form_of(model, given)
        return cls(model=model, form=form, params=like(_keywords(model, form, given)))

    def keys(self) -> list[str]:
        """A keyword whose default is None becomes a parameter when it is set."""
        unset = [name for name, default in _defaults(self.model, self.form).items() if default is None]
        return list(dict.fromkeys([*type(self.params).model_fields, *unset]))

    def changed(self, changes: Mapping[str, Any]) -> Self:
        new = {name: x for name, x in changes.items() if name not in type(self.params).model_fields}
        params = like(dict(self.params) | new) if new else self.params
        return replace(self, params=params.replace(**changes))

    def document(self) -> dict[str, Any]:
        return {
            "model": mesa_driver.name_of(self.model),
            "parameters": self.params.model_dump(exclude_none=True),
        }

    def facts(self, varied: Mapping[str, Any]) -> Facts:
        parameters = plain_parameter_lines(self.params, varied)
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

    def live_keys(self) -> list[str]:
        """None, since the model reads its keywords when it is made."""
        return []

    def usual_step(self, until: float) -> float:
        return max(round_step(until), 1)

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if settings.until % 1 or (settings.every or 1) % 1:
            raise InputError("A Mesa model moves in whole steps. Make 'until' and 'every' whole numbers.")
        if settings.hysteresis:
            raise InputError("Hysteresis cannot carry the state of a plain Mesa model. Turn it off.")

    def prepare(self, seed: int, earlier: Setup | None = None) -> "MesaSetup":
        return MesaSetup(self)


def _defaults(model: Callable[..., Any], form: ScenarioForm | None) -> dict[str, Any]:
    """Of the keywords that are for the user to set: the model's own, and then those in its scenario."""
    parameters = mesa_driver.keywords_of(model).values()
    named = {p.name: p.default for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    if form:
        del named[SCENARIO]
        named |= {name: x for name, x in form.defaults.items() if name not in named}
    return {name: default for name, default in named.items() if name not in _SUPPLIED}


def _require_keywords(model: Callable[..., Any], given: Collection[str], form: ScenarioForm | None) -> None:
    defaults = _defaults(model, form)
    missing = [name for name, x in defaults.items() if x is inspect.Parameter.empty and name not in given]
    if missing:
        raise InputError(
            f"{mesa_driver.name_of(model)} needs {listing(missing)}. Give it under 'parameters'."
        )


def _keywords(
    model: Callable[..., Any], form: ScenarioForm | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The model's own plain defaults, with the `given` values over them."""
    mesa_driver.seed_keyword(model, form)  # refuses a model that takes no seed
    defaults = _defaults(model, form)
    takes_any = mesa_driver.takes_any(mesa_driver.keywords_of(model))
    for name in given:
        if name not in defaults and not (takes_any or (form and not form.defaults)):
            raise unknown("parameter", name, defaults)
    _require_keywords(model, given, form)
    return {name: x for name, x in defaults.items() if isinstance(x, PLAIN_TYPES)} | dict(given)


class MesaSetup(Setup):
    def __init__(self, system: MesaSystem) -> None:
        super().__init__(system.params, system.added)
        self.system, self.keywords = system, dict(system.params)

    @cached_property
    def sample(self) -> Sample:
        with mesa_driver.running(self.system.model, self.keywords, 0, self.system.form) as model:
            observation = mesa_driver.observer(model)()
        return Sample(observation, observation)

    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> Any:
        return mesa_driver.build(self.system.model, self.keywords, rng, self.system.form)

    def run(
        self,
        rng: int,
        settings: Settings,
        times: np.ndarray,
        start: State | None,
        progress: Callable[[float], object],
    ) -> Run:
        with mesa_driver.running(self.system.model, self.keywords, rng, self.system.form) as model:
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
