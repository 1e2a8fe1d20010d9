"""The chance of a major outbreak: that the branching process of the first cases never ends."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import InputError
from ....core.rules.features import Feature
from ....core.rules.rule import OnLink
from ....core.rules.spread import Strain
from .infection_free import chosen_strains
from .link_branching import LinkBranching, survival
from .next_generation import Invasion, leaking
from .while_rare import constant_reactions

if TYPE_CHECKING:
    from ..closure import Closure

_MOST_TYPES = 2000
_SAME_CHANCE = 0.005

Cases = Sequence[tuple[np.ndarray, np.ndarray]]
"""For each state of a case: the shares of nodes that start in it, by class, and the chance of each."""


def outbreak_chance(closure: "Closure", nodes: int) -> float:
    """Of any strain, or NaN if the closure cannot say."""
    if not closure.census:
        return np.nan
    try:
        numbers = closure.reproduction_numbers
        strains = chosen_strains(closure.rules, None)
        seeded = [x for x in strains if any(closure.census[state] > 0 for state in x.carriers)]
        first, last = closure.start(numbers.census), numbers.state
        chance = _chance(closure, [x for x in seeded if _grows(numbers.largest([x]))], last, nodes)
        if np.allclose(first, last, rtol=1e-9, atol=0):
            return chance
        # Vaccination or waning changes the odds while the first cases wait. One number needs both to agree.
        growing = [x for x in seeded if _grows(Invasion(closure, x, first).reproduction_number()[0])]
        return chance if abs(_chance(closure, growing, first, nodes) - chance) < _SAME_CHANCE else np.nan
    except (InputError, np.linalg.LinAlgError):
        return np.nan


def _grows(number: float) -> bool:
    return number > 1 + 1e-9


def _chance(closure: "Closure", strains: Sequence[Strain], state: np.ndarray, nodes: int) -> float:
    dies_out = 1.0
    for strain in strains:
        invasion = Invasion(closure, strain, state)
        nodes_table, arcs = closure.shares(state)
        follows_links = arcs.size > 0
        if follows_links and closure.rules.features.isdisjoint({Feature.LINKS, Feature.NEIGHBOURS}):
            invasion.variables = invasion.variables[invasion.variables < nodes_table.size]
            follows_links = False  # nothing goes through them
        cases = _with_links(invasion) if follows_links else _without_links(invasion)
        if cases is None:
            return np.nan
        for shares, chances in cases:
            dies_out *= _all_die_out(nodes * shares, 1 - np.clip(chances, 0, 1))
    return float(1 - dies_out)


def _all_die_out(counts: np.ndarray, chances: np.ndarray) -> float:
    """Whole counts are cases in known classes. Others are the odds of where a case falls."""
    if np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        return float(np.prod(chances ** counts.round()))
    return float((counts @ chances / counts.sum()) ** counts.sum())


def _with_links(invasion: Invasion) -> Cases | None:
    closure = invasion.closure
    healthy = closure.neighbours(invasion.state)
    start = closure.neighbours(closure.start(closure.initial(None)))
    if healthy is None or start is None or invasion.nonlinear_rule():
        return None
    if (reactions := constant_reactions(closure, invasion.state, invasion.cases)) is None:
        return None
    chances = LinkBranching(reactions, sorted(invasion.cases), healthy).first_cases(start)
    return list(zip(start.nodes[sorted(invasion.cases)], chances, strict=True))


def _without_links(invasion: Invasion) -> Cases | None:
    """Each variable is a type of case, which infects and changes type at constant rates."""
    closure, variables, strain = invasion.closure, invasion.variables, invasion.strain
    changes_infector = any(
        len(rule.changes) > 1 and any(map(strain.starts_case, rule.changes))
        for rule in invasion.rules
        if isinstance(rule.subject, OnLink)
    )
    if variables.size > _MOST_TYPES or changes_infector:
        return None
    weights = np.zeros((len(strain.carriers), variables.size))  # a variable may be a share within a class
    for column, variable in enumerate(variables):
        observed = closure.observe(1.0 * (np.arange(invasion.state.size) == variable))
        weights[:, column] = [observed[name] for name in strain.carriers]
    weight = weights.sum(axis=0)
    if not weight.all():
        return None
    births, moves = (invasion.matrix(new).T * weight / weight[:, None] for new in (True, False))
    losses = leaking(-moves)

    def step(chances: np.ndarray) -> np.ndarray:
        lasting = births @ chances
        slopes = losses + np.diag(lasting) - (1 - chances)[:, None] * births
        return np.linalg.solve(slopes, losses @ chances - (1 - chances) * lasting)

    chances = survival(step, variables.size)
    start = closure.start(closure.initial(None))[variables]
    return [(row * start, chances) for row in weights]
