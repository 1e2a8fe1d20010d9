"""A table of stars from what was counted in a model, and after a rule that fires once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ....core.rules.rule_set import RuleSet
from ..arcs import arcs_from_links
from ..draws import Draw
from .table import Table

_NEGLIGIBLE = 1e-9


def counted_stars(
    census: Mapping[str, Any], rules: RuleSet, table: Table, degrees: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Each node's neighbours are independent, given its state. `degrees` and `shares` are the network's."""
    nodes = np.array([census[state] for state in rules.states], float)
    by_degree = np.outer(nodes, shares)
    if "by degree" in census and not rules.changes_links:
        by_degree = np.asarray(census["by degree"], float)
    ends = by_degree @ degrees
    reached = ends / ends.sum() if ends.sum() > 0 else nodes
    arcs = np.outer(reached, reached)
    if sum(census.get(name, np.nan) for name in rules.links) > 0:
        arcs = arcs_from_links(rules, census)
    if rules.changes_links:
        if "degrees now" in census:
            laws = list(np.reshape(census["degrees now"], (-1, nodes.size)).T)
        else:
            ends = arcs.sum(axis=1) * census.get("mean_degree", degrees @ shares)
            means = np.divide(ends, nodes, out=np.zeros(nodes.size), where=nodes > 0)
            laws = [own * _with_mean(degrees, shares, mean) for own, mean in zip(nodes, means, strict=True)]
        by_degree = np.array([_on_grid(law, np.unique(table.degree)) for law in laws])
    totals = arcs.sum(axis=1, keepdims=True)
    chances = np.divide(arcs, totals, out=np.tile(reached, (nodes.size, 1)), where=totals > 0)
    seen = table.seen
    ways = gammaln(seen.sum(axis=0) + 1) - gammaln(seen + 1).sum(axis=0)
    logs = [xlogy(seen, own[:, None]).sum(axis=0) for own in np.maximum(chances, 0)]
    return by_degree[:, table.place] * np.exp(ways + logs)


def _with_mean(degrees: np.ndarray, shares: np.ndarray, mean: float) -> np.ndarray:
    """The share of each degree from 0 on, once links are cut or added at random to give that mean."""
    law, present = np.bincount(degrees.astype(int), shares), float(degrees @ shares)
    if mean > present + _NEGLIGIBLE:
        added = np.arange(round(2 * (mean - present)) + 40)
        return np.convolve(law, np.exp(xlogy(added, mean - present) - (mean - present) - gammaln(added + 1)))
    if mean < present - _NEGLIGIBLE:
        return shares @ _binomial(degrees[:, None], np.arange(law.size), max(mean, 0) / present)
    return law


def _binomial(trials: Any, hits: Any, chance: Any) -> np.ndarray:
    misses = np.maximum(trials - hits, 0)
    ways = gammaln(trials + 1) - gammaln(hits + 1) - gammaln(misses + 1)
    return np.exp(np.where(hits <= trials, ways + xlogy(hits, chance) + xlog1py(misses, -chance), -np.inf))


def _on_grid(law: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """A degree between two of the grid is shared between them, so that the mean stays."""
    position = np.interp(np.arange(law.size), grid, np.arange(grid.size))
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    part = position - below
    return np.bincount(below, law * (1 - part), grid.size) + np.bincount(above, law * part, grid.size)


def after_draw(stars: np.ndarray, table: Table, draw: Draw) -> np.ndarray:
    """A neighbour is drawn as often as the nodes in its state that have a link to the centre's state."""
    by_degree = np.array([np.bincount(table.place, own) for own in stars])
    chances = draw.chances(by_degree)[table.place]
    links, after = table.links, stars
    for old, new in draw.moves:
        sizes = np.abs(stars[old])
        felt = np.clip(links @ (sizes * chances) / np.maximum(links @ sizes, 1e-300), 0, 1)
        after = np.array([_thinned(own, table, old, new, x) for own, x in zip(after, felt, strict=True)])
    return draw.applied(after, chances)


def _thinned(stars: np.ndarray, table: Table, old: int, new: int, chance: float) -> np.ndarray:
    """Each neighbour in `old` goes to `new` with that chance."""
    after, sources = np.zeros(stars.size), np.arange(stars.size)
    targets, drawn = sources, 0
    while sources.size:
        trials = table.seen[old, sources]
        after += np.bincount(targets, stars[sources] * _binomial(trials, drawn, chance), stars.size)
        more = trials > drawn
        sources, targets, drawn = sources[more], table.swapped[old, new, targets[more]], drawn + 1
    return after
