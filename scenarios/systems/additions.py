"""The theories and observables that a user adds to a system."""

import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...agents.model import Observation, Observer
from ...core.errors import InputError, listing, quote
from ...core.parameters import Parameters
from ...core.rules.process import Process
from ...meanfield.derived.closure import Derived
from ...meanfield.solvers import solve
from ...meanfield.theory import Flow, Map, SteadyState, Theory
from ...spaces.networks.network import Network
from ..names import require_plain
from ..run import AGENTS

TheoryMaker = Callable[..., Theory]


class AddedKeys(Parameters):
    """The table `added` of a scenario file. A file holds no code, so it has only the names of functions."""

    prefix = "added."

    parameters: dict[str, Any] = {}
    observables: tuple[str, ...] = ()
    theories: tuple[str, ...] = ()


@dataclass(frozen=True)
class Additions:
    """Each one by its name. A value is None in a scenario that was read from a file."""

    observables: Mapping[str, Observer | None] = field(default_factory=dict)
    theories: Mapping[str, TheoryMaker | None] = field(default_factory=dict)

    @classmethod
    def named_in(cls, keys: AddedKeys) -> Self:
        for name in (*keys.observables, *keys.theories):
            require_plain("an observable or a theory", name)
        return cls(dict.fromkeys(keys.observables), dict.fromkeys(keys.theories))

    def with_observables(self, functions: object) -> Self:
        if not (isinstance(functions, Mapping) and all(map(callable, functions.values()))):
            raise InputError(
                f"observe = {quote(functions)} is not allowed. Give functions of the model by name, as in "
                '{"gone": lambda model: ...}.'
            )
        for name in functions:
            require_plain("an observable", name)
        return replace(self, observables={**self.observables, **functions})

    def with_theories(self, makers: Mapping[str, Any]) -> Self:
        for name, maker in makers.items():
            require_plain("a theory", name)
            if name == AGENTS:
                raise InputError(f"{quote(name)} is the simulation's arm. Give the theory another name.")
            if not callable(maker):
                raise InputError(
                    f"The theory {quote(name)} cannot be {quote(maker)}. Give the classes of theories, not "
                    "objects made from them: MyFlow, and not MyFlow(...)."
                )
        return replace(self, theories={**self.theories, **makers})

    def observers(self) -> dict[str, Observer]:
        """The functions of the observables, all of which must be at hand."""
        if missing := [name for name, function in self.observables.items() if function is None]:
            raise InputError(
                f"This scenario was run with observables of your own ({listing(missing)}), and a file holds "
                "no code. In Python, load it and give them to .with_agent(YourClass, observe=...); or remove "
                "the line 'observables' under [added]."
            )
        return {name: function for name, function in self.observables.items() if function}


def make_theory(
    name: str, maker: TheoryMaker | None, params: Parameters, network: Network | None, process: Process | None
) -> Theory | str:
    """The theory, or the reason why it is left out."""
    if maker is None:
        return "It is one of your own, and a file holds no code. In Python, add it again with with_theory."
    if isinstance(maker, type) and issubclass(maker, Derived):
        if process is None:
            return "It is derived from rules, and this model is not made of rules."
        return maker.objection(process) or maker.derive(process)
    signature = inspect.signature(maker)
    wants_network = "network" in signature.parameters
    needs_network = wants_network and signature.parameters["network"].default is inspect.Parameter.empty
    if needs_network and network is None:
        return "It needs a network, and this model has none."
    keywords = {"network": network} if wants_network and network else {}
    try:
        signature.bind(params, **keywords)
    except TypeError as error:
        raise InputError(
            f"The theory {quote(name)} cannot be made from the parameters ({error}). Let it take params, "
            "and network if it needs that. Bind anything else with functools.partial."
        ) from None
    theory = maker(params, **keywords)
    if not isinstance(theory, Flow | Map | SteadyState):
        raise InputError(f"The theory {quote(name)} is neither a Flow nor a Map. Subclass one of them.")
    return theory


def try_theory(
    name: str, theory: Theory, census: Observation, times: np.ndarray, observables: Collection[str]
) -> None:
    """Take a user's theory through one sample, so that a mistake in it shows before any long run."""
    state = theory.start(census)
    if not state.size:
        raise InputError(
            f"The theory {quote(name)} has no variables. Name the observables that make up its state, as in "
            f"variables = ({next(iter(observables))!r},)."
        )
    if isinstance(theory, Flow | Map):
        answer = theory.derivative(0.0, state) if isinstance(theory, Flow) else theory.advance(state)
        if answer is None or np.size(answer) != state.size:
            raise InputError(
                f"The theory {quote(name)} gave {quote(answer)} for a state of size {state.size}. "
                "Return one number for each of its variables."
            )
    predicted = solve(theory, state, times[:2]).series
    if not predicted.keys() & set(observables):
        warnings.warn(
            f"The theory {quote(name)} gets no verdict, because it gives none of the model's observables "
            f"({listing(observables)}). Use those names in its method observe.",
            stacklevel=2,
        )
