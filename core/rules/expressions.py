"""Rates: arithmetic on parameters, parsed by whitelist and never executed."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ..errors import quote
from .features import Feature
from .kinds import Reading
from .mistakes import Mistake

MAX_NESTING = 30
MAX_LENGTH = 300
FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}


def _as_number(comparison: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: 1.0 * comparison(a, b)


def _ratio(a: Any, b: Any) -> Any:
    """0/0 is 0, for nodes without links."""
    return np.divide(a, np.where((a == 0) & (b == 0), 1, b))


ARITHMETIC: dict[str, Callable[..., Any]] = {
    "number": float,
    "negate": operator.neg,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "min": min,
    "max": max,
    "abs": abs,
    **FUNCTIONS,
    **{sign: _as_number(comparison) for sign, comparison in COMPARISONS.items()},
}
ON_ARRAYS = ARITHMETIC | {name: getattr(np, name) for name in FUNCTIONS}
ON_ARRAYS |= {"number": np.float64, "/": _ratio, "^": np.float_power, "min": np.minimum, "max": np.maximum}

_FEATURES = {"t": Feature.TIME, "share": Feature.SHARES, "k": Feature.NEIGHBOURS, "n": Feature.NEIGHBOURS}

NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
TOKEN = re.compile(rf"{NUMBER.pattern}|\w+|\*\*|\S")

Tree = tuple[Any, ...]
"""("name", text), ("number", text), ("reading", a Reading), or an operation followed by its operands."""


_ONE: Tree = ("number", "1")


class Split(NamedTuple):
    """A rate as a product. The `common` factor reads the time and the shares, and a node's `own` the rest."""

    own: Tree
    common: Tree


