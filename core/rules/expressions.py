"""Rates: arithmetic on parameters, parsed by whitelist and never executed."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError, quote
from .features import Feature

MAX_NESTING = 30
MAX_LENGTH = 300
FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")}
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "number": float,
    "negate": operator.neg,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    **FUNCTIONS,
}

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
TOKEN = re.compile(rf"{_NUMBER.pattern}|\w+|\*\*|\S")

Tree = tuple[Any, ...]
"""("name", text), ("number", text), or an operation followed by its operands."""


@dataclass(frozen=True)
class Rate:
    """A parsed rate such as `gamma / 10`."""

    text: str
    tree: Tree
    names: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Rate":
        parser = Parser(text)
        tree = parser.whole()
        return cls(text, tree, tuple(dict.fromkeys(parser.names)))

    @property
    def inputs(self) -> frozenset[Feature]:
        """What its value depends on."""
        return frozenset({Feature.PARAMETERS} if self.names else ())

    def evaluate(self, values: Mapping[str, Any], arithmetic: Mapping[str, Any] = ARITHMETIC) -> Any:
        """The rate at `values`. Another `arithmetic` gives it in symbols instead of floats."""
        return evaluate(self.tree, values, arithmetic)


def evaluate(tree: Tree, values: Mapping[str, Any], arithmetic: Mapping[str, Any]) -> Any:
    operation, *operands = tree
    if operation == "name":
        return values[operands[0]]
    if operation == "number":
        return arithmetic["number"](operands[0])
    return arithmetic[operation](*(evaluate(operand, values, arithmetic) for operand in operands))


class Parser:
    """Recursive descent with the usual precedence. Python's own parser would refuse `lambda` as a name."""

    advice = (
        "A rate is arithmetic, not code: use numbers, parameters, + - * / ^, brackets and "
        f"{', '.join(FUNCTIONS)}."
    )

    def __init__(self, text: str, pattern: re.Pattern[str] = TOKEN) -> None:
        self.text = text
        self.subject = f"The rate {quote(text)}"
        self.tokens = ["^" if token == "**" else token for token in reversed(pattern.findall(text))]
        self.names: list[str] = []

    def whole(self) -> Tree:
        tree = self.sum(depth=0)
        if self.tokens:
            raise self.refusal()
        return tree

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def refusal(self) -> InputError:
        found = f"{quote(self.tokens[-1])} is not allowed there" if self.tokens else "it ends too soon"
        return InputError(f"{self.subject} cannot be read: {found}. {self.advice}")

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
            raise InputError(f"{self.subject} nests over {MAX_NESTING} deep. Simplify it.")
        if sign := self.take("-", "+"):
            operand = self.power(depth + 1)
            return ("negate", operand) if sign == "-" else operand
        base = self.atom(depth)
        return ("^", base, self.power(depth + 1)) if self.take("^") else base

    def atom(self, depth: int) -> Tree:
        if self.take("("):
            tree = self.sum(depth + 1)
            if not self.take(")"):
                raise self.refusal()
            return tree
        token = self.tokens[-1] if self.tokens else ""
        called = self.tokens[-2:-1] == ["("]
        if _NUMBER.fullmatch(token):
            return ("number", self.tokens.pop())
        if called and token in FUNCTIONS:
            return (self.tokens.pop(), self.atom(depth + 1))
        if called or not token.isidentifier():
            raise self.refusal()
        self.names.append(token)
        return ("name", self.tokens.pop())
