"""What a visitor has chosen. All of it but an upload fits in a link."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ...core.errors import InputError, quote, unknown
from ...scenarios import catalogue
from ...scenarios.catalogue import Demo
from ...scenarios.loading import load
from ...scenarios.scenario import Scenario
from .controls import GIVEN, controls
from .editor import from_text
from .limits import require_modest

_MAX_VALUE = 300


@dataclass(frozen=True)
class Choice:
    """`usual` is the scenario before the visitor's `changes`, and `scenario` after them."""

    name: str
    demo: Demo
    usual: Scenario
    scenario: Scenario
    rules: str = ""
    changes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str, own: Mapping[str, Scenario]) -> Self:
        """One of the host's `own` scenarios, or of the catalogue. A name is never taken for a path."""
        if name in own:
            scenario, demo = own[name], Demo()
        elif name in catalogue.descriptions():
            demo = getattr(catalogue.module(name), "DEMO", Demo())
            scenario = load(name).set(demo.changes)
        else:
            raise unknown("scenario", name, [*own, *catalogue.descriptions()])
        return cls(name, demo, scenario := _watchable(scenario), scenario)

    def with_rules(self, text: str) -> Self:
        scenario = _watchable(from_text(text, self.scenario).set(seed=self.scenario.settings.seed))
        kept = {c["key"]: c["value"] for c in controls(scenario.system, scenario.system)}
        changes = {
            key: x for key, x in kept.items() if x not in (None, GIVEN) and not key.startswith("initial.")
        }
        return replace(self, demo=Demo(), usual=scenario, scenario=scenario, rules=text, changes=changes)

    def with_value(self, key: str, value: Any) -> Self:
        keys = [control["key"] for control in controls(self.scenario.system, self.usual.system)]
        if key not in (*keys, "seed"):
            raise unknown("key", key, [*keys, "seed"])
        if (
            not isinstance(value, str | int | float)
            or len(str(value)) > _MAX_VALUE
            or (key, value) == ("seed", "")
        ):
            raise InputError(f"{key} = {quote(value)} is not allowed. Give a number or a short text.")
        scenario = self.scenario.set({key: None if value == "" else value})
        # Keys that a new kind of network lacks are dropped, and the latest change comes last.
        keys = [control["key"] for control in controls(scenario.system, self.usual.system)]
        changes = {k: x for k, x in self.changes.items() if k in keys and k != key} | {key: value}
        return replace(self, scenario=scenario, changes={k: x for k, x in changes.items() if k != "seed"})

    def with_network(self, network: Any) -> Self:
        changes = {key: x for key, x in self.changes.items() if not key.startswith("network.")}
        return replace(self, scenario=self.scenario.set(network=network), changes=changes)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """One by one. A value that does not fit yet is tried again once the others are in."""
        choice, waiting = self, dict(values)
        while waiting:
            errors = {}
            for key, value in waiting.items():
                try:
                    choice = choice.with_value(key, value)
                except InputError as error:
                    errors[key] = error
            if len(errors) == len(waiting):
                raise next(iter(errors.values()))
            waiting = {key: waiting[key] for key in errors}
        return choice

    def checked(self) -> Self:
        require_modest(self.scenario)
        return self

    def link(self) -> dict[str, Any]:
        about = {"scenario": self.name, "seed": str(self.scenario.settings.seed)}
        return (
            about
            | ({"rules": self.rules} if self.rules else {})
            | {f"set.{k}": x for k, x in self.changes.items()}
        )

    def study(self) -> Scenario:
        """The scenario to download or to run in replicates: sampled as usual, not for the eye."""
        return self.scenario.set(every=None)


def _watchable(scenario: Scenario) -> Scenario:
    """With a seed, its files read, and samples close enough to look smooth."""
    if not hasattr(scenario.system, "network"):
        raise InputError("The page cannot draw a Mesa model of your own. Use Mesa's SolaraViz for that.")
    settings = scenario.settings
    every = settings.every or scenario.system.usual_step(settings.until / 4)
    seed = 1 if settings.seed is None else settings.seed
    return scenario.set(seed=seed, every=every, vary=None, hysteresis=False).resolved()
