"""An observable as a function of what is sampled: its value, and its gradient."""

from collections.abc import Mapping

import numpy as np

from ....core.errors import quote
from ....core.rules.expressions import COMPARISONS, Tree
from ....core.rules.observables import Observables, entered, newly
from ..pair import Pair
from .linear import Linearised, NoNoise, differences

_STEP = 1e-6
_SAME = 1e-7  # a change of the state so small that the gradient is kept
_CORNERS = {*COMPARISONS, "abs", "min", "max"}


class Reading:
    """Of a stock observable, or of one that is `declared`."""

    def __init__(self, system: Linearised, name: str, declared: Observables) -> None:
        self.system, self.name, self.declared = system, name, declared
        self.parameters = dict(system.theory.params)
        inputs = declared.inputs[name] - self.parameters.keys() if name in declared.texts else {name}
        seen = system.flow.observe(system.start)
        self.stock = [own for own in seen if own in inputs]
        self.news = [newly(state) for state in declared.counted]
        self.accumulates = any(entered(state) in inputs for state in declared.counted)
        if missing := inputs - {*seen, *self.news}:
            raise NoNoise(f"It does not predict {min(missing)}.")
        if inputs & system.theory.rules.links.keys() and not isinstance(system.inner, Pair):
            raise NoNoise("It does not follow links, so it misses part of their noise. Use pair.")
        if name in declared.texts and _has_corner(declared.trees[name], declared.trees):
            raise NoNoise(
                f"The observable {name} = {quote(declared.texts[name])} has a jump or a corner, so it has no "
                "linear noise. Measure what it is made of."
            )

    def along(self, path: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values and gradients (rows) at those states, with those entries since the last sample."""
        values = np.hstack((np.array([self._stock(state) for state in path]), new))
        slopes = np.ones(values.shape) if self.name in self.stock else self._slopes(values)
        gradients = np.zeros((len(path), path.shape[1] + new.shape[1]))
        if self.name not in self.stock:
            gradients[:, path.shape[1] :] = slopes[:, len(self.stock) :]
        own, taken_at, jacobian = path[:, : self.system.own], 0, differences(self._stock, path[0])
        for sample, state in enumerate(path):
            if np.abs(own[sample] - own[taken_at]).max() > _SAME:
                taken_at, jacobian = sample, differences(self._stock, state)
            gradients[sample, : state.size] = slopes[sample, : len(self.stock)] @ jacobian
        return self._value(values), gradients

    def _stock(self, state: np.ndarray) -> np.ndarray:
        seen = self.system.flow.observe(state)
        return np.array([seen[name] for name in self.stock], float)

    def _value(self, inputs: np.ndarray) -> np.ndarray:
        seen = dict(zip([*self.stock, *self.news], inputs.T, strict=True))
        value = (seen | self.declared.values(seen, self.parameters))[self.name]
        return np.broadcast_to(value, len(inputs))

    def _slopes(self, inputs: np.ndarray) -> np.ndarray:
        slopes = np.zeros(inputs.shape)
        for place, unit in enumerate(np.eye(inputs.shape[1])):
            step = _STEP * np.maximum(np.abs(inputs[:, place]), _STEP)
            high, low = (self._value(inputs + sign * np.outer(step, unit)) for sign in (1, -1))
            slopes[:, place] = (high - low) / (2 * step)
        return slopes


def _has_corner(tree: Tree, declared: Mapping[str, Tree]) -> bool:
    operation, *operands = tree
    if operation == "name":
        return operands[0] in declared and _has_corner(declared[operands[0]], declared)
    if operation == "number":
        return False
    return operation in _CORNERS or any(_has_corner(operand, declared) for operand in operands)
