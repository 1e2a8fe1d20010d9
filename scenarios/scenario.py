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
from .results import diagrams
from .results.files import require_free
from .results.invasion import invasion
from .results.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..meanfield.continuation.diagram import Diagram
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
        out: str | PathLike[str] | None = None,
        overwrite: bool | None = None,
        **changes: Any,
    ) -> Result:
        """Run the agents beside the theories. `changes` are those of `set`, such as `every` or `theory`.

        With `out`, the result is saved in that folder, which is checked before the work starts.
        """
        given: dict[str, Any] = {"until": until, "replicates": replicates, "seed": seed, "measures": measure}
        own_keys = self.system.keys()  # a Mesa model may have keywords of these names, which stay its own
        if "out" in own_keys:
            given["out"], out = out, None
        if "overwrite" in own_keys:
            given["overwrite"], overwrite = overwrite, None
        scenario = self.set(changes, **{key: value for key, value in given.items() if value is not None})
        how = Execution(jobs=jobs, cluster=cluster, progress=progress, overwrite=overwrite or False)
        folder = _folder(out)
        if folder is None or scenario.settings.vary:
            return run_study(scenario, how, folder)
        require_free(folder, how.overwrite)
        result = run_study(scenario, how)
        result.save(folder, overwrite=how.overwrite)
        return result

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
        if axes := {**(vary or {}), **self._take_axes(keywords)}:
            keywords["vary"] = axes
        scenario = self.set(keywords if measure is None else keywords | {"measures": measure})
        if not scenario.settings.vary:
            raise InputError(
                "A sweep needs something to vary. Give --vary KEY=A,B,C, or in Python KEY=[A, B, C]."
            )
        how = Execution(jobs=jobs, cluster=cluster, progress=progress, overwrite=overwrite)
        return run_study(scenario, how, _folder(out))

    def bifurcate(
        self,
        vary: Mapping[str, Any] | None = None,
        /,
        *,
        theory: Any = None,
        out: str | PathLike[str] | None = None,
        overwrite: bool = False,
        **keywords: Any,
    ) -> "Diagram":
        """A theory's steady states and bifurcations over one parameter or two: `bifurcate(p=(0.001, 0.007))`.

        Keywords with one value are those of `set`. `theory` is by default the main one. With `out`, the
        diagram is saved in that folder.
        """
        from ..viz.plots.diagrams import picture

        ranges = {**(vary or {}), **self._take_axes(keywords)}
        scenario = self.set(keywords)
        name, chosen = diagrams.chosen_theory(scenario, theory)
        if folder := _folder(out):
            diagrams.diagram_folder(scenario, folder, overwrite)
        diagram = chosen.bifurcate(ranges)
        if folder:
            figure = picture(diagram, diagram.headline, None, f"{scenario.name}: {name}")
            diagrams.save_diagram(diagram, scenario, name, figure, folder)
        return diagram

    def threshold(self, *parameters: str, **changes: Any) -> "DataFrame":
        """Each theory's R0, and the value of each parameter at which R0 is 1: `threshold("beta")`.

        `changes` are those of `set`, such as `theory`. Where a value is NaN, the column `note` says why.
        """
        return invasion(self.set(changes), parameters).table()

    def _take_axes(self, keywords: dict[str, Any]) -> dict[str, Any]:
        """Remove from `keywords` those that give several values to vary over, and return them."""
        lists = ["arms", "measures", "theories"]  # whose one value is a list
        lists += [key for key in self.system.free_keys() if key in self.system.fixed_keys]
        if "theory" not in self.system.keys():  # noqa: SIM118
            lists.append("theory")
        varied = [key for key, value in keywords.items() if is_axis(value) and key not in lists]
        return {key: keywords.pop(key) for key in varied}


def _folder(out: str | PathLike[str] | None) -> Path | None:
    if out is None:
        return None
    if not isinstance(out, str | PathLike):
        raise InputError(f"out = {quote(out)} is not allowed. Give the path of a folder.")
    return Path(out).expanduser()
