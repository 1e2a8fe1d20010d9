"""What a theory with hidden states says about them, in its assumption and under its equations."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....core.errors import listing
from ....core.rules.rule import OnNode
from ....core.rules.rule_set import RuleSet
from .expansion import Expansion
from .states import HiddenStates, waits_of

if TYPE_CHECKING:
    from ..equations import Page
    from .wrapper import Hidden

_MEANINGS = {
    "f": "f_g,h is the factor by which links from group g to group h count more than the average.",
    "p": "p_g is the share of all nodes that are in group g.",
}


def assumptions(theory: "Hidden") -> Iterator[str]:
    states, mixing = theory.expansion.states, theory.expansion.mixing
    if mixing:
        weighted = "" if np.all(mixing.weights == 1) else ", each with the mean weight between its two groups"
        yield (
            f"That holds for each group by itself ({listing(mixing.names, 8)}), and the groups are linked as "
            f"was measured{weighted}."
        )
    yield from waiting_times(states, dict(theory.params))


def waiting_times(states: HiddenStates, parameters: Mapping[str, float]) -> Iterator[str]:
    for place, clock in waits_of(states.rules).items():
        rule = states.rules.rules[place]
        how = states.chains[place].describe(clock, parameters)
        yield f"The wait from {rule.subject.kinds[0]} to {rule.after[0]} {how}."


def as_typed(rules: RuleSet) -> RuleSet:
    """For a legend: a rule on a node has its group in the name of its state."""
    named = []
    for rule in rules.rules:
        if isinstance(rule.subject, OnNode):
            rule = replace(rule, subject=OnNode(str(rule.subject.kinds[0])))
        named.append(rule)
    return replace(rules, rules=tuple(named))


def explain(theory: "Hidden", page: "Page") -> None:
    if theory.expansion.mixing:
        page.explain("A state's first subscript is its group. Shares are of all nodes, not of that group.")
    explain_hidden(theory.expansion, dict(theory.params), page)


def explain_hidden(expansion: Expansion, parameters: Mapping[str, float], page: "Page") -> None:
    states, values = expansion.states, expansion.values(parameters)
    if states.chains:
        page.explain("A number in a state's subscript is a stage of a waiting time, and mu a stage's rate.")
    for state in states.rules.states:
        parts = [name for own, name in states.names.items() if own.state == state]
        if parts != [state]:
            page.explain(
                f"[{state}] = {' + '.join(f'[{name}]' for name in parts)}",
                f"[{page.word(state)}] &= {' + '.join(f'[{page.word(name)}]' for name in parts)}",
            )
    for letter in dict.fromkeys(name[0] for name in expansion.constants):
        page.explain(_MEANINGS[letter])
    for name, value in values.items():
        page.explain(f"{name} = {value:.6g}", f"{page.word(name)} &= {value:.6g}")
