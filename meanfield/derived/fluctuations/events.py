"""The noise of a closure's events: B, the sum over its jumps v of their flux times the mean of v v^T."""

from collections.abc import Iterator

import numpy as np

from ....core.rules.reactions import LinkChange, NodeChange
from ..closure import Closure
from ..hidden.grouped import GroupedPair
from ..jumps import Jump, Shares, drift
from ..neighbourhood import Local
from ..pair import Pair

_NO_FLUX = 1e-100


def diffusion(closure: Closure, time: float, state: np.ndarray, entries: np.ndarray) -> np.ndarray:
    """For the closure's variables and then some counters, which gain `entries[old, new]` at each move."""
    shares = closure.shares(np.maximum(state, 0))
    jumps = list(closure.jumps(time, shares))
    happening = [jump for jump in jumps if jump.flux > _NO_FLUX]
    moves = np.zeros((len(happening), state.size + entries.shape[2]))
    for move, jump in zip(moves, happening, strict=True):
        move[: state.size] = closure.gather(drift([jump], shares)) / jump.flux
        for old, new in jump.nodes:
            move[state.size :] += entries[old, new]
    found = (moves.T * [jump.flux for jump in happening]) @ moves
    if isinstance(closure, Pair):
        steps = link_steps(closure)
        for old, new, spread in _neighbourhoods(closure, time, shares, jumps):
            along = steps[new] - steps[old]
            found[: state.size, : state.size] += along.T @ spread @ along
    return found


def link_steps(pair: Pair) -> np.ndarray:
    """`[a, b]` is what one link between those states adds to the variables, times the number of nodes."""
    states, kinds = len(pair.rules.states), pair.kinds
    return np.eye(states + kinds.first.size)[states + kinds.of_arc] * 2 / pair.unit_degree


def closure_around(pair: Pair, state: int) -> float:
    """<k(k-1)> / <k>^2, which is all that the theory knows of how the degrees of such nodes are spread."""
    return pair.closures[pair.groups[state]] if isinstance(pair, GroupedPair) else pair.closure


def neighbour_covariance(mean: np.ndarray, closure: float | np.ndarray) -> np.ndarray:
    """Of the numbers of neighbours in each state, if two of them come `closure` times as often as by chance.

    It is multinomial at the closure (k-1)/k, and Poisson at 1. No degrees are spread less than equal ones,
    so a closure that would need that gets the nearest covariance.
    """
    values, vectors = np.linalg.eigh(np.diag(mean) + (closure - 1) * np.outer(mean, mean))
    return (vectors * np.maximum(values, 0)) @ vectors.T


def _neighbourhoods(
    pair: Pair, time: float, shares: Shares, jumps: list[Jump]
) -> Iterator[tuple[int, int, np.ndarray]]:
    """For each node that a jump changes: its old and new state, and flux times the covariance of its links.

    A jump tells only how many links the node takes along on average, and that alone is too little noise.
    """
    changes = [reaction for reaction in pair.reactions_at(time, shares) if _changes_nodes(reaction)]
    for reaction, jump in zip(changes, (jump for jump in jumps if jump.nodes), strict=True):
        if jump.flux <= _NO_FLUX:
            continue
        plain = reaction.reaction if isinstance(reaction, Local) else reaction
        on_link = isinstance(plain, LinkChange)
        first_changes = not on_link or plain.before[0] != plain.after[0]
        taken_along = jump.arcs[1:] if on_link else jump.arcs  # without the link on which the rule fires
        for end, ((old, new), move) in enumerate(zip(jump.nodes, taken_along, strict=True)):
            closure = closure_around(pair, old)
            if on_link:  # for its other links, by the binomial or negative binomial law with that closure
                closure = 2 - 1 / max(closure, 0.5)
            if isinstance(reaction, Local) and end == 0 and first_changes:
                closure = closure * _preference(reaction, pair, shares)
            mean = move.flux * pair.unit_degree / jump.flux
            yield old, new, jump.flux * neighbour_covariance(mean, closure)


def _changes_nodes(reaction: object) -> bool:
    plain = reaction.reaction if isinstance(reaction, Local) else reaction
    return isinstance(plain, NodeChange) or (isinstance(plain, LinkChange) and bool(plain.ends))


def _preference(local: Local, pair: Pair, shares: Shares) -> np.ndarray:
    """How much more the rate favours two neighbours in given states than it favours each of them alone."""
    (centre, *partner), factor = local.nodes, local.factor
    around, per_link = pair.around(shares, centre), bool(partner)
    examples = np.unique(factor.class_of, return_index=True)[1].tolist()
    one = factor.given_each(around, tuple(partner), per_link)
    two = np.array([factor.given_each(around, (*partner, state), per_link) for state in examples])
    together = two[factor.class_of] * factor.mean(around, tuple(partner), per_link)
    apart = np.outer(one, one)
    return np.divide(together, apart, out=np.ones(apart.shape), where=apart > _NO_FLUX)
