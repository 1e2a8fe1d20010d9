"""The rates of rules: arithmetic that may also compare, and read the time, shares and neighbours."""

import re
from collections.abc import Collection

from ..errors import quote
from .expressions import COMPARISONS, FUNCTIONS, NUMBER, Parser, Rate, Tree, factors, readings_in
from .kinds import DEGREE, TIME, Kind, Reading
from .mistakes import Mistake

TOKEN = re.compile(rf"{NUMBER.pattern}|\w+|\*\*|[<>=]=|\[[^\[\]]*\]|\S")
MORE_FUNCTIONS = ("min", "max", "abs")
_BARE = {"t": TIME, "k": DEGREE}


def parse_rate(text: str, declared: Collection[str] | None = None) -> Rate:
    """`t` and `k` are the time and the degree only if the `declared` names are known, and lack them."""
    rate = Rate.of(text, RateParser(text, declared).whole())
    for _, factor in factors(rate.tree):
        read = readings_in(factor)
        local = next((reading for reading in read if reading.is_local), None)
        shared = next((reading for reading in read if not reading.is_local), None)
        if local and shared:
            raise Mistake(
                f"The rate {quote(text)} mixes {shared} with {local}. The time and the shares must stand in "
                "factors of their own, as in '(1 + sin(t)) * n(I)'. For a sum, write two rules.",
                text,
            )
    return rate


class ComparingParser(Parser):
    """Arithmetic with comparisons, `min`, `max` and `abs`."""

    def expression(self, depth: int) -> Tree:
        tree = self.sum(depth)
        if not (sign := self.take(*COMPARISONS)):
            return tree
        tree = (sign, tree, self.sum(depth))
        if self.tokens and self.tokens[-1] in COMPARISONS:
            raise self.mistake("chains two comparisons. Multiply them, as in '(t >= 10) * (t < 30)'.")
        if sign == "==" and TIME in readings_in(tree):
            raise self.mistake("holds for no length of time. Use '>=' and '<', or the clock once(at=...).")
        return tree

    def atom(self, depth: int) -> Tree:
        match self.tokens[-2:]:
            case ["(", "abs"]:
                return (self.tokens.pop(), self.atom(depth + 1))
            case ["(", "min" | "max"]:
                return self._extreme(depth)
        return super().atom(depth)

    def _extreme(self, depth: int) -> Tree:
        name, _ = self.tokens.pop(), self.tokens.pop()
        tree = self.expression(depth + 1)
        if self.tokens[-1:] == [")"]:
            raise self.mistake(f"gives {name} one value. Give it two or more, as in '{name}(1, n(I))'.")
        while self.take(","):
            tree = (name, tree, self.expression(depth + 1))
        self.expect(")")
        return tree


class RateParser(ComparingParser):
    advice = (
        "A rate is arithmetic, not code: use numbers, parameters, t, k, n(STATE), share(STATE), + - * / ^, "
        f"{' '.join(COMPARISONS)}, brackets and min, max, abs, {', '.join(FUNCTIONS)}."
    )

    def __init__(self, text: str, declared: Collection[str] | None = None) -> None:
        super().__init__(text, TOKEN)
        self.bare = {} if declared is None else {x: own for x, own in _BARE.items() if x not in declared}

    def atom(self, depth: int) -> Tree:
        token = self.tokens[-1] if self.tokens else ""
        called = self.tokens[-2:-1] == ["("]
        if called and token in ("n", "share"):
            return ("reading", self._reading())
        if not called and token in self.bare:
            return ("reading", self.bare[self.tokens.pop()])
        return super().atom(depth)

    def _reading(self) -> Reading:
        name, _ = self.tokens.pop(), self.tokens.pop()
        kinds = [self._kind(name)]
        while self.take("|"):
            kinds.append(self._kind(name))
        if not self.take(")"):
            raise self._needs_states(name)
        # All of a state takes in each of its groups.
        distinct = [x for x in dict.fromkeys(kinds) if x.group is None or Kind(x.state) not in kinds]
        if name == "share" and len({kind.group for kind in distinct}) > 1:
            raise self.mistake("takes one share of different groups. Add their shares instead.")
        return Reading(name, tuple(distinct))

    def _kind(self, function: str) -> Kind:
        if not (self.tokens and self.tokens[-1].isidentifier()):
            raise self._needs_states(function)
        state = self.tokens.pop()
        if self.tokens and self.tokens[-1].startswith("[") and self.tokens[-1][1:-1].strip():
            return Kind(state, self.tokens.pop()[1:-1].strip())
        return Kind(state)

    def _needs_states(self, name: str) -> Mistake:
        return self.mistake(f"must give {name} states, as in {name}(I), {name}(I|R) or {name}(I[old]).")
