"""Which stars a theory tells apart: all of them if the table is small enough, and else a reduced form."""

import math
from functools import lru_cache

from ....core.rules.features import Feature
from ....core.rules.rule import OnLink, Rule
from ....core.rules.rule_set import RuleSet
from ..neighbourhood import Degrees, counts_neighbours, is_linear
from .table import Form

MOST_VARIABLES = 3_000_000

_FULL = 20_000  # variables, up to which the table is never reduced
_REDUCED = 8000  # variables, at which the window of a reduced form stops growing
_WINDOWS = range(2, 25, 2)  # even, so that the second table has just half the window
_FINENESS = 24  # degrees that are spaced out lie apart by one part in this many
_ROOM_FOR_JOINING = 400  # links of a node. Joining can take the degrees anywhere, whatever the first ones.


def needs_all_neighbours(rules: RuleSet) -> Rule | None:
    """A rule whose rate for a node is not linear in its neighbours, so that no sample of them gives it."""
    for rule in rules.rules:
        if rule.readings and (local := rule.rate.local):
            on_link = isinstance(rule.subject, OnLink)
            if counts_neighbours(local.tree) if on_link else not is_linear(local.tree):
                return rule
    return None


@lru_cache(maxsize=32)
def forms_for(rules: RuleSet, degrees: Degrees, mean: float, window: int | None) -> tuple[Form, ...]:
    """The full table, or a reduced one followed by one half as fine, from which its error is estimated.

    `degrees` and their `mean` are those of the network at the start. A `window` overrides the usual choice.
    """
    states, joins = len(rules.states), Feature.JOINING in rules.features
    # Where nodes gain links, the table has room above the highest degree. A reduced one can afford more.
    full_room = math.ceil(5 * mean) + 12 if rules.adds_links else 0
    reduced_room = math.ceil(16 * mean) + 24 if rules.adds_links else 0
    highest = degrees[-1] + full_room
    if needs_all_neighbours(rules):
        while joins and highest < _ROOM_FOR_JOINING and _full(rules, degrees, highest + 8).variables <= _FULL:
            highest += 8
        return (_full(rules, degrees, highest),)
    full = _full(rules, degrees, max(highest, _ROOM_FOR_JOINING) if joins else highest)
    is_full = full.variables <= _FULL if window is None else window >= full.window
    if is_full:
        return (full,)
    highest = max(degrees[-1] + reduced_room, full.window)

    def reduced(window: int, fineness: int) -> Form:
        return Form(states, _spaced(window, highest, fineness) if rules.changes_links else degrees, window)

    if window is None:
        fitting = [size for size in _WINDOWS if reduced(size, _FINENESS).variables <= _REDUCED]
        window = max(fitting, default=_WINDOWS[0])
    if window >= full.window:
        return (full,)
    return reduced(window, _FINENESS), reduced(window // 2, _FINENESS // 2)


def _full(rules: RuleSet, degrees: Degrees, highest: int) -> Form:
    return Form(len(rules.states), tuple(range(highest + 1)) if rules.changes_links else degrees, highest)


def _spaced(window: int, highest: int, fineness: int) -> Degrees:
    degrees = list(range(window + 2))
    while degrees[-1] < highest:
        degrees.append(min(degrees[-1] + max(degrees[-1] // fineness, 1), highest))
    return tuple(degrees)
