"""A scenario: a system, and the settings of its default study."""

import html
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from ..core.errors import InputError, listing, quote, unknown
from ..core.parameters import Parameters
from ..core.seeds import derive_seed, fresh_seed
from ..meanfield.theory import Theory
from .arms import checked_arms, described, without
from .axes import axis, is_axis
from .settings import Settings
from .systems.facts import Facts, outline
from .systems.system import Setup, System

if TYPE_CHECKING:
    from .results.result import Result

FORMAT = 1


@dataclass(frozen=True, repr=False, eq=False)
class Scenario:
    """Get one from `load` or `define`. It never changes: `set` and `with_agent` return a new one."""

    system: System
    settings: Settings

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def params(self) -> Parameters:
        return self.system.params

    @property
    def theories(self) -> dict[str, Theory]:
        """The theories by name. Without a seed, a random network is drawn from seed 0."""
        setup = self.system.prepare(self.settings.seed or 0)
        offered, census = self.chosen_theories(setup), setup.census()
        return {name: x.starting_from(census) for name, x in offered.items() if isinstance(x, Theory)}

    def set(self, changes: Mapping[str, Any] | None = None, /, **keywords: Any) -> "Scenario":
        """Change parameters, settings or dotted keys: `set(beta=0.3)`, `set({"network.nodes": 1000})`."""
        table, ours = {}, {}
        for typed, value in {**(changes or {}), **keywords}.items():
            key, is_setting = self._resolve(str(typed))
            (ours if is_setting else table)[key] = value
        self.system.require_keys(table)
        system = self.system.changed(table) if table else self.system
        if "vary" in ours:
            ours["vary"] = self._axes(system, ours["vary"])
        elif self.settings.vary:  # a key that is set no longer varies
            ours["vary"] = {key: x for key, x in self.settings.vary.items() if key not in table} or None
        arms = self.settings.arms
        if "arms" in ours:
            arms = checked_arms(system, ours["arms"], arms or {})
        if arms and not isinstance(ours.get("arms"), Mapping):
            arms = without([*table, *(ours.get("vary") or ())], arms)
        ours["arms"] = arms
        return Scenario(system, self.settings.replace(**ours))

    def _resolve(self, typed: str) -> tuple[str, bool]:
        """The key without its prefix, and whether it is a setting."""
        if typed in Settings.model_fields and typed in type(self.params).model_fields:
            raise InputError(
                f"{typed} is both a parameter of the model and a setting. Say which, in a dictionary: "
                f"{{'parameters.{typed}': ...}} or {{'settings.{typed}': ...}}."
            )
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

    def with_agent(self, agent: type) -> "Scenario":
        """Use your own agent class. It runs on the `mesa` engine."""
        system = replace(self.system, agent=agent)
        system.engine("auto")
        warnings.warn(f"The theories assume the stock rules, not those of {agent.__name__}.", stacklevel=2)
        return Scenario(system, self.settings)

    def model(self, rng: Any = None, **changes: Any) -> Any:
        """A Mesa model to step yourself. With a seed and no `rng`, it is always the same one."""
        scenario = self.set(changes)
        system, settings = scenario.system.loaded(), scenario.settings
        system.check(settings)
        if rng is None and settings.seed is not None:
            rng = scenario.replicate_seed(0)
        return system.prepare(settings.seed or 0).model(rng, settings.engine, scenario._every, settings.until)

    def run(
        self,
        until: float | None = None,
        *,
        replicates: int | None = None,
        seed: int | None = None,
        measure: Any = None,
        jobs: int | None = None,
        cluster: Any = None,
        progress: bool | None = None,
        **changes: Any,
    ) -> "Result":
        """Run the agents beside the theories. `changes` are those of `set`, such as `every` or `engine`."""
        from .pipeline import Execution, run_study

        given = {"until": until, "replicates": replicates, "seed": seed, "measures": measure}
        scenario = self.set(changes, **{key: value for key, value in given.items() if value is not None})
        return run_study(scenario, Execution(jobs=jobs, cluster=cluster, progress=progress))

    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        /,
        *,
        measure: Any = None,
        out: str | PathLike[str] | None = None,
        overwrite: bool = False,
        jobs: int | None = None,
        cluster: Any = None,
        progress: bool | None = None,
        **keywords: Any,
    ) -> "Result":
        """Run at every combination of some values: `sweep(beta=[0.1, 0.2])`, `sweep(beta="0.1:0.5:9")`.

        Keywords with one value are those of `set`, such as `replicates` or `hysteresis`. With `out`, each run
        is stored in that folder as it finishes, and the same call resumes. `cluster` is a dask client or the
        address of a scheduler.
        """
        from .pipeline import Execution, run_study

        lists = ("arms", "measures", "theories")
        axes = {
            key: keywords.pop(key) for key, x in list(keywords.items()) if is_axis(x) and key not in lists
        }
        if vary or axes:
            keywords["vary"] = {**(vary or {}), **axes}
        scenario = self.set(keywords if measure is None else keywords | {"measures": measure})
        if not scenario.settings.vary:
            raise InputError(
                "A sweep needs something to vary. Give --vary KEY=A,B,C, or in Python KEY=[A, B, C]."
            )
        how = Execution(jobs=jobs, cluster=cluster, progress=progress, overwrite=overwrite)
        return run_study(scenario, how, None if out is None else Path(out).expanduser())

    @property
    def _every(self) -> float:
        return self.settings.every or self.system.usual_step(self.settings.until)

    def resolved(self) -> "Scenario":
        """With a seed, a sampling step and every file read, so that running it twice gives the same."""
        seed = fresh_seed() if self.settings.seed is None else self.settings.seed
        return Scenario(self.system.loaded(), self.settings.replace(seed=seed, every=self._every))

    def replicate_seed(self, replicate: int) -> int:
        return derive_seed(self.settings.seed or 0, "replicate", self.system.identity(), replicate)

    def chosen_theories(self, setup: Setup) -> dict[str, Theory | str]:
        offered, names = setup.theories(), self.settings.theories
        for name in names or ():
            if name not in offered:
                raise unknown("theory", name, offered)
        return offered if names is None else {name: offered[name] for name in names}

    def to_toml(self) -> str:
        """The text of a scenario file."""
        table = {"format": FORMAT} | self.settings.document() | self.system.document()
        if vary := self.settings.vary:
            table["vary"] = {
                "parameters." * (key in Settings.model_fields) + key: x for key, x in vary.items()
            }
        return tomli_w.dumps({key: value for key, value in table.items() if value is not None}, indent=2)

    def facts(self) -> Facts:
        settings = self.settings
        run = [
            f"until = {settings.until:g}",
            f"every = {self._every:g}",
            f"replicates = {settings.replicates}",
        ]
        run += [f"seed = {settings.seed}"] * (settings.seed is not None)
        run += ["hysteresis"] * bool(settings.hysteresis)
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
