"""The master equations in symbols: one for each state of the centre, at any neighbourhood m."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ....core.rules.clocks import AtRate
from ....core.rules.reactions import LinkChange, LinkCut, LinkJoin, LinkMove, NodeChange, Reaction
from ..equations import Page
from ..neighbourhood import Local
from ..notation import latex_rate

Shift = tuple[int | None, int | None]
"""The state of a neighbour that is added to m, and of one that is taken away."""
Factor = Callable[[Shift], Any]
"""What multiplies a rule's rate, at a shifted neighbourhood."""

_SAME: Shift = (None, None)


class Move(NamedTuple):
    """The centre goes from `old` to `new`, loses a neighbour in `lost` and gains one in `gained`.

    If it loses one, the rate is for each such neighbour.
    """

    old: int
    new: int
    lost: int | None
    gained: int | None
    rate: Any
    factor: Factor = lambda shift: 1


class Symbols:
    """`m` is the letter for the neighbourhood."""

    def __init__(self, page: Page) -> None:
        self.page, self.m, self.states = page, page.letter("m"), page.rules.states
        self.words = [page.word(state) for state in self.states]

    def _of(self, name: str, latex: str, shift: Shift) -> Any:
        steps = [(sign, code) for sign, code in zip("+-", shift, strict=True) if code is not None]
        text = "".join(f"{sign}{self.states[code]}" for sign, code in steps)
        units = "".join(f" {sign} e_{{{self.words[code]}}}" for sign, code in steps)
        return self.page.symbol(f"{name}({self.m}{text})", f"{latex}({self.m}{units})")

    def stars(self, state: int, shift: Shift = _SAME) -> Any:
        return self._of(f"[{self.states[state]}]", f"[{self.words[state]}]", shift)

    def local(self, number: int, shift: Shift) -> Any:
        return self._of(f"f{number}", f"f_{{{number}}}", shift)

    def count(self, state: int, more: int = 0) -> Any:
        text, latex = f"{self.m}_{self.states[state]}", f"{self.m}_{{{self.words[state]}}}"
        if more:
            text, latex = f"({text}{more:+})", f"({latex} {more:+})"
        return self.page.symbol(text, latex)

    def _product(self, factors: tuple[Any, ...]) -> tuple[str, str]:
        symbols = [factor for factor in factors if factor != 1]
        return " ".join(map(str, symbols)), " ".join(self.page.names[symbol] for symbol in symbols)

    def mean(self, state: int, linked: int, *factors: Any) -> Any:
        """Of the product of the `factors`, over the links from nodes in `state` to nodes in `linked`."""
        text, latex = self._product(factors)
        if not text:
            return 1
        return self.page.symbol(
            f"<{text}>_{self.states[state]}|{self.states[linked]}",
            rf"\langle {latex} \rangle_{{{self.words[state]} \mid {self.words[linked]}}}",
        )

    def total(self, state: int, *factors: Any) -> Any:
        """Of the product of the `factors`, over the nodes in `state`."""
        text, latex = self._product((*factors, self.stars(state)))
        return self.page.symbol(f"sum({text})", rf"\left(\sum_{{{self.m}}} {latex}\right)")

    def share(self, states: tuple[int, ...]) -> Any:
        text, latex = (" + ".join(f"[{names[x]}]" for x in states) for names in (self.states, self.words))
        return self.page.symbol(f"({text})", f"({latex})") if states[1:] else self.page.symbol(text, latex)


def _moves(symbols: Symbols, reaction: Reaction, factor: Factor) -> Iterator[Move]:
    rate, own, centres = reaction.rate, factor(_SAME), range(len(symbols.states))
    match reaction:
        case NodeChange(old, new):
            yield Move(old, new, None, None, rate, factor)
            yield from (Move(c, c, old, new, rate * symbols.mean(old, c, own)) for c in centres)
        case LinkChange((a, b), (new_a, new_b)):
            felt = symbols.mean(a, b, own)
            yield Move(a, new_a, b, new_b, rate, factor)
            yield Move(b, new_b, a, new_a, rate * felt)
            for c in centres:
                yield Move(c, c, a, new_a, rate * symbols.mean(a, c, own, symbols.count(b, -(b == c))))
                yield Move(c, c, b, new_b, rate * felt * symbols.mean(b, c, symbols.count(a, -(a == c))))
        case LinkCut((a, b)):
            yield Move(a, a, b, None, rate, factor)
            yield Move(b, b, a, None, rate * symbols.mean(a, b, own))
        case LinkMove((a, b), targets):
            pool = symbols.share(targets)
            yield Move(b, b, a, None, rate * symbols.mean(a, b, own))
            for c in targets:
                yield Move(a, a, b, c, rate * symbols.share((c,)) / pool, factor)
                yield Move(c, c, None, a, rate * symbols.total(a, own, symbols.count(b)) / pool)
        case LinkJoin(a, targets):
            pool = symbols.share(targets)
            for c in targets:
                yield Move(a, a, None, c, rate * symbols.share((c,)) / pool, factor)
                yield Move(c, c, None, a, rate * symbols.total(a, own) / pool)


def write_stars(page: Page) -> None:
    symbols, moves = Symbols(page), []
    m, local_rules = symbols.m, []
    for number, (rule, reaction) in enumerate(zip(page.rules.rules, page.reactions, strict=True), 1):
        if isinstance(reaction, Local):
            moves += _moves(symbols, reaction.reaction, partial(symbols.local, number))
            local_rules.append((number, reaction.factor.rate))
        elif isinstance(rule.clock, AtRate):
            moves += _moves(symbols, reaction, lambda shift: 1)
    changes: Counter[int] = Counter()
    for old, new, lost, gained, rate, factor in moves:
        # The stars that arrive at m come from the neighbourhood that has the lost neighbour still.
        before = _SAME if lost == gained else (lost, gained)
        leaving, arriving = rate * factor(_SAME), rate * factor(before)
        if lost is not None:
            leaving, arriving = leaving * symbols.count(lost), arriving * symbols.count(lost, lost != gained)
        changes[old] -= leaving * symbols.stars(old)
        changes[new] += arriving * symbols.stars(old, before)
    codes = range(len(symbols.states))
    page.add(map(symbols.stars, codes), [changes[code] for code in codes])
    page.explain(
        f"[X]({m}) is the share of nodes that are in X and have {m}_Y neighbours in each state Y, and [X] "
        f"its sum over {m}. In {m}+Y-Z, there is one more neighbour in Y and one fewer in Z."
    )
    page.explain(
        f"<f>_X|Y = sum(f {m}_Y [X]({m})) / sum({m}_Y [X]({m})) is the mean of f at a neighbour in X of a "
        f"node in Y. Sums are over {m}.",
        rf"\langle f \rangle_{{X \mid Y}} &= \frac{{\sum_{{{m}}} f \, {m}_Y [X]({m})}}"
        rf"{{\sum_{{{m}}} {m}_Y [X]({m})}}",
    )
    for number, rate in local_rules:
        page.explain(
            f"f{number}({m}) = {rate.text}, at that neighbourhood.",
            f"f_{{{number}}}({m}) &= {latex_rate(rate)}",
        )
