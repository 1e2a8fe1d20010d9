"""What a visitor has chosen. All of it but an upload fits in a link."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ....core.errors import InputError, unknown
from ....scenarios import catalogue
from ....scenarios.catalogue import Demo
from ....scenarios.loading import load
from ....scenarios.scenario import Scenario
from ....scenarios.systems.networked import NetworkedSystem, take_under
from ....scenarios.systems.rule_system import RuleSystem
from ....spaces.sources import GroupedGenerator
from ..limits import require_modest
from ..playing.scenes import require_drawable
from .controls import GIVEN, controls
from .draft import Draft
from .editor import from_text, to_text
from .fitting import page_step
from .initial_state import in_order
from .links import bad_value, initial_values, network_values, read_value, typed_values, values_in
from .networks import changed_network
from .observing import can_count_incidence, counting_incidence

_MAX_CHARACTERS = 300  # of one value


@dataclass(frozen=True)
class Choice:
    """`usual` is the scenario before the visitor's `changes`, and `scenario` after them.

    Both have the page's time between samples. `every` is the scenario's own, which `study` restores.
    `rules` is the editor's text, if the visitor has run it.
    """

    name: str
    demo: Demo
    usual: Scenario
    scenario: Scenario
    every: float | None = None
    rules: str = ""
    changes: Mapping[str, Any] = field(default_factory=dict)
    incidence: bool = False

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
        watched = _watchable(scenario)
        return cls(name, demo, usual=watched, scenario=watched, every=every)

    @classmethod
    def linked(cls, link: Mapping[str, Any], first: str, own: Mapping[str, Scenario]) -> Self:
        """What a link leads to. One that names no scenario is about the `first`."""
        values = values_in(link)
        choice = cls.named(str(link.get("scenario", first)), own)
        seed = {"seed": link["seed"]} if "seed" in link else {}
        if text := str(link.get("rules") or ""):
            system = choice.scenario.system
            dropped = system.observe.texts if isinstance(system, RuleSystem) else ()  # the link lists its own
            try:
                choice = choice._typed(text, from_text(text, choice.scenario, values, dropped))
            except InputError as error:  # its lines are not those in the visitor's editor
                raise InputError(str(error)) from None
        else:
            choice = choice.with_linked({key: link[f"set.{key}"] for key in values})
        incidence = str(link.get("incidence")).lower() in ("1", "true")
        return choice.with_values(seed).with_incidence(incidence)

    def with_rules(self, text: str) -> Self:
        plain = self.with_incidence(False)
        # An observable whose line the visitor has removed must not come back.
        dropped = Draft.read(self.rules).table("observe")
        choice = plain._typed(text, from_text(text, plain.scenario, dropped=dropped))
        return choice.with_incidence(self.incidence and choice.offers_incidence())

    def _typed(self, text: str, scenario: Scenario) -> Self:
        watched = _watchable(scenario.set(seed=self.scenario.settings.seed))
        return type(self)(
            self.name,
            Demo(),
            usual=watched,
            scenario=watched,
            every=scenario.settings.every,
            rules=text,
            changes=typed_values(watched),
        )

    def guesses(self, earlier: Self) -> dict[str, Any]:
        """The parameters of typed rules whose value is neither typed nor the `earlier` one."""
        typed, before = Draft.read(self.rules).parameters, dict(earlier.scenario.params)
        untyped = {key: value for key, value in self.scenario.params if key not in typed}
        return {key: value for key, value in untyped.items() if before.get(key) != value}

    def editable(self) -> str:
        """The text for the editor."""
        return self.rules or to_text(self.scenario.system)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """With values that the controls have set."""
        self._require_controls(values)
        system = self.scenario.system
        grouped = isinstance(system, NetworkedSystem) and isinstance(system.network, GroupedGenerator)
        if grouped and "network.kind" in values:  # the new kind keeps the groups
            values = {**values, "network.groups": GIVEN}
        return self._changed(values)

    def with_linked(self, values: Mapping[str, Any]) -> Self:
        """With a link's values. They are set all at once, so a network's keys may be another kind's."""
        system, changes = self.scenario.system, dict(values)
        has_network = isinstance(system, NetworkedSystem) and system.network
        network = take_under("network.", changes) if has_network else {}
        self._require_controls(changes)
        for name, value in network.items():
            key = f"network.{name}"
            changes[key] = read_value(key, value)
        return self._changed(changes)

    def _require_controls(self, values: Mapping[str, Any]) -> None:
        keys = [*(control["key"] for control in controls(self.scenario.system, self.usual.system)), "seed"]
        for key, value in values.items():
            if key not in keys:
                raise unknown("key", key, keys)
            is_short = isinstance(value, str | int | float) and len(str(value)) <= _MAX_CHARACTERS
            if not is_short or (key == "seed" and value == ""):
                raise bad_value(key, value)

    def _changed(self, values: Mapping[str, Any]) -> Self:
        system, plain = self.scenario.system, dict(values)
        initial, network = take_under("initial.", plain), take_under("network.", plain)
        table = {}
        for key, value in plain.items():
            full_key = "settings.seed" if key == "seed" else f"parameters.{key}"
            table[full_key] = None if value == "" else value
        if initial and isinstance(system, RuleSystem):
            table["initial"] = in_order(system.initial.changed(initial), system.rules.states)
        if network and isinstance(system, NetworkedSystem) and system.network:
            table["network"] = changed_network(system.network, network)
        return self._with_scenario(self.scenario.set(table), {**self.changes, **values})

    def with_network(self, network: Any) -> Self:
        return self._with_scenario(self.scenario.set(network=network), self.changes)

    def _with_scenario(self, scenario: Scenario, given: Mapping[str, Any]) -> Self:
        """The changes are read back from the scenario, so they are the same however they were typed."""
        if self.rules:
            plain = counting_incidence(scenario, False) if self.incidence else scenario
            return replace(self, scenario=scenario, changes=typed_values(plain))
        changes = {}
        for control in controls(scenario.system, self.usual.system):
            key, value = control["key"], control["value"]
            if key in given and "." not in key and key != "seed":
                changes[key] = value if isinstance(value, str | int | float) else given[key]
        # A dotted key can change the others under its prefix, so the link gets them all.
        for prefix, values_of in {"initial.": initial_values, "network.": network_values}.items():
            if any(key.startswith(prefix) for key in given):
                changes |= values_of(scenario.system)
        return replace(self, scenario=scenario, changes=changes)

    def offers_incidence(self) -> bool:
        return self.incidence or can_count_incidence(self.scenario.system)

    def with_incidence(self, on: bool) -> Self:
        """Observe `incidence`, the new cases in a unit of time, or stop doing so."""
        if bool(on) == self.incidence:
            return self
        if not self.offers_incidence():
            raise InputError(
                "The incidence needs a scenario of rules in which nothing else has that name. Choose "
                "another, or run your own rules."
            )
        return replace(self, scenario=counting_incidence(self.scenario, bool(on)), incidence=bool(on))

    def checked(self) -> Self:
        require_modest(self.scenario)
        return self

    def link(self) -> dict[str, Any]:
        link = {"scenario": self.name, "seed": str(self.scenario.settings.seed)}
        if self.rules:
            link["rules"] = self.rules
        if self.incidence:
            link["incidence"] = "1"
        return link | {f"set.{key}": value for key, value in self.changes.items()}

    def study(self) -> Scenario:
        """The scenario to download or to run in replicates: sampled as usual, not for the eye."""
        scenario = self.scenario.set({"settings.every": self.every})
        if not self.incidence:
            return scenario
        # The incidence divides by the step, so the last step must not be a shorter one.
        until, every = scenario.settings.until, scenario.every
        if not math.isclose(steps := until / every, round(steps)):
            every = until / math.ceil(steps)
        return counting_incidence(scenario.set(every=every), True)


def _watchable(scenario: Scenario) -> Scenario:
    """The scenario with a seed, its files read, and samples close enough to look smooth."""
    require_drawable(scenario.system)
    seed = 1 if scenario.settings.seed is None else scenario.settings.seed
    settings = {"seed": seed, "every": page_step(scenario), "vary": None, "hysteresis": False}
    return scenario.set({f"settings.{key}": value for key, value in settings.items()}).resolved()
