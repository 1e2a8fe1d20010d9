"""How far counts among the agents depart from what a theory assumes, in numbers and in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.rules.reactions import LinkChange, LinkCut, LinkMove, reactions
from ...core.rules.rule_set import RuleSet

ENOUGH = 100  # counted or expected, for a ratio to be worth showing
NOTABLE = 0.05  # the least departure that is worth reporting
SHOWN = 9  # ratios in one chart


def driving_links(rules: RuleSet) -> Iterator[tuple[int, int]]:
    """(a, b) wherever a link to a node in state b changes a node in state a, or moves or is cut."""
    for rule, reaction in zip(rules.rules, reactions(rules, [None] * len(rules.rules)), strict=True):
        counted = (kind.state for reading in rule.readings if reading.is_local for kind in reading.kinds)
        yield from ((rules.codes[rule.before[0]], rules.codes[state]) for state in counted)
        if isinstance(reaction, LinkChange):
            yield from ((end.old, end.partner) for end in reaction.ends)
        elif isinstance(reaction, LinkMove | LinkCut):
            yield reaction.before


def count_ratio(counted: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Counted over expected, or NaN where there is too little to tell."""
    known = (np.maximum(counted, expected) >= ENOUGH) & (counted > 0) & (expected > 0)
    return np.divide(counted, expected, out=np.full(counted.shape, np.nan), where=known)


def sure_departure(counted: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The absolute logarithm of the ratio, less what chance could give."""
    noise = 5 / np.sqrt(np.maximum(np.maximum(counted, expected), 1))
    return np.abs(np.log(count_ratio(counted, expected))) - noise


def strongest(departures: np.ndarray, places: Any) -> list[Any]:
    """Of `places`, those with a ratio, the surest departure first."""
    return sorted((at for at in places if np.isfinite(departures[at])), key=lambda at: -departures[at])


def how_often(ratio: Any) -> str:
    if ratio >= 2:
        return f"{ratio:.2g} times as often as" if ratio < 10 else f"{ratio:,.0f} times as often as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} often than"
