"""The observables declared under `observe`: arithmetic on others, and entries into a state."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ..errors import InputError, quote, unknown
from .expressions import FUNCTIONS, MAX_LENGTH, ON_ARRAYS, Tree, evaluate
from .kinds import KIND, Kind
from .rate_parser import MORE_FUNCTIONS, TOKEN, ComparingParser
from .rule_set import RuleSet, unknown_group

MAX_OBSERVABLES = 100
MEAN_DEGREE = "mean_degree"

_EXAMPLE = '{ ill = "E + I", cases = "entered(I)" }'
_IN_CENSUS = ("by degree", "pairs by degree", "by group", "pairs by group")
_ON_ARRAYS = ON_ARRAYS | {"/": np.divide}  # here 0/0 has no value
_FUNCTIONS = (*FUNCTIONS, *MORE_FUNCTIONS)


def entered(state: str) -> str:
    """The name of the entries into `state` for each node, since the start."""
    return f"entered({state})"


def newly(state: str) -> str:
    """The name of the entries into `state` since the last sample."""
    return f"new({state})"


@dataclass(frozen=True)
class Observables:
    """`texts` has the observables as declared. `trees` has them parsed, each after those that it reads."""

    texts: dict[str, str] = field(default_factory=dict)
    trees: dict[str, Tree] = field(default_factory=dict)
    inputs: dict[str, frozenset[str]] = field(default_factory=dict)
    """The stock observables, entries and parameters on which each depends in the end."""
    counted: tuple[str, ...] = ()
    """The states whose entries are needed, some perhaps within a group."""
    groups: tuple[str, ...] = ()
    """The groups that the observables name."""

    @classmethod
    def parse(
        cls, table: Any, rules: RuleSet, follow: Iterable[object], parameters: Iterable[str]
    ) -> "Observables":
        texts = _checked_table(table.texts if isinstance(table, Observables) else table)
        if not texts:
            return cls()
        followed = [f"{kind}[{label}]" for label in follow for kind in ("state", "degree")]
        stock, parameters = [*rules.states, *rules.links, *followed], list(parameters)
        if rules.changes_link_count:
            stock.append(MEAN_DEGREE)
        for name in texts:
            if name in stock or name in parameters or name in _IN_CENSUS:
                kind = "a parameter" if name in parameters else "an observable"
                raise InputError(f"{quote(name)} is already {kind}. Give it another name in 'observe'.")
        known = [*stock, *texts, *parameters]
        parsers = {name: _Parser(name, text, rules, followed, known) for name, text in texts.items()}
        trees = {name: parser.whole() for name, parser in parsers.items()}
        inputs: dict[str, frozenset[str]] = {}
        for name in _in_order({name: parser.names for name, parser in parsers.items()}):
            inputs[name] = frozenset().union(*(inputs.get(read, {read}) for read in parsers[name].names))
        read = frozenset().union(*inputs.values())
        groups = tuple(dict.fromkeys(group for parser in parsers.values() for group in parser.groups))
        kinds = [str(Kind(state, group)) for group in (None, *groups) for state in rules.states]
        counted = tuple(kind for kind in kinds if read & {entered(kind), newly(kind)})
        return cls(texts, {name: trees[name] for name in inputs}, inputs, counted, groups)

    def check_groups(self, groups: Collection[str]) -> None:
        """Refuse a group that is not among those of the network."""
        for group in self.groups:
            if group not in groups:
                raise InputError(f"An observable cannot be read. {unknown_group(group, groups)}")

    def values(self, seen: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The observables that follow from what was `seen`, which may be arrays. NaN stands for no value."""
        known = {**parameters, **seen}
        with np.errstate(all="ignore"):
            for name, tree in self.trees.items():
                if name not in seen and self.inputs[name] <= known.keys():
                    value = evaluate(tree, known, _ON_ARRAYS)
                    known[name] = np.where(np.isfinite(value), value, np.nan)
        return {name: known[name] for name in self.texts if name in known}

    def gap(self, values: Mapping[str, Any], time: float) -> str:
        """Why one of the `values` at that time is missing, if one is."""
        for name in self.trees:
            if math.isnan(values[name]):
                return (
                    f"The observable {name} = {quote(self.texts[name])} has no value at t = {time:g}, "
                    "where it takes 0/0, divides by 0 or leaves a function's range. Such samples are left "
                    "empty: measure it over other times, or add a small number to the divisor."
                )
        return ""


