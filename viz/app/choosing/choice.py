"""What a visitor has chosen. All of it but an upload fits in a link."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ....core.errors import InputError, quote, unknown
from ....scenarios import catalogue
from ....scenarios.catalogue import Demo
from ....scenarios.loading import load
from ....scenarios.scenario import Scenario
from ..limits import require_modest
from ..playing.scenes import require_drawable
from .controls import GIVEN, controls
from .editor import from_text

_MAX_VALUE = 300


@dataclass(frozen=True)
class Choice:
    """`usual` is the scenario before the visitor's `changes`, and `scenario` after them."""

    name: str
    demo: Demo
    usual: Scenario
    scenario: Scenario
    every: float | None = None
    rules: str = ""
    changes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def named(cls, name: str, own: Mapping[str, Scenario]) -> Self:
        """One of the host's `own` scenarios, or of the catalogue. A name is never taken for a path."""
        if name in own:
            scenario, demo = own[name], Demo()
        elif name in catalogue.descriptions():
            demo = catalogue.module(name).DEMO
            scenario = load(name).set(demo.changes)
        else:
            raise unknown("scenario", name, [*own, *catalogue.descriptions()])
        every = scenario.settings.every if name in own else None
        return cls(name, demo, scenario := _watchable(scenario), scenario, every)

    def with_rules(self, text: str) -> Self:
        scenario = _watchable(from_text(text, self.scenario).set(seed=self.scenario.settings.seed))
        own = replace(self, demo=Demo(), usual=scenario, scenario=scenario, rules=text, every=None)
        return replace(own, changes=own._values(""))

    def _values(self, prefix: str) -> dict[str, Any]:
        found = controls(self.scenario.system, self.usual.system)
        return {
            c["key"]: c["value"]
            for c in found
            if c["key"].startswith(prefix) and c["value"] not in (None, GIVEN)
        }

    def with_values(self, values: Mapping[str, Any]) -> Self:
        keys = [*(control["key"] for control in controls(self.scenario.system, self.usual.system)), "seed"]
        for key, value in values.items():
            if key not in keys:
                raise unknown("key", key, keys)
            if (
                not isinstance(value, str | int | float)
                or len(str(value)) > _MAX_VALUE
                or (key, value) == ("seed", "")
            ):
                raise InputError(f"{key} = {quote(value)} is not allowed. Give a number or a short text.")
        own = replace(
            self, scenario=self.scenario.set({key: None if x == "" else x for key, x in values.items()})
        )
        changes = {key: x for key, x in {**self.changes, **values}.items() if key != "seed"}
        # A dotted key can change the others under its prefix, so the link gets them all.
        for prefix in {key.partition(".")[0] + "." for key in values if "." in key}:
            changes = {key: x for key, x in changes.items() if not key.startswith(prefix)}
            changes |= own._values(prefix)
        return replace(own, changes=changes)

    def with_network(self, network: Any) -> Self:
        changes = {key: x for key, x in self.changes.items() if not key.startswith("network.")}
        return replace(self, scenario=self.scenario.set(network=network), changes=changes)

    def with_linked(self, values: Mapping[str, Any]) -> Self:
        """One by one. A value that does not fit yet is tried again once the others are in."""
        shares = {key: x for key, x in values.items() if key.startswith("initial.")}
        choice, waiting = self.with_values(shares), {key: x for key, x in values.items() if key not in shares}
        while waiting:
            errors = {}
            for key, value in waiting.items():
                try:
                    choice = choice.with_values({key: value})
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
        return self.scenario.set(every=self.every)


def _watchable(scenario: Scenario) -> Scenario:
    """With a seed, its files read, and samples close enough to look smooth."""
    require_drawable(scenario.system)
    settings = scenario.settings
    every = settings.every or scenario.system.usual_step(settings.until / 4)
    seed = 1 if settings.seed is None else settings.seed
    return scenario.set(seed=seed, every=every, vary=None, hysteresis=False).resolved()
