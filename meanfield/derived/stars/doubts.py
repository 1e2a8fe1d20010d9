"""How far a table of stars is from the full, endless one, as it is measured while it is solved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.rules.rule_set import RuleSet
from .sheet import Sheet

_NOTABLE = 0.02  # of a state's share
_SMALL_SHARE = 0.2  # an error in a smaller share is set against this, as the floor of a verdict would
_CROWDED = 1e-3  # of the links, at nodes of the highest degree
_OVERCROWDED = 1e-2


class Doubt(NamedTuple):
    """`text` completes the sentence 'The solution ...'. A `grave` doubt ends the solution."""

    text: str
    grave: bool


def reduction_errors(sheets: Sequence[Sheet], state: np.ndarray) -> np.ndarray:
    """For each state's share. Errors fall with 1 / window, so a table half as fine has twice the error."""
    return sheets[-1].totals(state)[0] - sheets[0].totals(state)[0]


def doubts(sheets: Sequence[Sheet], rules: RuleSet, state: np.ndarray) -> list[Doubt]:
    found, main = [], sheets[0]
    if main.form.is_reduced:
        errors = np.abs(reduction_errors(sheets, state))
        relative = errors / np.maximum(main.totals(state)[0], _SMALL_SHARE)
        if relative[worst := int(relative.argmax())] > _NOTABLE:
            text = (
                f"has an error of about {errors[worst]:.2g} in {rules.states[worst]} from following only "
                f"{main.form.window} neighbours of a node"
            )
            found.append(Doubt(text, grave=False))
    if rules.adds_links:
        ends = main.stars(state).sum(axis=0) * main.table.degree
        crowded = ends[main.table.has_room == 0].sum() / max(ends.sum(), 1e-9)
        if crowded > _CROWDED:
            text = f"has {crowded:.1%} of its links at degree {main.form.degrees[-1]}, where its table ends"
            found.append(Doubt(text, crowded > _OVERCROWDED))
    return found
