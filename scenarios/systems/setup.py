"""A system, built for one seed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...agents.model import Observation, State
from ...core.charts import Diagnosis
from ...core.errors import InputError, listing, quote
from ...core.parameters import Parameters
from ...core.rules.process import Process
from ...core.rules.spread import Spread
from ...meanfield.derived.offered import LATER
from ...meanfield.solvers import Solution, solve
from ...meanfield.theory import Theory
from ...spaces.networks.network import Network
from ..comparison.measure import Measure
from ..comparison.measures import Distribution, TimeMean, Trajectory
from ..names import require_plain
from ..run import Run, record
from ..settings import Settings
from .additions import Additions, make_theory, try_theory
from .facts import Facts


class Sample(NamedTuple):
    """What a model that has just been built reports, and what it counts for theories."""

    observation: Observation
    census: Observation


class Setup(ABC):
    """It makes the replicates' models and holds the theories.

    A subclass gives what is `stock` in its kind of system, and the user's additions are joined to it.
    What a subclass cannot tell beforehand is read from a `sample`.
    """

    network: Network | None = None
    process: Process | None = None
    """The rules on that network, if the model is made of rules."""
    stock_units: Mapping[str, str] | None = None
    """Each observable's unit, such as 'share of nodes', if all observables are known without a sample."""
    stock_distributions: Sequence[str] = ()
    can_die_out: Sequence[str] = ()
    """The observables whose chance extinction the theories do not describe."""
    spread: Spread | None = None
    """How something spreads, if the rules tell."""
    main_theory = ""
    """The one to prefer, if it is not the first."""
    resolution = 0.0
    """What one individual adds to an observable."""

    def __init__(self, params: Parameters, added: Additions) -> None:
        self.params, self.added = params, added

    @abstractmethod
    def stock_model(self, rng: Any, engine: str, every: float, until: float | None) -> Any: ...

    def model(self, rng: Any, engine: str, every: float, until: float | None) -> Any:
        model = self.stock_model(rng, engine, every, until)
        if observers := self.added.observers():
            if taken := [name for name in model.observe() if name in observers]:
                raise InputError(f"The model already observes {quote(taken[0])}. Give yours another name.")
            model.add_observables(observers)
        return model

    @cached_property
    def sample(self) -> Sample:
        model = self.model(0, "auto", 1, None)
        sample = Sample(model.observe(), model.census())
        model.discard()
        return sample

    @cached_property
    def observables(self) -> dict[str, str]:
        """Each observable with its unit, the most telling first."""
        if self.stock_units is not None:
            return {**self.stock_units, **dict.fromkeys(self.added.observables, "")}
        for name in self.sample.observation:
            require_plain("an observable", name)
        return dict.fromkeys(self.sample.observation, "")

    @cached_property
    def distributions(self) -> Sequence[str]:
        """The observables whose value is an array."""
        if self.stock_units is not None and not self.added.observables:
            return self.stock_distributions
        return [name for name, value in self.sample.observation.items() if np.ndim(value)]

    def stock_theories(self) -> dict[str, Theory | str]:
        return {}

    def added_theories(self) -> dict[str, Theory | str]:
        return {
            name: make_theory(name, maker, self.params, self.network, self.process)
            for name, maker in self.added.theories.items()
        }

    def theories(self) -> dict[str, Theory | str]:
        """Each theory by name, or the reason why it is left out. A user's wins over one of the same name."""
        offered, later = self.stock_theories() | self.added_theories(), self.later_theories()
        return {name: offered[name] for name in sorted(offered, key=lambda name: name in later)}

    def later_theories(self) -> list[str]:
        """The names of the stock theories whose rows come after all others."""
        return [name for name in LATER if self.process and name not in self.added.theories]

    def solve(
        self,
        theory: Theory,
        census: Observation,
        times: np.ndarray,
        progress: Callable[[float], object] = lambda part: None,
    ) -> Solution:
        """The theory's observables over time, from what was counted at the start."""
        tracked = self.tracked(theory)
        solution = solve(tracked, tracked.start(census), times, progress)
        before = {name: np.concatenate((x[:1], x[:-1])) for name, x in solution.series.items()}
        return replace(solution, series=self.completed(solution.series, before))

    def tracked(self, theory: Theory) -> Theory:
        """What to solve over time for `theory`: itself, or that with more that the observables need."""
        return theory

    def completed(self, now: Observation, before: Observation) -> Observation:
        """A theory's observables, from what its `tracked` form gives at a sample and at the one before."""
        return now

    def try_added_theories(self, chosen: Mapping[str, Theory | str], times: np.ndarray) -> None:
        for name, theory in chosen.items():
            if name in self.added.theories and isinstance(theory, Theory):
                try_theory(name, theory, self.sample.census, times, self.observables)

    def census(self) -> Observation:
        """A typical initial state, from which theories start when no model has run."""
        return self.sample.census

    def stock_measures(self) -> list[Measure]:
        """By default, the mean of all that the theories predict, and the course of the first."""
        if predictions := self._predictions():
            names = list(dict.fromkeys(name for predicted in predictions for name in predicted))
        else:
            names = list(self.observables)
        if not names:
            raise InputError(
                f"No theory gives a number that the model reports ({listing(self.observables)}). "
                "Use those names."
            )
        numbers = [name for name in names if name not in self.distributions]
        return [*map(self._mean_of, names), *map(Trajectory, numbers[:1])]

    def leading_measures(self) -> list[Measure]:
        """Default measures that tell more than the stock ones. Their rows come later, but they lead."""
        return []

    def declared_measures(self) -> list[Measure]:
        """One for each observable that the scenario declares."""
        return []

    def measures(self) -> list[Measure]:
        """What to compare when the scenario does not say, the most telling first.

        Each added observable and each added theory gets at least one measure.
        """
        measures = [*self.stock_measures(), *self.leading_measures(), *self.declared_measures()]
        for names in [*([name] for name in self.added.observables), *self._predictions()]:
            if names and not any(measure.observable in names for measure in measures):
                measures.append(self._mean_of(names[0]))
        return measures

    def _predictions(self) -> list[list[str]]:
        """For each added theory, the model's observables that it gives."""
        theories = [theory for theory in self.added_theories().values() if isinstance(theory, Theory)]
        return [
            [name for name in theory.observe(theory.start(self.sample.census)) if name in self.observables]
            for theory in theories
        ]

    def _mean_of(self, name: str) -> Measure:
        return Distribution(name) if name in self.distributions else TimeMean(name)

    def facts(self) -> Facts:
        """What is known only once it is built."""
        facts = {}
        if self.network:
            facts["Network"] = [str(self.network), *self.network.notes]
        if self.stock_units is None:
            facts["Observables"] = [listing(self.observables, 40)]
        return facts

    def diagnose(self, arms: Mapping[str, Sequence[Run]], solutions: Mapping[str, Run]) -> list[Diagnosis]:
        """What the replicates of a single run show about why a theory holds or fails."""
        return []

    def warm_up(self, engine: str) -> None:  # noqa: B027
        """Compile the kernels, so that workers find them in the cache."""

    def record(
        self, model: Any, times: np.ndarray, progress: Callable[[float], object], tallied: bool
    ) -> Run:
        """Step a model that stands at its start through a whole run."""
        return record(model, times, progress, tallied)

    def run(
        self,
        rng: int,
        settings: Settings,
        times: np.ndarray,
        start: State | None,
        progress: Callable[[float], object],
    ) -> Run:
        model = self.model(rng, settings.engine, times[1], times[-1])
        if start:
            model.start_from(start)
        run = self.record(model, times, progress, tallied=not settings.vary)
        # What has died out would stay dead at every later point, so that replicate starts afresh.
        watched = self.can_die_out or [event.observable for event in run.events if event.kind == "extinction"]
        died = bool(watched) and all(run.extinction(name) is not None for name in watched)
        if settings.hysteresis and not died:
            run = replace(run, final=model.state())
        model.discard()
        return run