def _checked_table(table: Any) -> dict[str, str]:
    if table is None:
        return {}
    if not isinstance(table, Mapping) or len(table) > MAX_OBSERVABLES:
        raise InputError(
            f"observe = {quote(table)} is not allowed. Give a table of up to {MAX_OBSERVABLES} observables, "
            f"like {_EXAMPLE}."
        )
    for name, text in table.items():
        if not (isinstance(name, str) and name[:1].isalpha() and name.isprintable()) or "(" in name:
            raise InputError(
                f"{quote(name)} cannot name an observable. Use printable text that starts with a letter and "
                "has no round brackets."
            )
        if not isinstance(text, str) or len(text) > MAX_LENGTH:
            remedy = " For a function of the model, use with_agent(observe=...)." if callable(text) else ""
            raise InputError(
                f"observe.{name} = {quote(text)} is not allowed. Give arithmetic as text of up to "
                f"{MAX_LENGTH} characters, as in {_EXAMPLE}.{remedy}"
            )
    return dict(table)


def _in_order(reads: Mapping[str, list[str]]) -> list[str]:
    try:
        return [name for name in TopologicalSorter(reads).static_order() if name in reads]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"The observable {quote(cycle[0])} depends on itself, in a cycle: {' -> '.join(cycle)}. Write "
            "one of these in terms of states or links."
        ) from None


class _Parser(ComparingParser):
    """A rate's arithmetic, with `entered(I)`, `new(I)`, and names like `Well-Ill` and `degree[Ann]`."""

    advice = (
        "An observable is arithmetic, not code: use other observables, entered(STATE), new(STATE), numbers, "
        f"parameters, + - * / ^, comparisons, brackets and {', '.join(_FUNCTIONS)}."
    )

    def __init__(self, name: str, text: str, rules: RuleSet, followed: list[str], known: list[str]) -> None:
        self.states, self.known = rules.states, known
        self.compounds = {own: own for own in followed}
        for link, (a, b) in rules.links.items():
            first, second = rules.states[a], rules.states[b]
            self.compounds |= {f"{first}-{second}": link, f"{second}-{first}": link}
        used = sorted((own for own in self.compounds if own in text), key=len, reverse=True)
        patterns = [*(rf"{re.escape(own)}(?!\w)" for own in used), r"\w+\[[^\[\]]*\]", TOKEN.pattern]
        self.groups: list[str] = []
        super().__init__(text, re.compile("|".join(patterns)))
        self.subject = f"The observable {name} = {quote(text)}"

    def atom(self, depth: int) -> Tree:
        token = self.tokens[-1] if self.tokens else ""
        if token in ("entered", "new") and self.tokens[-2:-1] == ["("]:
            return self._name(self._entries())
        if token in self.compounds:
            return self._name(self._compound())
        if (kind := self._kind(token)) and kind.group:
            self.tokens.pop()
            return self._name(str(kind))
        if token.isidentifier() and self.tokens[-2:-1] == ["("] and token not in _FUNCTIONS:
            raise self._unknown("function", token, ["entered", "new", *_FUNCTIONS])
        tree = super().atom(depth)
        if token.isidentifier() and tree[0] == "name" and token not in self.known:
            raise self._unknown("name", token, self.known)
        return tree

    def _name(self, name: str) -> Tree:
        self.names.append(name)
        return ("name", name)

    def _kind(self, token: str) -> Kind | None:
        if token in self.states:
            return Kind(token)
        if not (found := KIND.fullmatch(token)) or found["state"] not in self.states:
            return None
        if found["group"]:
            self.groups.append(found["group"])
        return Kind(found["state"], found["group"])

    def _entries(self) -> str:
        function, _ = self.tokens.pop(), self.tokens.pop()
        if not (self.tokens and (self.tokens[-1].isidentifier() or KIND.fullmatch(self.tokens[-1]))):
            raise self.refusal()
        if not (kind := self._kind(token := self.tokens.pop())):
            raise self._unknown("state", token, self.states)
        state = str(kind)
        if not self.take(")"):
            raise self.refusal()
        return entered(state) if function == "entered" else newly(state)

    def _compound(self) -> str:
        typed = self.tokens.pop()
        name = self.compounds[typed]
        if name.isidentifier():  # with states of one letter, S-I could be meant either way
            raise InputError(
                f"{self.subject} is ambiguous. Write {name} for the link, or "
                f"{typed.replace('-', ' - ')} with spaces to subtract."
            )
        return name

    def _unknown(self, kind: str, name: str, choices: Iterable[str]) -> InputError:
        return InputError(f"{self.subject} cannot be read. {unknown(kind, name, choices)}")
