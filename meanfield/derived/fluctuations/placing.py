"""The noise of choosing exact numbers of nodes at random: at the start, and when a rule fires once."""

from itertools import product

import numpy as np

from ..closure import Closure
from ..draws import Draw
from ..hidden.grouped import InGroups
from ..jumps import Shares
from ..pair import Pair
from .events import closure_around, link_steps, neighbour_covariance

_CHANCE = 5  # standard deviations, beyond which a group's share of a state was set and not drawn


def at_the_start(closure: Closure, state: np.ndarray, nodes: int) -> np.ndarray:
    """N times the covariance. Each state has an exact count: in each group, unless the groups start alike."""
    shares, count = closure.shares(state), len(closure.rules.states)
    groups = closure.groups if isinstance(closure, InGroups) else np.zeros(count, int)
    # All the nodes of a group are put into one of its states, from which they are then dealt out.
    together = groups[:, None] == groups
    gathered = np.eye(count)[together.argmax(axis=1)]
    sizes = together @ shares.nodes
    chances = together * shares.nodes / np.where(sizes > 0, sizes, 1)[:, None]
    arcs = gathered.T @ shares.arcs @ gathered if shares.arcs.size else shares.arcs
    exact = np.eye(count)
    if isinstance(closure, InGroups):
        shown = np.eye(count)[closure.expansion.states.state_codes].T
        by_group = (shown * shares.nodes) @ np.eye(groups.max() + 1)[groups]
        alike = np.outer(by_group.sum(axis=1), by_group.sum(axis=0))
        if (np.abs(by_group - alike) <= _CHANCE * np.sqrt(alike / nodes)).all():
            exact = shown
    return _given(_independent(closure, Shares(shares.nodes @ gathered, arcs), chances, state.size), exact)


def of_a_draw(closure: Closure, state: np.ndarray, draw: Draw) -> np.ndarray:
    """What it adds to N times the covariance. The number that it draws is exact."""
    shares, count = closure.shares(np.maximum(state, 0)), len(closure.rules.states)
    chances = draw.applied(np.eye(count), draw.chances(shares.nodes)).T
    suited = np.eye(count)[[old for old, _ in draw.moves]].sum(axis=0, keepdims=True)
    return _given(_independent(closure, shares, chances, state.size), suited)


def _given(covariance: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """What is left of it once those sums (rows) of the shares of nodes are known."""
    count = sums.shape[1]
    shared = sums @ covariance[:count]
    return covariance - shared.T @ np.linalg.pinv(shared[:, :count] @ sums.T, 1e-12, hermitian=True) @ shared


def _independent(closure: Closure, shares: Shares, chances: np.ndarray, size: int) -> np.ndarray:
    """If each node goes from state a to b by itself, with `chances[a, b]`.

    This is Hoeffding's decomposition: what each node does to its own share and on average to its links, and
    then what is left for the two ends of each link together.
    """
    count = len(chances)
    steps = link_steps(closure) if isinstance(closure, Pair) else np.zeros((count, 0, size))
    # A link from a node that has gone to b, on average over where its neighbour goes from c.
    towards = chances @ steps if steps.size else steps
    uncertain = [a for a in range(count) if shares.nodes[a] > 0 and chances[a].max() < 1]
    found = np.zeros((size, size))
    for a in uncertain:
        effects = np.eye(count, size)
        if isinstance(closure, Pair):
            mean = closure.unit_degree * shares.arcs[a] / shares.nodes[a]
            effects += mean @ towards
            centred = towards - np.tensordot(chances[a], towards, 1)
            spread = neighbour_covariance(mean, closure_around(closure, a)) @ centred
            found += shares.nodes[a] * _weighted(chances[a][:, None], centred, spread)
        effects -= chances[a] @ effects
        found += shares.nodes[a] * _weighted(chances[a], effects, effects)
    if isinstance(closure, Pair):
        for a, c in product(uncertain, repeat=2):
            left = steps - towards[:, c, None] - towards[None, :, a] + chances[a] @ towards[:, c]
            links = closure.unit_degree * shares.arcs[a, c] / 2
            found += links * _weighted(np.outer(chances[a], chances[c]), left, left)
    return found


def _weighted(weights: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The weighted sum of the outer products of the vectors along their last axes."""
    size = first.shape[-1]
    return (weights[..., None] * first).reshape(-1, size).T @ second.reshape(-1, size)
