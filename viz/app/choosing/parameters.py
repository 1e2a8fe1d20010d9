"""The parameters of typed rules. Each has its typed value, its earlier one, or one to suit its use."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ....core.errors import InputError, quote, suggestion
from ....core.parameters import declare, require_name
from ....core.rules.expressions import COMPARISONS, Tree, readings_in
from ....core.rules.kinds import TIME
from ....core.rules.mistakes import Mistake
from ....core.rules.rule import Rule
from ....core.rules.rule_set import RuleSet
from ....scenarios.systems.rule_system import RuleSystem
from .draft import SETTINGS, TABLES, Draft
from .ordering import sorted_rules

# A parameter with several uses takes the value of the first, which allows least.
_FIRST_VALUES = {"share": 0.1, "count": 100, "shape": 3, "at": 10, "mean": 5, "duration": 5, "sd": 2}
_TAKEN = (*SETTINGS, *TABLES, *RuleSystem.reserved_names(), "algorithm", "params", "self")


def words_in(texts: Iterable[object]) -> set[str]:
    return {word for text in texts for word in re.findall(r"\w+", str(text))}


def parameter_table(
    draft: Draft, lines: Mapping[int, Rule], rules: RuleSet, earlier: Mapping[str, float]
) -> dict[str, Any]:
    """The parameters of the rules, and then those that only a typed observable reads."""
    used = [name for rule in sorted_rules(rules.rules, rules.states) for name in rule.names]
    observed = words_in(draft.table("observe").values()) - set(rules.states)
    typed = _typed_values(draft, {*used, *observed}, rules.states)
    names = [name for name in dict.fromkeys(used) if name in typed or name not in rules.states]
    first = {name: _first_value(name, rules.rules) for name in names}
    values = first | {name: earlier[name] for name in names if name in earlier} | typed
    unsuited = {name for rule in rules.rules if _mistake(rule, values, rules) for name in rule.names}
    values |= {name: first[name] for name in names if name in unsuited and name not in typed}
    for line, rule in lines.items():
        with draft.noting(line):
            for name in rule.names:
                _require_free(name)
        if error := _mistake(rule, values, rules):
            # A Mistake lies in the rule's own text. Any other error is that of one parameter's value.
            blamed = [name for name in typed if f"with {name} = " in str(error)]
            if blamed and not isinstance(error, Mistake):
                draft.note(draft.lines.get(blamed[0], line), error)
            else:
                draft.note(line, error)
    return {name: draft.values[name] if name in typed else value for name, value in values.items()}


def _typed_values(draft: Draft, used: set[str], states: Sequence[str]) -> dict[str, float]:
    values = {}
    for name, entry in sorted(draft.parameters.items()):
        with draft.noting(draft.line_of(name)):
            if name in states and name not in used:
                raise InputError(f"{name} is a state. For its share at the start, write initial.{name}.")
            if name not in used:
                raise InputError(
                    f"No rule uses {quote(name)}.{suggestion(name, [*sorted(used), *SETTINGS])} Correct the "
                    "name, or remove the line. For the size, set network.nodes; for the first cases, "
                    "initial.I.count."
                )
            _require_free(name)
            values[name] = getattr(declare({name: entry}), name)
    return values


def _require_free(name: str) -> None:
    require_name(name)
    if name in _TAKEN:
        raise InputError(f"{quote(name)} is a setting, so it cannot be a parameter. Rename it.")


def _mistake(rule: Rule, values: Mapping[str, float], rules: RuleSet) -> InputError | None:
    try:
        rule.check(values, rules.states)
    except InputError as error:
        return error
    return None


def _first_value(name: str, rules: Sequence[Rule]) -> float:
    if name in ("pi", "\u03c0"):
        return math.pi
    uses = set()
    for rule in rules:
        for role, number in rule.clock.numbers.items():
            # In mean=1/gamma the parameter is a rate, but in at=day+7 it is still a time.
            if number.text == name or (name in number.names and role in ("share", "at")):
                uses.add(role)
            uses |= _compared_as(name, number.tree)
    return next((value for role, value in _FIRST_VALUES.items() if role in uses), 1)


def _compared_as(name: str, tree: Tree) -> set[str]:
    """'at' if the parameter is compared with the time, and 'share' if with a share of nodes or neighbours.

    One that is taken from 1 is a share too.
    """
    operation, *operands = tree
    if operation in ("name", "number", "reading"):
        return set()
    uses = set().union(*(_compared_as(name, operand) for operand in operands))
    if tree == ("-", ("number", "1"), ("name", name)):
        uses.add("share")
    if operation in COMPARISONS and ("name", name) in operands:
        read = readings_in(tree)
        kinds = {reading.name for reading in read}
        if TIME in read:
            uses.add("at")
        elif "share" in kinds or kinds == {"n", "k"}:
            uses.add("share")
    return uses
