"""R0 from a closure's jumps: the largest eigenvalue of F V^-1 (van den Driessche and Watmough 2002).

The variables are those that involve a case. F is what a new case brings: the node, and the links that it
takes along. All else is -V, including the link that carried the infection, which is used up. So a generation
is one of infected nodes, and not one of links.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import InputError, quote
from ....core.rules.features import Feature
from ....core.rules.rule import OnLink, Rule
from ....core.rules.rule_set import reachable
from ....core.rules.spread import Strain
from ..jumps import ArcMove, Jump, drift
from .infection_free import settled, without_cases
from .while_rare import linearised

if TYPE_CHECKING:
    from ..closure import Closure

_TINY = 1e-100  # these variables are exactly 0 without cases, so a step this small has no rounding error
_LEAK = 1e-14
_HUGE = 1e30  # beyond this or its inverse, a response is not of first order in the cases
_ONE_BLOCK = 24
_MOST_STEPS = 200


class Invasion:
    """One strain, while it is rare in the infection-free `state`."""

    def __init__(self, closure: "Closure", strain: Strain, state: np.ndarray) -> None:
        self.strain, self.state = strain, state
        rules, observed = closure.rules, closure.observe(state)
        self.cases = {rules.codes[name] for name in strain.carriers}
        self.closure = linearised(closure, state, self.cases)
        self.counts_neighbours = Feature.NEIGHBOURS in rules.features
        self.present = {name for name in rules.states if observed[name] > 0}
        active = [rule for rule, x in zip(rules.rules, closure.reactions, strict=True) if x.rate > 0]
        self.possible = reachable(self.present | set(strain.carriers), active)
        self.rules = [rule for rule in active if self.possible.issuperset(rule.before)]
        self.variables = np.flatnonzero(
            self._filled(self.possible) & ~self._filled(self.possible - set(strain.carriers))
        )

    def _filled(self, states: set[str]) -> np.ndarray:
        """Which variables are above 0 when just those states occur."""
        shares = {name: (name in states) / len(states) for name in self.closure.rules.states}
        return self.closure.start({"mean_degree": 1.0} | shares) > 0

    def nonlinear_rule(self) -> Rule | None:
        """A rule by which neighbours change a rare node. Its other links then follow a ratio of rare ones."""
        if not self.closure.shares(self.state).arcs.size:
            return None
        links_change = self.closure.rules.changes_links
        for rule in self.rules:
            if isinstance(rule.subject, OnLink) and any(x.old not in self.present for x in rule.changes):
                return rule
            reads_links = any(x.name == "n" or (x.name == "k" and links_change) for x in rule.readings)
            if reads_links and rule.before[0] not in self.present:
                return rule
            if Feature.JOINING in rule.features and self.present.isdisjoint(rule.targets):
                return rule
        return None

    def _part(self, jumps: Iterable[Jump], new: bool) -> Iterator[Jump]:
        """The moves that make new cases, or else all the others."""

        def infects(source: object, target: object) -> bool:
            return source not in self.cases and target in self.cases

        for flux, nodes, arcs in jumps:
            if self.counts_neighbours:
                arcs = [part for move in arcs for part in self._split(move)]
            yield Jump(
                flux,
                [move for move in nodes if infects(*move) == new],
                [move for move in arcs if infects(move.source, move.target) == new],
            )

    def _split(self, move: ArcMove) -> Iterator[ArcMove]:
        """A node that counts its neighbours uses up its links to cases, and takes only the others along."""
        source, target, flux = move
        if isinstance(source, int) and isinstance(target, int):
            flux = flux.copy()
            for case in self.cases:
                yield ArcMove((source, case), (target, case), move.flux[case])
                flux[case] = 0
        yield ArcMove(source, target, flux)

    def change(self, state: np.ndarray, new: bool) -> np.ndarray:
        """The part of the derivative that makes new cases, or else the rest."""
        shares = self.closure.shares(state)
        return self.closure.gather(drift(self._part(self.closure.jumps(0, shares), new), shares))

    def response(self, amounts: np.ndarray, new: bool) -> np.ndarray:
        """F or -V, times `amounts` of the variables."""
        state = self.state.copy()
        state[self.variables] = _TINY * amounts
        response = self.change(state, new)[self.variables] / _TINY
        if self.counts_neighbours:  # a rate may need two cases, which is no response to one
            response[np.abs(response) < np.abs(amounts).max() / _HUGE] = 0
        return response

    def matrix(self, new: bool) -> np.ndarray:
        return np.transpose([self.response(unit, new) for unit in np.eye(self.variables.size)])

    @cached_property
    def _blocks(self) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
        """V as a stack of small matrices, and the place of each variable in that stack.

        Without new cases, a variable exchanges only with those of its own conserved sum, such as one class
        of degrees. So one evaluation gives a column of every block.
        """
        size = self.variables.size
        if size <= _ONE_BLOCK:
            return -self.matrix(new=False)[None], (np.zeros(size, int), np.arange(size))
        sums = self.closure.sums(self.state)[self.variables]
        _, block, counts = np.unique(sums, return_inverse=True, return_counts=True)
        row = np.empty(size, int)
        row[np.argsort(block, kind="stable")] = np.arange(size) - np.repeat(counts.cumsum() - counts, counts)
        stack = np.zeros((counts.size, counts.max(), counts.max()))
        for column in range(counts.max()):
            stack[block, row, column] = -self.response(1.0 * (row == column), new=False)
        trial = np.zeros(stack.shape[:2])
        trial[block, row] = 2 + np.sin(np.arange(size))
        # One more evaluation checks that the blocks do not exchange after all.
        predicted = np.einsum("bij,bj->bi", stack, trial)[block, row]
        error = predicted + self.response(trial[block, row], new=False)
        if np.abs(error).max() > 1e-9 * np.abs(stack).max():
            return -self.matrix(new=False)[None], (np.zeros(size, int), np.arange(size))
        return stack, (block, row)

    def _generation(self, leak: float) -> Callable[[np.ndarray], np.ndarray]:
        """F V^-1. The `leak` makes V invertible where something never ends."""
        stack, places = self._blocks
        inverse = np.linalg.inv(leaking(stack, leak))

        def offspring(amounts: np.ndarray) -> np.ndarray:
            stacked = np.zeros(stack.shape[:2])
            stacked[places] = amounts
            return self.response(np.einsum("bij,bj->bi", inverse, stacked)[places], new=True)

        return offspring

    def reproduction_number(self, guess: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """R0, and the make-up of a generation, which is a good `guess` at other parameters."""
        if rule := self.nonlinear_rule():
            raise InputError(
                f"Under the rule {quote(rule.text)}, this theory is not linear in the cases however rare "
                "they are, so it gives no reproduction number. Use mean-field or degree."
            )
        start = np.ones(self.variables.size)
        if guess is not None and guess.size == start.size:
            start = guess + 1e-6 * guess.max()  # a little of everything, in case another part now leads
        number, generation = _dominant(self._generation(_LEAK), start)
        if number > _HUGE:
            return np.inf, generation
        if number > 1e6 and _dominant(self._generation(100 * _LEAK), start)[0] < number / 10:
            return np.inf, generation  # only the leak ended the cases
        return number, generation


class ReproductionNumbers:
    """A closure's R0 for each strain, remembered, since a run asks for it several times."""

    def __init__(self, closure: "Closure") -> None:
        self.closure = closure
        self._found: dict[Strain, tuple[float, np.ndarray]] = {}

    @cached_property
    def census(self) -> Mapping[str, float]:
        return without_cases(self.closure)

    @cached_property
    def state(self) -> np.ndarray:
        return settled(self.closure, self.census)

    def largest(self, strains: Sequence[Strain], values: Mapping[str, float] | None = None) -> float:
        """At the closure's own parameters, or with some other `values`."""
        for strain in strains:
            if strain not in self._found:
                self._found[strain] = Invasion(self.closure, strain, self.state).reproduction_number()
        if not values:
            return max(self._found[strain][0] for strain in strains)
        other = self.closure.at(**values)
        state = settled(other, self.census)
        return max(Invasion(other, x, state).reproduction_number(self._found[x][1])[0] for x in strains)


