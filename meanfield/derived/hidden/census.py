"""From what was counted in a model to a census of the hidden states. Every waiting time starts afresh."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....core.degrees import DegreeClasses, classify
from ....core.errors import InputError, listing
from ....core.rules.kinds import Kind
from ....core.rules.rule_set import RuleSet
from ....core.rules.spread import Strain
from ..arcs import arcs_from_links, links_from_arcs
from .expansion import Expansion
from .mixing import Mixing

Census = Mapping[str, Any]


def group_observables(rules: RuleSet, groups: Sequence[str]) -> list[str]:
    return [str(Kind(state, group)) for state in rules.states for group in groups]


def shares_within_groups(census: Census, rules: RuleSet, groups: Sequence[str]) -> np.ndarray | None:
    """The share of each group (columns) in each state, from observables like I[old]. None without those."""
    names = group_observables(rules, groups)
    if not any(name in census for name in names):
        return None
    if missing := [name for name in names if name not in census]:
        raise InputError(
            f"The start lacks {listing(missing)}. Give a share for each state in each group, or for no group."
        )
    return np.array([census[name] for name in names], float).reshape(len(rules.states), -1)


def by_group(census: Census, rules: RuleSet, mixing: Mixing | None) -> np.ndarray:
    """The shares of all nodes by state (rows) and group. If groups were not counted, they start alike."""
    shares = np.array([census[state] for state in rules.states], float)
    if mixing is None:
        return shares[:, None]
    if "by group" in census:
        return np.asarray(census["by group"], float)
    within = shares_within_groups(census, rules, mixing.names)
    return np.outer(shares, mixing.shares) if within is None else within * mixing.shares


def _pairs(census: Census, rules: RuleSet, mixing: Mixing | None, nodes: np.ndarray) -> np.ndarray | None:
    """The shares of link directions by the state and the group of both ends."""
    if mixing and "pairs by group" in census:
        return np.asarray(census["pairs by group"], float)
    alike = not mixing or np.allclose(nodes, np.outer(nodes.sum(axis=1), mixing.shares), rtol=1e-9, atol=0)
    if alike and all(name in census for name in rules.links):
        arcs = arcs_from_links(rules, census)
        return np.kron(arcs, mixing.arcs) if mixing else arcs
    if not mixing:
        return None
    chances = mixing.within(nodes).ravel()
    return np.outer(chances, chances) * np.tile(mixing.arcs, (len(nodes),) * 2)


def hidden_census(census: Census, expansion: Expansion, merging: np.ndarray | None = None) -> dict[str, Any]:
    """`merging` is that of `merged_classes`, if the theory has fewer classes of degrees than the census."""
    rules, mixing, into = expansion.states.rules, expansion.mixing, expansion.states.entrances
    nodes = by_group(census, rules, mixing)
    found: dict[str, Any] = dict(zip(expansion.rules.states, into @ nodes.ravel(), strict=True))
    if (pairs := _pairs(census, rules, mixing, nodes)) is not None:
        found |= links_from_arcs(expansion.rules, into @ pairs @ into.T)
    if "mean_degree" in census:
        found["mean_degree"] = census["mean_degree"]
    if not mixing and "by degree" in census:
        found["by degree"] = into @ census["by degree"]
    if not mixing and "pairs by degree" in census:
        pairs = census["pairs by degree"]
        both = np.kron(into, np.eye(len(pairs) // len(rules.states)) if merging is None else merging)
        found["pairs by degree"] = both @ pairs @ both.T
    return found


def without_cases_by_group(
    census: Census, rules: RuleSet, mixing: Mixing, strains: Sequence[Strain]
) -> dict[str, Any]:
    """Each case is made susceptible again, in proportion to the susceptible states of its own group."""
    nodes = by_group(census, rules, mixing)
    cases = {state for strain in strains for state in strain.carriers}
    moves = np.eye(nodes.size).reshape(nodes.shape * 2)
    for strain in strains:
        healthy = [rules.codes[state] for state in strain.susceptible if state not in cases]
        for group, shares in enumerate(nodes[healthy].T):
            odds = shares / shares.sum() if shares.any() else np.eye(shares.size)[0]
            for state in strain.carriers:
                moves[rules.codes[state], group] = 0
                moves[rules.codes[state], group, healthy, group] = odds
    moves, pairs = moves.reshape(nodes.size, -1), _pairs(census, rules, mixing, nodes)
    assert pairs is not None, "with groups, the links between them are always known"
    nodes = (nodes.ravel() @ moves).reshape(nodes.shape)
    found = dict(zip(rules.states, nodes.sum(axis=1), strict=True))
    return found | {"by group": nodes, "pairs by group": moves.T @ pairs @ moves}


def merged_classes(classes: DegreeClasses, limit: int) -> tuple[DegreeClasses, np.ndarray]:
    """At most `limit` classes, and a matrix that adds the old classes (columns) up to them."""
    degrees = classes.degrees.round().astype(int)
    new = classify(np.bincount(degrees), limit)[degrees]
    merging = np.eye(new.max() + 1)[new].T
    shares = merging @ classes.shares
    means = merging @ (classes.degrees * classes.shares) / shares
    return DegreeClasses(means, shares, merging @ classes.mixing @ merging.T, new[classes.members]), merging