@dataclass(frozen=True)
class Rate:
    """A parsed rate such as `gamma / 10`. `names` are its parameters."""

    text: str
    tree: Tree
    names: tuple[str, ...]
    readings: tuple[Reading, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Rate":
        """Read plain arithmetic on names. `parse_rate` reads the rates of rules."""
        return cls.of(text, Parser(text).whole())

    @classmethod
    def of(cls, text: str, tree: Tree) -> "Rate":
        return cls(text, tree, tuple(dict.fromkeys(_leaves(tree, "name"))), readings_in(tree))

    @property
    def inputs(self) -> frozenset[Feature]:
        """What its value depends on."""
        read = frozenset(_FEATURES[reading.name] for reading in self.readings)
        return read | {Feature.PARAMETERS} if self.names else read

    @cached_property
    def shared(self) -> "Rate | None":
        """The factor that reads the time and shares, if any. It has the constants unless `local` does."""
        if all(reading.is_local for reading in self.readings):
            return None
        return Rate.of(self.text, self._factor(common=True)) if self.local else self

    @cached_property
    def local(self) -> "Rate | None":
        """The factor that reads the degree and the neighbours, if any, with the constants."""
        if not any(reading.is_local for reading in self.readings):
            return None
        return Rate.of(self.text, self._factor(common=False))

    def split(self, parameters: Mapping[str, float]) -> Split:
        """The constants go into the node's own factor. If that is a negative constant, both change sign."""
        own, common = self._factor(common=False), self._factor(common=True)
        with np.errstate(all="ignore"):
            if not self.local and evaluate(own, parameters, ON_ARRAYS) < 0:
                return Split(("negate", own), ("negate", common))
        return Split(own, common)

    def _factor(self, common: bool) -> Tree:
        parts = [
            (sign, factor)
            for sign, factor in factors(self.tree)
            if common == any(not reading.is_local for reading in readings_in(factor))
        ]
        start = parts.pop(0)[1] if parts and parts[0][0] == "*" else _ONE
        return reduce(lambda tree, part: (part[0], tree, part[1]), parts, start)

    def evaluate(self, values: Mapping[Any, Any], arithmetic: Mapping[str, Any] = ARITHMETIC) -> Any:
        """The rate at `values` of its names and readings. Another `arithmetic` gives arrays or symbols."""
        return evaluate(self.tree, values, arithmetic)


def evaluate(tree: Tree, values: Mapping[Any, Any], arithmetic: Mapping[str, Any]) -> Any:
    operation, *operands = tree
    if operation in ("name", "reading"):
        return values[operands[0]]
    if operation == "number":
        return arithmetic["number"](operands[0])
    return arithmetic[operation](*(evaluate(operand, values, arithmetic) for operand in operands))


def factors(tree: Tree) -> list[tuple[str, Tree]]:
    """The parts of a product in their order, each after its sign: '*' or '/'."""
    if tree[0] == "*":
        return factors(tree[1]) + factors(tree[2])
    if tree[0] == "/":
        return [*factors(tree[1]), ("/", tree[2])]
    return [("*", tree)]


def readings_in(tree: Tree) -> tuple[Reading, ...]:
    return tuple(dict.fromkeys(_leaves(tree, "reading")))


def _leaves(tree: Tree, kind: str) -> Iterator[Any]:
    operation, *operands = tree
    if operation == kind:
        yield operands[0]
    elif operation not in ("name", "number", "reading"):
        for operand in operands:
            yield from _leaves(operand, kind)


class Parser:
    """Recursive descent with the usual precedence. Python's own parser would refuse `lambda` as a name."""

    advice = (
        "A rate is arithmetic, not code: use numbers, parameters, + - * / ^, brackets and "
        f"{', '.join(FUNCTIONS)}."
    )

    def __init__(self, text: str, pattern: re.Pattern[str] = TOKEN) -> None:
        self.text = text
        self.subject = f"The rate {quote(text)}"
        # In reverse, so the next token is the last of the list.
        self.tokens = ["^" if token == "**" else token for token in reversed(pattern.findall(text))]
        self.starts = [found.start() for found in pattern.finditer(text)]
        self.names: list[str] = []

    def whole(self) -> Tree:
        tree = self.expression(depth=0)
        if self.tokens:
            raise self.refusal()
        return tree

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            raise self.refusal()

    def mistake(self, fault: str) -> Mistake:
        """An error at the next token."""
        rest = self.text[self.starts[-len(self.tokens)] :] if self.tokens else self.text[-1:]
        return Mistake(f"{self.subject} {fault}", rest)

    def refusal(self) -> Mistake:
        found = f"{quote(self.tokens[-1])} is not allowed there" if self.tokens else "it ends too soon"
        return self.mistake(f"cannot be read: {found}. {self.advice}")

    def expression(self, depth: int) -> Tree:
        """What may stand between brackets."""
        return self.sum(depth)

    def sum(self, depth: int) -> Tree:
        tree = self.product(depth)
        while sign := self.take("+", "-"):
            tree = (sign, tree, self.product(depth))
        return tree

    def product(self, depth: int) -> Tree:
        tree = self.power(depth)
        while sign := self.take("*", "/"):
            tree = (sign, tree, self.power(depth))
        return tree

    def power(self, depth: int) -> Tree:
        if depth > MAX_NESTING:
            raise self.mistake(f"nests over {MAX_NESTING} deep. Simplify it.")
        if sign := self.take("-", "+"):
            operand = self.power(depth + 1)
            return ("negate", operand) if sign == "-" else operand
        base = self.atom(depth)
        return ("^", base, self.power(depth + 1)) if self.take("^") else base

    def atom(self, depth: int) -> Tree:
        if self.take("("):
            tree = self.expression(depth + 1)
            self.expect(")")
            return tree
        token = self.tokens[-1] if self.tokens else ""
        called = self.tokens[-2:-1] == ["("]
        if NUMBER.fullmatch(token):
            return ("number", self.tokens.pop())
        if called and token in FUNCTIONS:
            return (self.tokens.pop(), self.atom(depth + 1))
        if called or not token.isidentifier():
            raise self.refusal()
        self.names.append(token)
        return ("name", self.tokens.pop())
