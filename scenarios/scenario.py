"""The scenario as users have it: a plan, and the ways to add their own parts to it and to run it."""

import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..core.errors import InputError, quote
from ..meanfield.theory import Theory
from .axes import is_axis
from .batches import warn_if_repeated
from .execution.schedule import Execution
from .names import require_plain
from .pipeline import run_study
from .plan import Plan
from .results.result import Result

if TYPE_CHECKING:
    from ..viz.movies.movie import Movie


class Scenario(Plan):
    """Get one from `load` or `define`. It never changes: `set` and the `with_` methods return a new one."""

    def with_agent(
        self,
        agent: type,
        parameters: Mapping[str, Any] | None = None,
        observe: Mapping[str, Callable[[Any], Any]] | None = None,
    ) -> Self:
        """Use your own agent class. It runs on the `mesa` engine.

        `parameters` are added to the model's, and `observe` adds observables: functions of the model by name.
        """
        system = replace(self.system, agent=None if agent is self.system.stock_agent else agent)
        if not isinstance(agent, type):
            raise InputError(f"{quote(agent)} cannot be the agent. Give a class, not an object or a name.")
        system.engine("auto")
        if parameters is not None:
            system = system.with_parameters(parameters)
        if observe is not None:
            system = replace(system, added=system.added.with_observables(observe))
        if system.agent:
            warnings.warn(
                f"The theories assume the stock rules, not those of {agent.__name__}.", stacklevel=2
            )
        return replace(self, system=system)

    def with_theory(self, name: str, theory: Callable[..., Theory]) -> Self:
        """Add a theory of your own: a subclass of `Flow` or `Map`, which is made from the parameters."""
        require_plain("a theory", name)
        return self.set({"settings.theories": {name: theory}})

    def model(self, rng: Any = None, **changes: Any) -> Any:
        """A Mesa model to step yourself. With a seed and no `rng`, it is always the same one."""
        scenario = self.set(changes)
        system, settings = scenario.system.loaded(), scenario.settings
        system.check(settings)
        if rng is None and settings.seed is not None:
            rng = scenario.replicate_seed(0)
            warn_if_repeated(sys._getframe(1), settings.seed)
        return system.prepare(settings.seed or 0).model(rng, settings.engine, scenario.every, settings.until)

    def movie(
        self,
        observable: str | None = None,
        *,
        frames: int = 100,
        fps: float = 12,
        progress: bool | None = None,
        **changes: Any,
    ) -> "Movie":
        """One run's space beside the curves of agents and theories. A notebook shows it; or `save` it."""
        from ..viz.movies.movie import Movie

        return Movie(self.set(changes), observable, frames, fps, progress)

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
    ) -> Result:
        """Run the agents beside the theories. `changes` are those of `set`, such as `every` or `engine`."""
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
    ) -> Result:
        """Run at every combination of some values: `sweep(beta=[0.1, 0.2])`, `sweep(beta="0.1:0.5:9")`.

        Keywords with one value are those of `set`, such as `replicates` or `hysteresis`. With `out`, each run
        is stored in that folder as it finishes, and the same call resumes. `cluster` is a dask client or the
        address of a scheduler.
        """
        fixed = (key for key in self.system.free_keys() if key in self.system.fixed_keys)
        lists = ("arms", "measures", "theories", *fixed)  # whose one value is a list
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