def leaking(matrices: np.ndarray, leak: float = _LEAK) -> np.ndarray:
    """With a slight extra loss on the diagonal, in proportion to the loss that is there."""
    diagonal = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
    return matrices + (leak * (diagonal + 1e-16))[..., None] * np.eye(diagonal.shape[-1])


def _dominant(apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> tuple[float, np.ndarray]:
    """The largest eigenvalue of a map that keeps signs, and its vector, by Arnoldi's method."""
    vector = start
    for _ in range(2):  # this drops what has no offspring, and gives an exact 0 where nothing has
        vector = apply(vector)
        if not vector.any():
            return 0.0, start
        vector = vector / np.linalg.norm(vector)
    basis, projected = vector[None], np.zeros((_MOST_STEPS + 1, _MOST_STEPS))
    for step in range(1, _MOST_STEPS + 1):
        vector = apply(basis[-1])
        for _ in range(2):  # once is not enough to keep the basis orthogonal
            overlaps = basis @ vector
            projected[:step, step - 1] += overlaps
            vector = vector - overlaps @ basis
        projected[step, step - 1] = rest = np.linalg.norm(vector)
        values, vectors = np.linalg.eig(projected[:step, :step])
        best = np.real(values).argmax()
        if rest * abs(vectors[-1, best]) <= 1e-10 * abs(values[best]) or step == vector.size:
            return max(float(np.real(values[best])), 0.0), np.abs(vectors[:, best] @ basis)
        basis = np.vstack((basis, vector / rest))
    raise InputError("The reproduction number of this theory did not converge. Choose another theory.")
