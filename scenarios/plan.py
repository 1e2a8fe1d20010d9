"""What is to be run: a system, and the settings of its study."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import tomli_w

from ..agents.mesa_driver import name_of
from ..core.errors import InputError, listing, quote, unknown
from ..core.memory import shortage
from ..core.parameters import Parameters
from ..core.seeds import derive_seed, fresh_seed
from ..meanfield.derived.derivation import cost_of
from ..meanfield.theory import Theory
from .arms import checked_arms, described, without
from .axes import axis
from .settings import Settings
from .systems.facts import Facts, outline
from .systems.setup import Setup
from .systems.system import System

FORMAT = 1
ALL = "all"
"""Among the names of theories, it asks for every one, whatever it costs."""


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """All of a `Scenario` but the means to run it. It is what the later stages of a run are given."""

    system: System
    settings: Settings

    @property
    def name(self) -> str:
        """The name in reports, and of its folder under results/."""
        return self.settings.name

    @property
    def params(self) -> Parameters:
        """The model's parameters, as attributes: `scenario.params.beta`."""
        return self.system.params

    @property
    def theories(self) -> dict[str, Theory]:
        """The theories by name. Without a seed, a random network is drawn from seed 0."""
        setup = self.system.prepare(self.settings.seed or 0)
        offered, census = self.chosen_theories(setup), setup.census()
        return {name: x.starting_from(census) for name, x in offered.items() if isinstance(x, Theory)}

    def set(self, changes: Mapping[str, Any] | None = None, /, **keywords: Any) -> Self:
        """Change parameters, settings or dotted keys: `set(beta=0.3)`, `set({"network.nodes": 1000})`."""
        of_system: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for typed, value in {**(changes or {}), **keywords}.items():
            key, is_setting = self._resolve(str(typed))
            if is_setting:
                settings[key] = value
            else:
                of_system[key] = value
        self.system.require_keys(of_system)
        system = self.system.changed(of_system) if of_system else self.system
        if "theories" in settings:
            system, settings["theories"] = self._with_theories(system, settings["theories"])
        if "vary" in settings:
            settings["vary"] = self._axes(system, settings["vary"])
        elif self.settings.vary:  # a key that is set no longer varies
            settings["vary"] = {
                key: x for key, x in self.settings.vary.items() if key not in of_system
            } or None
        arms = self.settings.arms
        if "arms" in settings:
            arms = checked_arms(system, settings["arms"], arms or {})
        if arms and not isinstance(settings.get("arms"), Mapping):
            arms = without([*of_system, *(settings.get("vary") or ())], arms)
        settings["arms"] = arms
        return replace(self, system=system, settings=self.settings.replace(**settings))

    def _with_theories(self, system: System, given: object) -> tuple[System, object]:
        """The system with the classes among `given`, and the names of the theories to compare.

        A table adds to those that are compared already. A list names all that are to be compared.
        """
        if isinstance(given, Mapping):
            present = self.settings.theories
            makers = given
            names = None if present is None else list(dict.fromkeys([*present, *given]))
        elif isinstance(given, list | tuple | Theory) or callable(given):
            items = given if isinstance(given, list | tuple) else [given]
            names = [name_of(item) for item in items]
            makers = {
                name: item for name, item in zip(names, items, strict=True) if not isinstance(item, str)
            }
        else:
            return system, given
        return replace(system, added=system.added.with_theories(makers)), names

    def _resolve(self, typed: str) -> tuple[str, bool]:
        """The key without its prefix, and whether it is a setting."""
        if typed in Settings.model_fields and typed in type(self.params).model_fields:
            raise InputError(
                f"{typed} is both a parameter of the model and a setting. Say which, in a dictionary: "
                f"{{'parameters.{typed}': ...}} or {{'settings.{typed}': ...}}."
            )
        if typed == "theory" and typed not in self.system.keys():  # noqa: SIM118
            return "theories", True
        key = typed.removeprefix("settings.")
        return (key, True) if key in Settings.model_fields else (typed.removeprefix("parameters."), False)

    def _axes(self, system: System, vary: Any) -> dict[str, tuple[Any, ...]] | None:
        if not isinstance(vary, Mapping | None):
            raise InputError(
                f"vary = {quote(vary)} is not allowed. Give a table like {{ beta = [0.1, 0.2] }}."
            )
        axes: dict[str, tuple[Any, ...]] = {}
        for typed, given in (vary or {}).items():
            key, is_setting = self._resolve(str(typed))
            if is_setting or key in system.fixed_keys:
                raise InputError(
                    f"{key} cannot vary within a sweep. Vary a parameter, or a key like network.nodes or "
                    f"initial.I; or run once for each value of {key}."
                )
            system.require_keys([key])
            axes[key] = axis(key, given, lambda value, key=key: system.changed({key: value}))
        return axes or None

    @property
    def every(self) -> float:
        """The time between samples, whether it is set or not."""
        return self.settings.every or self.system.usual_step(self.settings.until)

    def loaded(self) -> Self:
        """With every file read, so that it depends on nothing outside."""
        return replace(self, system=self.system.loaded())

    def resolved(self) -> Self:
        """With a seed, a sampling step and every file read, so that running it twice gives the same."""
        seed = fresh_seed() if self.settings.seed is None else self.settings.seed
        return replace(self.loaded(), settings=self.settings.replace(seed=seed, every=self.every))

    def replicate_seed(self, replicate: int) -> int:
        return derive_seed(self.settings.seed or 0, "replicate", self.system.identity(), replicate)

    def chosen_theories(self, setup: Setup) -> dict[str, Theory | str]:
        """Those that the scenario names, or else all: each theory, or the reason why it is left out."""
        offered, names = setup.theories(), self.settings.theories
        for name in names or ():
            if name not in offered and name != ALL:
                raise unknown("theory", name, offered)
        if names is None or (ALL in names and ALL not in offered):
            taken = set(self.settings.arms or ()).intersection(setup.later_theories())
            names = [name for name in offered if name not in taken]
        return {name: self._unless_too_large(offered[name]) for name in names}

    def _unless_too_large(self, theory: Theory | str) -> Theory | str:
        if isinstance(theory, str) or not (cost := cost_of(theory, self.settings.until)):
            return theory
        what = f"With {cost.variables:,} variables, it"
        reason = shortage(cost.bytes, what, "Use a smaller network, fewer states or a simpler theory.")
        return reason or theory

    def to_toml(self) -> str:
        """The text of a scenario file."""
        table = {"format": FORMAT} | self.settings.document() | self.system.document()
        table["added"] = self.system.added_document() or None
        if vary := self.settings.vary:
            table["vary"] = {
                f"parameters.{key}" if key in Settings.model_fields else key: x for key, x in vary.items()
            }
        return tomli_w.dumps({key: value for key, value in table.items() if value is not None}, indent=2)

    def facts(self) -> Facts:
        settings = self.settings
        run = [
            f"until = {settings.until:g}",
            f"every = {self.every:g}",
            f"replicates = {settings.replicates}",
        ]
        if settings.seed is not None:
            run.append(f"seed = {settings.seed}")
        if settings.hysteresis:
            run.append("hysteresis")
        varied = [f"{key} = {listing(values, 12)}" for key, values in (settings.vary or {}).items()]
        arms = [f"{name}: {described(changes)}" for name, changes in (settings.arms or {}).items()]
        facts = self.system.facts(settings.vary or {}) | {
            "Arms": arms,
            "Varied": varied,
            "Run": [", ".join(run)],
        }
        return {heading: lines for heading, lines in facts.items() if lines}

    def __repr__(self) -> str:
        title = ": ".join(filter(None, [self.name, self.settings.description]))
        return "\n".join([title, "", *outline(self.facts())])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
