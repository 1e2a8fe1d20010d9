"""A scenario: a system, and the settings of its default study."""

import html
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import tomli_w

from ..core.errors import InputError, listing, quote, suggestion, unknown
from ..core.parameters import Parameters
from ..core.seeds import derive_seed, fresh_seed
from ..meanfield.theory import Theory
from .run import round_step
from .settings import Settings
from .system import Facts, Setup, System

if TYPE_CHECKING:
    from .result import Result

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
        offered = self.chosen_theories(self.system.prepare(self.settings.seed or 0))
        return {name: theory for name, theory in offered.items() if isinstance(theory, Theory)}

    def set(self, changes: Mapping[str, Any] | None = None, /, **keywords: Any) -> "Scenario":
        """Change parameters, settings or dotted keys: `set(beta=0.3)`, `set({"network.nodes": 1000})`."""
        ours, theirs, keys = {}, {}, self.system.keys()
        prefixes = tuple(key.partition(".")[0] + "." for key in keys if "." in key)
        for typed, value in {**(changes or {}), **keywords}.items():
            key = str(typed).removeprefix("parameters.")
            if key in Settings.model_fields:
                ours[key] = value
            elif key in keys or key.startswith(prefixes):
                theirs[key] = value
            else:
                shown = dict.fromkeys(k.partition(".")[0] + ".KEY" * ("." in k) for k in keys)
                raise InputError(
                    f"Unknown key {quote(key)}.{suggestion(key, [*keys, *Settings.model_fields])} "
                    f"Choose from: {listing([*shown, *Settings.model_fields], 60)}."
                )
        return Scenario(self.system.changed(theirs) if theirs else self.system, self.settings.replace(**ours))

    def with_agent(self, agent: type) -> "Scenario":
        """Use your own agent class. It runs on the `mesa` engine."""
        system = replace(self.system, agent=agent)
        system.engine("auto")
        warnings.warn(f"The theories assume the stock rules, not those of {agent.__name__}.", stacklevel=2)
        return Scenario(system, self.settings)

    def model(self, rng: Any = None, **changes: Any) -> Any:
        """A Mesa model to step yourself. With a seed and no `rng`, it is the first replicate of `run`."""
        scenario = self.set(changes)
        system, settings = scenario.system.loaded(), scenario.settings
        system.check(settings.until)
        if rng is None and settings.seed is not None:
            rng = scenario.replicate_seed(0)
        every = settings.every or round_step(settings.until)
        return system.prepare(settings.seed or 0).model(rng, settings.engine, every, settings.until)

    def run(
        self,
        until: float | None = None,
        *,
        replicates: int | None = None,
        seed: int | None = None,
        jobs: int = 1,
        progress: bool | None = None,
        **changes: Any,
    ) -> "Result":
        """Run the agents beside the theories. `changes` are those of `set`, such as `every` or `engine`."""
        from .conduct import conduct
        from .study import Study

        given = {"until": until, "replicates": replicates, "seed": seed}
        scenario = self.set(changes, **{key: value for key, value in given.items() if value is not None})
        return conduct(Study(scenario.resolved()), jobs, progress)

    def resolved(self) -> "Scenario":
        """With a seed, a sampling step and every file read, so that running it twice gives the same."""
        settings = self.settings
        seed = fresh_seed() if settings.seed is None else settings.seed
        every = settings.every or round_step(settings.until)
        return Scenario(self.system.loaded(), settings.replace(seed=seed, every=every))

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
        return tomli_w.dumps({key: value for key, value in table.items() if value is not None}, indent=2)

    def facts(self) -> Facts:
        settings = self.settings
        run = f"until = {settings.until:g}, every = {settings.every or round_step(settings.until):g}"
        run += f", replicates = {settings.replicates}" + f", seed = {settings.seed}" * (
            settings.seed is not None
        )
        return {heading: lines for heading, lines in self.system.facts().items() if lines} | {"Run": [run]}

    def __repr__(self) -> str:
        title = ": ".join(filter(None, [self.name, self.settings.description]))
        return "\n".join([title, "", *outline(self.facts())])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def outline(facts: Facts) -> list[str]:
    """Headings in a column at the left, and their lines beside them."""
    width = max(map(len, facts)) + 2
    return [
        f"{'' if row else heading:{width}}{line}"
        for heading, lines in facts.items()
        for row, line in enumerate(lines)
    ]
