"""R0 and the chance of an outbreak, for strains that are known from the user's own rules."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.errors import InputError
from ....core.rules.clocks import AtRate
from ....core.rules.expressions import Rate
from ....core.rules.kinds import Kind
from ....core.rules.rule import ChangeState, OnLink, OnNode, Rule
from ....core.rules.spread import Strain
from ..closure import Closure
from ..invasion.infection_free import known_strains, without_cases
from .census import by_group, without_cases_by_group
from .expansion import Expansion

if TYPE_CHECKING:
    from .wrapper import Hidden

_LARGEST_TREE = 400  # hidden states of cases times pairs of groups; the cost grows with its cube


def _hidden_strain(theory: "Hidden", strain: Strain) -> Strain:
    states = theory.expansion.states

    def parts(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(states.names[x] for x in states.of(map(Kind, names)))

    return Strain(parts([strain.name])[0], parts(strain.carriers), parts(strain.susceptible))


def _healthy(theory: "Hidden") -> Mapping[str, Any]:
    """The user's census without its cases."""
    if theory.expansion.mixing and theory.census:
        strains = known_strains(theory.rules)
        return without_cases_by_group(theory.census, theory.rules, theory.expansion.mixing, strains)
    return without_cases(theory)


def _cases(strains: Iterable[Strain]) -> set[str]:
    return {name for strain in strains for name in strain.carriers}


def _with_clear_cases(theory: "Hidden") -> "Hidden":
    """If two groups infect only each other, neither seems to spread. Idle rules show that they do."""
    rules, own = theory.rules, theory.expansion
    if _cases(known_strains(own.rules)) == _cases(_hidden_strain(theory, x) for x in known_strains(rules)):
        return theory
    changes = dict.fromkeys(change for rule in rules.rules for change in rule.changes)
    never = AtRate(Rate.parse("0"))
    added = [
        Rule(OnLink(old, partner), ChangeState((new, partner)), never)
        if partner
        else Rule(OnNode(old), ChangeState((new,)), never)
        for old, new, partner in changes
    ]
    states = replace(own.states, rules=replace(rules, rules=(*rules.rules, *added)))
    return theory.with_members(expansion=Expansion(states, own.mixing, own.factors))


def _started(theory: "Hidden", census: Mapping[str, Any]) -> Closure:
    inner = _with_clear_cases(theory).inner.starting_from(theory.hidden(census))
    inner.reproduction_numbers.census = theory.hidden(_healthy(theory))
    return inner


def reproduction_number(theory: "Hidden", strains: Sequence[Strain]) -> float:
    numbers = _started(theory, _healthy(theory)).reproduction_numbers
    return numbers.largest([_hidden_strain(theory, strain) for strain in strains])


def outbreak_chance(theory: "Hidden", nodes: int) -> float:
    """NaN where the theory cannot say."""
    census, mixing, strains = theory.census, theory.expansion.mixing, known_strains(theory.rules)
    if not (census and strains):
        return np.nan
    try:
        if not mixing:
            return _started(theory, census).outbreak_chance(nodes)
        size = len(_cases(_hidden_strain(theory, x) for x in strains)) * len(mixing.names) ** 2
        if size > _LARGEST_TREE and theory.shares(theory.start(census)).arcs.size:
            return np.nan
        return _in_groups(theory, census, nodes)
    except InputError:
        return np.nan


def _in_groups(theory: "Hidden", census: Mapping[str, Any], nodes: int) -> float:
    """Whole counts are cases in known groups. Others are the odds of the group in which a case falls."""
    rules = theory.rules
    rows = sorted(rules.codes[name] for name in _cases(known_strains(rules)))
    table = by_group(census, rules, theory.expansion.mixing)
    counts = nodes * table[rows]
    if np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        return _started(theory, census).outbreak_chance(nodes)

    def dies_out_from(row: int, group: int) -> float:
        one = np.array(_healthy(theory)["by group"])
        one[:, group] *= 1 - 1 / (nodes * one[:, group].sum())
        one[row, group] = 1 / nodes
        single = dict(zip(rules.states, one.sum(axis=1), strict=True)) | {"by group": one}
        return 1 - _started(theory, single).outbreak_chance(nodes)

    dies_out = 1.0
    for row, odds in zip(rows, counts, strict=True):
        if groups := np.flatnonzero(odds).tolist():
            each = sum(odds[group] * dies_out_from(row, group) for group in groups) / odds.sum()
            dies_out *= each ** odds.sum()
    return float(1 - dies_out)
