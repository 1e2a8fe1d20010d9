"""The equations of `node` and `link`, in symbols."""

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

from ....core.rules.clocks import AtRate
from ....core.rules.features import Feature
from ....core.rules.rule import OnLink, Rule
from ..equations import Page
from ..hidden import wording
from ..notation import latex_rate
from .terms import value_if_all

if TYPE_CHECKING:
    from .quenched import Quenched

_MOST_PRINTED = 12


def equations(theory: "Quenched", latex: bool) -> str:
    expansion = theory.slots.expansion
    count = len(expansion.rules.states)
    if theory.has_pairs and count > max(_MOST_PRINTED, len(theory.rules.states)):
        text = f"It prints the pairs of up to {_MOST_PRINTED} hidden states, and has {count} here."
        return f"% {text}" if latex else text
    page = Page(expansion.rules, latex)
    _Writer(page, theory).write()
    if expansion.mixing:
        page.explain("A state's first subscript is a group. For a node of another group, its chance is 0.")
    wording.explain_hidden(expansion, dict(theory.params), page)
    page.rules = wording.as_typed(theory.rules)  # for what is left to explain, such as a draw
    return page.text()


class _Writer:
    """A node is i, its neighbour j, and any other neighbour of either l."""

    def __init__(self, page: Page, theory: "Quenched") -> None:
        self.page, self.has_pairs, self.features = page, theory.has_pairs, theory.ground.features
        self.states, self.codes = page.rules.states, page.rules.codes
        self.rules = [rule for rule in page.rules.rules if isinstance(rule.clock, AtRate)]
        self.local = {id(page.rules.rules[n]): factor for n, factor in theory.rates.local.items()}
        self.degrees = theory.ground.type_degrees
        self.i, self.j, self.l, self.w = map(page.letter, "ijlw")
        self.is_weighted = bool(self.features & {Feature.WEIGHTS, Feature.CONTACTS})

    def write(self) -> None:
        page, i, j = self.page, self.i, self.j
        nodes = dict.fromkeys(self.states, 0)
        for old, new, rate, felt in self._moves(i, j):
            own = 1 if self.has_pairs and felt else self._node(old, i)
            flux = rate * own * (self._sum(j, "", felt) if felt else 1)
            nodes[old], nodes[new] = nodes[old] - flux, nodes[new] + flux
        page.add([self._node(state, i) for state in nodes], nodes.values())
        page.explain(f"[X]_{i} is the chance that node {i} is in state X.")
        if self.has_pairs:
            pairs = self._pair_changes()
            page.add([self._pair(a, b, i, j) for a, b in pairs], pairs.values())
            page.explain(f"[XY]_{i}{j} is the chance that {i} is in X and its neighbour {j} in Y.")
        self._explain()

    def _pair_changes(self) -> dict[tuple[str, ...], Any]:
        i, j = self.i, self.j
        pairs: dict[tuple[str, ...], Any] = dict.fromkeys(product(self.states, repeat=2), 0)
        for near, far, way in ((i, j, 1), (j, i, -1)):
            jumps = [
                (before, after, self._rate(rule, near, partner) * (self._weight() if on_link else 1))
                for rule, before, after, partner, on_link in self._on_links()
            ]
            for old, new, rate, felt in self._moves(near, self.l):
                hazard = rate * self._sum(self.l, far, felt) / self._node(old, near) if felt else rate
                jumps += [((old, other), (new, other), hazard) for other in self.states]
            for before, after, rate in jumps:
                a, b = before[::way]
                flux = rate * self._pair(a, b, i, j)
                pairs[a, b] -= flux
                pairs[after[::way]] += flux
        return pairs

    def _on_links(self) -> Iterator[tuple[Rule, Any, Any, str, bool]]:
        """Each rule on a link, and the part that a neighbour in each state has in a rate that counts them."""
        for rule in self.rules:
            if isinstance(rule.subject, OnLink):
                yield rule, rule.before, rule.after, "", True
            elif _counts_neighbours(rule):
                for partner in self._counted(rule):
                    yield rule, (*rule.before, partner), (*rule.after, partner), partner, False

    def _counted(self, rule: Rule) -> list[str]:
        """The states of neighbours that add to the rate."""
        factor = self.local[id(rule)]
        return [x for code, x in enumerate(self.states) if value_if_all(factor, self.degrees, code).any()]

    def _moves(self, node: str, other: str) -> Iterator[tuple[str, str, Any, str]]:
        """The old and the new state of a node, a rate, and any term to sum over its `other` neighbours."""
        for rule in self.rules:
            if not (isinstance(rule.subject, OnLink) or _counts_neighbours(rule)):
                yield rule.before[0], rule.after[0], self._rate(rule, node), ""
        for rule, before, after, partner, on_link in self._on_links():
            for end in (0, 1):
                if before[end] == after[end]:
                    continue
                rate = self._rate(rule, other if end else node, partner)
                link = (other, node) if end and Feature.DIRECTION in self.features else (node, other)
                if self.has_pairs:
                    state = self._pair(before[end], before[1 - end], node, other)
                else:
                    state = self._node(before[1 - end], other)
                inside = []
                if end and rule.rate.local:  # the rate is the neighbour's, so it goes inside the sum
                    inside.append(rate)
                    rate = 1
                if on_link:
                    inside.append(self._weight(*link))
                names = " ".join(self.page.names[x] for x in [*inside, state] if x != 1)
                yield before[end], after[end], rate, names

    def _sum(self, index: str, but: str, term: str) -> Any:
        text, latex = (f"{index} != {but}", rf"{index} \ne {but}") if but else (index, index)
        under = f"({text})" if but else text
        return self.page.symbol(f"(sum_{under} {term})", rf"\left(\sum_{{{latex}}} {term}\right)")

    def _rate(self, rule: Rule, node: str, partner: str = "") -> Any:
        if not rule.rate.local:
            return self.page.rate(rule.rate)
        text, latex = (f" | {partner}", rf" \mid {self.page.word(partner)}") if partner else ("", "")
        return self.page.symbol(
            f"{{{rule.rate.text}{text}}}_{node}", rf"\{{{latex_rate(rule.rate)}{latex}\}}_{{{node}}}"
        )

    def _weight(self, node: str = "", other: str = "") -> Any:
        """On a directed network it also tells which way a link goes."""
        if not (self.is_weighted or Feature.DIRECTION in self.features):
            return 1
        link = (node or self.i) + (other or self.j)
        return self.page.symbol(f"{self.w}_{link}", f"{{{self.w}}}_{{{link}}}")

    def _node(self, state: str, node: str) -> Any:
        return self.page.symbol(f"[{state}]_{node}", f"[{self.page.word(state)}]_{{{node}}}")

    def _pair(self, a: str, b: str, first: str, second: str) -> Any:
        joint = "" if all(len(state) == 1 for state in self.states) else "-"
        words = (r"\text{-}" if joint else " ").join(map(self.page.word, (a, b)))
        return self.page.symbol(f"[{a}{joint}{b}]_{first}{second}", f"[{words}]_{{{first}{second}}}")

    def _explain(self) -> None:
        page, i, j, w = self.page, self.i, self.j, self.w
        page.explain("A sum runs over the neighbours of its node.")
        averaged = ", averaged over time" if Feature.CONTACTS in self.features else ""
        if Feature.DIRECTION in self.features:
            weight = f"the weight of the link{averaged}" if self.is_weighted else "1 if there is a link"
            page.explain(f"{w}_{i}{j} is {weight} from {j} to {i}, and otherwise 0.")
        elif self.is_weighted:
            page.explain(f"{w}_{i}{j} is the weight of the link between {i} and {j}{averaged}.")
        if any(rule.rate.local for rule in self.rules):
            page.explain(f"{{f}}_{i} is the rate f at the degree k of node {i}.")
        if any(map(_counts_neighbours, self.rules)):
            page.explain(
                f"{{f | X}}_{i} is what a neighbour in X adds to f: 1/k of its value if all were in X. "
                "A node without neighbours changes at the rate f itself."
            )


def _counts_neighbours(rule: Rule) -> bool:
    return any(reading.name == "n" for reading in rule.readings)
