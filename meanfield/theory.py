"""What a theory is: a frozen, pure flow or map that reports a model's observables."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..core.errors import unknown


@dataclass(frozen=True)
class Theory:
    """A subclass names its `variables`, reads `self.params`, and states its assumption in its docstring."""

    params: Any

    variables: ClassVar[tuple[str, ...]] = ()
    """The observables that make up the state. Override `start` and `observe` for any other state."""

    bounds: ClassVar[tuple[float, float]] = (-np.inf, np.inf)
    """The range in which the state means something. A solution that leaves it is flagged, never clipped."""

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
                raise unknown(f"observable among the variables of {type(self).__name__},", name, census)
        return np.array([census[name] for name in self.variables], float)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        """The model's observables, as this theory has them."""
        return dict(zip(self.variables, state, strict=True))

    def equations(self, latex: bool = False) -> str:
        """The equations, for reading."""
        return f"% {self.assumption}" if latex else "They are written in Python, in " + type(self).__name__


class Flow(Theory):
    """A theory in continuous time."""

    def derivative(self, time: float, state: np.ndarray) -> Any:
        raise NotImplementedError(f"{type(self).__name__} needs a method derivative(time, state).")

    def sparse_jacobian(self, time: float, state: np.ndarray) -> Any:
        """The stiff part of the Jacobian, as a sparse matrix. Only very large flows need it."""
        return None


class Map(Theory):
    """A theory in discrete time, one unit to a step."""

    def advance(self, state: np.ndarray) -> Any:
        raise NotImplementedError(f"{type(self).__name__} needs a method advance(state).")
