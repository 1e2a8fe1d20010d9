"""The block model: groups of given sizes, with a given mean number of neighbours in each."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np

from ...core.errors import InputError, quote
from . import wiring
from .groups import MAX_GROUPS

_ROUNDING = 1e-3
"""By how much, relatively, typed numbers may miss a sum of 1 or reciprocity."""


def block_sizes(nodes: int, shares: Mapping[str, float]) -> np.ndarray:
    """The nodes in each group. Those left by rounding down go to the largest remainders."""
    if not 0 < len(shares) <= MAX_GROUPS:
        raise InputError(f"network.groups has {len(shares):,} groups. Give 1 to {MAX_GROUPS}.")
    values = np.array(list(shares.values()))
    if not 0 < values.min() <= values.max() <= 1 or abs(values.sum() - 1) > 1.001 * _ROUNDING:
        raise InputError(
            f"network.groups = {quote(shares)} is not allowed. Give shares above 0 that add up to 1."
        )
    exact = nodes * values / values.sum()
    sizes = exact.astype(np.int64)
    sizes[np.argsort(sizes - exact, kind="stable")[: nodes - sizes.sum()]] += 1
    if sizes.min() == 0:
        empty = list(shares)[sizes.argmin()]
        raise InputError(f"The group {quote(empty)} gets none of {nodes:,} nodes. Raise its share, or nodes.")
    return sizes


def block_links(nodes: int, shares: Mapping[str, float], contacts: Sequence[Sequence[float]]) -> np.ndarray:
    """The number of links within each group and between each two, as an upper triangle."""
    names, sizes = list(shares), block_sizes(nodes, shares).tolist()
    if [len(row) for row in contacts] != [len(names)] * len(names) or np.min(contacts) < 0:
        raise InputError(
            f"network.contacts = {quote([list(row) for row in contacts])} is not allowed. Give a row and a "
            f"column for each of the {len(names)} groups, with mean numbers of neighbours of at least 0."
        )
    links = np.zeros((len(names), len(names)), np.int64)
    for i, j in np.ndindex(links.shape):
        if contacts[i][j] > (available := sizes[j] - (i == j)):
            raise InputError(
                f"A node in {quote(names[i])} cannot have {contacts[i][j]:g} neighbours in "
                f"{quote(names[j])}, which offers {available:,}. Lower network.contacts, or add nodes."
            )
    for i, j in combinations_with_replacement(range(len(names)), 2):
        there, back = shares[names[i]] * contacts[i][j], shares[names[j]] * contacts[j][i]
        if not math.isclose(there, back, rel_tol=_ROUNDING):
            raise InputError(
                f"network.contacts is not reciprocal. Each link has two ends, but share times contacts is "
                f"{there:.6g} from {quote(names[i])} to {quote(names[j])}, and {back:.6g} the other way. "
                f"Put {there / shares[names[j]]:.6g} in row {j + 1}, column {i + 1}, or change the shares."
            )
        ends = sizes[i] * contacts[i][j] + (0 if i == j else sizes[j] * contacts[j][i])
        links[i, j] = round(ends / 2)
    return links


def random_blocks(sizes: np.ndarray, links: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Every network with these numbers of links is equally likely. Nodes are numbered group by group."""
    firsts, rows = np.cumsum(sizes) - sizes, [np.empty((0, 2), np.uint32)]
    for i, j in np.argwhere(links):
        if i == j:
            ends = wiring.random_links(int(sizes[i]), int(links[i, i]), rng)
        else:
            pairs = rng.choice(int(sizes[i] * sizes[j]), int(links[i, j]), replace=False, shuffle=False)
            ends = np.column_stack(np.divmod(pairs, sizes[j]))
        rows.append((ends + firsts[[i, j]]).astype(np.uint32))
    return np.concatenate(rows)
