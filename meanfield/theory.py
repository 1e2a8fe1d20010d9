"""What a theory is: a frozen, pure flow or map that reports a model's observables."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ..core.errors import InputError, listing, quote, unknown
from ..core.parameters import Parameters, validated

if TYPE_CHECKING:
    import pandas as pd

    from .continuation.diagram import Diagram
    from .orbits import Picture


class _Table(dict):
    """Parameters from a dictionary, which can be read as attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"There is no parameter {name!r}, only {listing(self)}.")
        return self[name]


def _is_finite(value: Any) -> bool:
    return np.asarray(value).dtype.kind in "iuf" and bool(np.isfinite(value).all())


@dataclass(frozen=True)
class Theory:
    """A subclass names its `variables`, reads `self.params`, and states its assumption in its docstring."""

    params: Any
    census: Mapping[str, Any] | None = field(default=None, kw_only=True, repr=False, compare=False)
    """The scenario's initial state, from which `bifurcate` and `fluctuate` start."""

    variables: ClassVar[tuple[str, ...]] = ()
    """The observables that make up the state. Override `start` and `observe` for any other state."""

    bounds: ClassVar[tuple[float, float]] = (-np.inf, np.inf)
    """The range in which the state means something. A solution that leaves it is flagged, never clipped."""

    least_scale: ClassVar[float] = 0.0
    """Without finite bounds, continuation takes a variable's typical size to be at least this."""

    averages_runs: ClassVar[bool] = False
    """True if it gives the mean over all runs, those that die out included, as a master equation does.
    Otherwise it is taken for a typical run of a large system."""

    def __post_init__(self) -> None:
        if isinstance(self.params, Mapping):
            vars(self)["params"] = _Table(self.params)

    @property
    def assumption(self) -> str:
        """What the theory takes for granted, in a sentence or two."""
        text = inspect.cleandoc(vars(type(self)).get("__doc__") or "")
        generated = text.startswith(f"{type(self).__name__}(")  # by `dataclass`, when there is none
        return "It states no assumption." if generated or not text else " ".join(text.split())

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        """The state that matches what was counted in a model."""
        for name in self.variables:
            if name not in census:
                raise InputError(
                    f"{type(self).__name__} has the variable {quote(name)}, but there are values only for "
                    f"{listing(census)}. Make the names match."
                )
        return np.array([census[name] for name in self.variables], float)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        """The model's observables, as this theory has them."""
        return dict(zip(self.variables, state, strict=True))

    def at(self, **values: float) -> Self:
        """The theory with other parameter values. They are not checked, so a step may go past a limit."""
        params = copy(self.params)
        (params if isinstance(params, dict) else vars(params)).update(values)
        return self.with_members(params=params)

    def starting_from(self, census: Mapping[str, Any]) -> Self:
        return self.with_members(census=census)

    def initial(self, start: Mapping[str, Any] | None) -> Mapping[str, Any]:
        """The observables to start from: those given, or else the scenario's."""
        if start is None:
            return self.census or dict.fromkeys(self.variables, 0.5)
        if not (isinstance(start, Mapping) and all(map(_is_finite, start.values()))):
            raise InputError(f"start = {quote(start)} is not allowed. Give numbers by name: {{'x': 0.5}}.")
        known = {**self.census, **self.observe(self.start(self.census))} if self.census else start
        for name in start:
            if name not in known:
                raise unknown("observable in 'start',", name, known)
        try:
            self.start(start)
        except KeyError as error:
            raise InputError(f"start lacks {error}, which this theory needs. Give it a value.") from None
        return start

    def with_members(self, **members: Any) -> Self:
        """A copy with these members, which forgets what it had worked out from the old ones."""
        new, kind = copy(self), type(self)
        for cached in [key for key in vars(new) if isinstance(getattr(kind, key, None), cached_property)]:
            del vars(new)[cached]
        vars(new).update(members)
        return new

    def check(self, **values: float) -> None:
        """Refuse parameters that the theory does not have, or values that they cannot take."""
        known = self.params if isinstance(self.params, dict) else getattr(self.params, "__dict__", {})
        for name in values:
            if name not in known:
                raise unknown("parameter", name, known)
            if isinstance(known[name], bool | str):
                raise InputError(f"{name} is not a number, so it has no range. Vary another parameter.")
        if isinstance(self.params, Parameters):
            self.params.replace(**values)

    def check_continuous(self, parameter: str) -> None:
        """Refuse a parameter at some of whose values the equations jump, so that branches do too."""

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        """States from which to look for steady ones, the initial one first."""
        state = self.start(census)
        return [state, *(np.clip(state * factor, *self.bounds) for factor in (0, 0.1, 10))]

    def headline(self, state: np.ndarray) -> str:
        """The observable that tells most."""
        return next(iter(self.observe(state)))

    def bifurcate(
        self,
        ranges: Mapping[str, Any] | None = None,
        /,
        *,
        start: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> "Diagram":
        """The steady states and bifurcations over one parameter or two: `bifurcate(p=(0.001, 0.007))`.

        `start` gives observables from which to search. It also fixes the values of conserved sums.
        """
        from .continuation.bifurcation import bifurcate

        return bifurcate(self, {**(ranges or {}), **keywords}, start)

    def outbreak_chance(self, nodes: int) -> float:
        """The chance of a major outbreak from its initial state on that many nodes, or NaN if it has none."""
        return np.nan

    @property
    def has_outbreak_chance(self) -> bool:
        return type(self).outbreak_chance is not Theory.outbreak_chance

    def own_errors(self, state: np.ndarray) -> dict[str, float]:
        """For a reduced form of a theory, about how far each state's share is above that in the full one."""
        return {}

    def caution(self, state: np.ndarray) -> str:
        """Why the solution should not be trusted once it has reached `state`, if there is a reason."""
        return ""

    def equations(self, latex: bool = False) -> str:
        """The equations, for reading."""
        return f"% {self.assumption}" if latex else "They are written in Python, in " + type(self).__name__


class Flow(Theory):
    """A theory in continuous time."""

    accuracy: ClassVar[tuple[float, float]] = (1e-9, 1e-16)
    """The relative and the absolute error that the solver may make in a step."""
    stiff: ClassVar[bool] = True
    """If not, an explicit method solves it, which needs no Jacobian and keeps linear sums exactly."""
    depends_on_time: ClassVar[bool] = True
    """If so, no step is as long as the time between samples. False makes a slow solution cheaper."""
    large: ClassVar[bool] = False
    """If so, nothing may grow with the square of its variables, and steady states are found matrix-free."""

    def __init_subclass__(cls, **options: Any) -> None:
        """New equations may read the time, whatever those that they replace have promised."""
        super().__init_subclass__(**options)
        if "depends_on_time" not in vars(cls) and vars(cls).keys() & {"derivative", "jumps"}:
            cls.depends_on_time = True

    def derivative(self, time: float, state: np.ndarray) -> Any:
        """The rate of change of each variable, in the order of `variables`."""
        raise NotImplementedError(f"{type(self).__name__} needs a method derivative(time, state).")

    def own_solution(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray] | None:
        """The states at `times[1:]`, if it has a method of its own in place of the general solvers."""
        return None

    def tangent(self, change: np.ndarray) -> np.ndarray:
        """For a `large` flow: a linear projection on the changes that keep all its conserved sums."""
        return change

    def switch_times(self, start: float, end: float) -> Sequence[float]:
        """The times from `start` to `end`, both included, at which a rate or the state jumps, in order.

        The solver stops at each, wherever the samples lie, and goes on from `after_switch`.
        """
        return ()

    def after_switch(self, time: float, state: np.ndarray) -> np.ndarray:
        """The state just after one of the `switch_times`, from that just before it."""
        return state

    def fault(self, time: float, state: np.ndarray) -> str:
        """Why the equations mean nothing at a sample, if so. It completes the sentence 'The solution ...'."""
        return ""

    def longest_step(self, time: float) -> float:
        """For a flow that is not `stiff`. The control of error overlooks an instability in tiny variables."""
        return np.inf

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        """The stiff part of the Jacobian: a sparse matrix, or just its diagonal. Only large flows need it."""
        return None

    def populations(self, states: np.ndarray) -> np.ndarray:
        """The variables, or sums of them, that might grow back from almost nothing, along the last axis."""
        return states

    def without_floors(self) -> Self:
        """The flow for a solver that follows tiny variables exactly, so that ratios of them need no guard."""
        return self

    def sums(self, state: np.ndarray) -> np.ndarray:
        """For each variable, the number of the conserved sum that noise must respect, or else -1."""
        return np.full(state.size, -1)

    def fluctuate(
        self, noise: float, *, until: float, every: float, step: float, kind: str = "additive",
        seed: int | None = None, start: Mapping[str, Any] | None = None,
    ) -> "pd.DataFrame":  # fmt: skip
        """A path of the flow with 'additive' or 'multiplicative' white noise: the observables by time."""
        from .noise import Noise, fluctuate

        options = validated(Noise, noise=noise, kind=kind, until=until, every=every, step=step, seed=seed)
        return fluctuate(self, options, start)


class Map(Theory):
    """A theory in discrete time, one unit to a step."""

    def advance(self, state: np.ndarray) -> Any:
        """The state one step later, in the order of `variables`."""
        raise NotImplementedError(f"{type(self).__name__} needs a method advance(state).")

    def after(self, state: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            state = np.atleast_1d(np.asarray(self.advance(state), float))
        return state

    def lyapunov(self, steps: int = 20_000, *, start: Mapping[str, Any] | None = None) -> float:
        """The largest Lyapunov exponent, as a natural logarithm for each step."""
        from .orbits import lyapunov

        return lyapunov(self, steps, start)

    def orbit_diagram(self, *, start: Mapping[str, Any] | None = None, **ranges: Any) -> "Picture":
        """Where orbits settle over one parameter's range: `orbit_diagram(beta=(1, 4))`."""
        from .orbits import orbit_diagram

        return orbit_diagram(self, ranges, start)

    def invariant_density(self, steps: int = 100_000, *, start: Mapping[str, Any] | None = None) -> "Picture":
        """The histogram of one long orbit."""
        from .orbits import invariant_density

        return invariant_density(self, steps, start)

    def cobweb(self, steps: int = 30, *, start: Mapping[str, Any] | None = None) -> "Picture":
        """The graph of a map of one variable, with an orbit drawn on it."""
        from .orbits import cobweb

        return cobweb(self, steps, start)

    def li_yorke(self, low: float, high: float) -> list[float] | None:
        """Four points of an orbit in that range that prove period three, and so chaos; or None."""
        from .orbits import li_yorke

        return li_yorke(self, low, high)

    def least_expansion(self, steps: int, low: float, high: float) -> float:
        """The smallest slope, in size, of so many steps from that range. Above 1, the map expands it."""
        from .orbits import least_expansion

        return least_expansion(self, steps, low, high)


class SteadyState(Theory):
    """A theory of the long run alone. Only measures of a steady window judge it."""

    def values(self) -> dict[str, float]:
        """The long-run value of each variable, by name."""
        raise NotImplementedError

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        return np.array([self.values()[name] for name in self.variables])

    def guesses(self, census: Mapping[str, Any]) -> list[np.ndarray]:
        raise InputError("This theory gives a steady state but no dynamics, so no stability. Choose another.")
