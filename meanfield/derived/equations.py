"""A closure's equations, as text or LaTeX."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sympy

from ...core.rules.clocks import AtRate, Once
from ...core.rules.expressions import Rate
from ...core.rules.features import Feature
from ...core.rules.rule import Rule
from ...core.rules.rule_set import RuleSet
from .neighbourhood import Around, Known, Local
from .notation import Notation, latex_rate, latex_word
from .rates import with_factors


class Page(Notation):
    """A closure takes its symbols from here, and adds its equations and what the symbols mean."""

    def __init__(self, rules: RuleSet, latex: bool, mean_weight: float | None = None) -> None:
        super().__init__(latex)
        self.rules = rules
        self.mean_weight = mean_weight
        local = {n: _Mean(self, x.rate) for n, x in enumerate(rules.rules) if x.readings and x.rate.local}
        rates = []
        for number, rule in enumerate(rules.rules):
            if number in local:  # its mean stands for the whole rate
                rates.append(1)
            else:
                rates.append(self.rate(rule.rate) if isinstance(rule.clock, AtRate) else 0)
        weight = None if mean_weight is None else self.symbol("<w>", r"\langle w \rangle")
        self.reactions = with_factors(rules, rates, weight, local)
        self.averages: set[str] = set()
        """What each form of average that was used means."""
        self.equations: list[tuple[Any, Any]] = []
        self.legend: list[tuple[str, str]] = []

    def word(self, name: str) -> str:
        """A name in LaTeX."""
        return latex_word(name)

    def letter(self, letter: str) -> str:
        """The letter, with a prime if a parameter has taken it."""
        taken = any(letter in rule.names for rule in self.rules.rules)
        return f"{letter}'" if taken else letter

    def mean_degree(self) -> Any:
        return self.symbol("<k>", r"\langle k \rangle")

    def nodes(self, index: str = "") -> np.ndarray:
        """A symbol for the share of nodes in each state, with the `index` as its subscript."""
        text, latex = (f"_{index}", f"_{{{index}}}") if index else ("", "")
        return np.array([self.symbol(f"[{s}]{text}", f"[{latex_word(s)}]{latex}") for s in self.rules.states])

    def means_by_degree(self, local: Local) -> tuple[Any, Any]:
        """The mean of a rate at degree k, and what a node feels of it through one of its links."""
        mean, k = _Mean(self, local.factor.rate), self.letter("k")
        first, *partner = local.nodes
        own = mean.symbol(k, k, tuple(partner))
        self.averages.add(f"In E_{k}, the node has degree {k}, and a neighbour is in X with chance Theta[X].")
        if not partner:
            return own, None
        state = self.rules.states[first]
        text = f"(sum of {k} P({k}) [{state}]_{k} {own} / <k>)"
        chance = rf"\frac{{{k} P({k})}}{{\langle k \rangle}} [{latex_word(state)}]_{{{k}}}"
        latex = rf"\left(\sum_{{{k}}} {chance} {self.names[own]}\right)"
        return own, self.symbol(text, latex)

    def add(self, variables: Iterable[Any], changes: Iterable[Any]) -> None:
        self.equations += zip(variables, changes, strict=True)

    def keep_together(self, terms: np.ndarray) -> None:
        """Print the sum of these symbols in brackets, in place of multiplying it out."""
        whole = f"({' + '.join(self.names[term] for term in terms)})"
        total = self.symbol(whole, whole)
        self.equations = [
            (x, _cancelled(sympy.sympify(change).xreplace({sum(terms): total}), terms, total))
            for x, change in self.equations
        ]

    def explain(self, text: str, latex: str = "") -> None:
        self.legend.append((text, latex))

    def explain_mean_degree(self, value: float) -> None:
        self.explain(f"<k> = {value:.6g} is the mean degree.", rf"\langle k \rangle &= {value:.6g}")

    def text(self) -> str:
        return self.system(self.equations, [*self.legend, *self._language()])

    def _language(self) -> Iterator[tuple[str, str]]:
        """The legend of what the rules add to constant rates."""
        if (weight := self.mean_weight) is not None:
            yield f"<w> = {weight:.6g} is the mean weight.", rf"\langle w \rangle &= {weight:.6g}"
        if Feature.SHARES in self.rules.features:
            yield "share(X) is the share of all nodes in state X.", ""
        if self.averages:
            yield (
                "E[f] is the mean of f over a node's multinomial neighbourhood. In E[f | X], one neighbour "
                "is known to be in X.",
                r"\mathrm{E}[f \mid X] &: \text{the mean over neighbourhoods, given a neighbour in $X$}",
            )
            yield from ((text, "") for text in sorted(self.averages))
        for rule in self.rules.rules:
            if isinstance(rule.clock, Once):
                yield _jump(rule, rule.clock)


class _Mean:
    """It stands for a `LocalFactor`, and gives symbols for the means of the whole rate."""

    def __init__(self, page: Page, rate: Rate) -> None:
        self.page, self.rate = page, rate

    def symbol(self, index: str, latex_index: str, known: Known) -> Any:
        states = [self.page.rules.states[code] for code in known]
        text, latex = self.rate.text, latex_rate(self.rate)
        if states:
            text += f" | {', '.join(states)}"
            latex += rf" \mid {', '.join(map(latex_word, states))}"
        lower = f"_{index}" if index else ""
        return self.page.symbol(f"E{lower}[{text}]", rf"\mathrm{{E}}_{{{latex_index}}}\left[{latex}\right]")

    def mean(self, around: Around, known: Known = (), per_link: bool = False) -> Any:
        if around.centre is None:
            self.page.averages.add("In E, a neighbour is in X with chance [X].")
            return self.symbol("", "", known)
        self.page.averages.add("In E_X, the node is in X, and its neighbours are as those of X's links.")
        centre = self.page.rules.states[around.centre]
        return self.symbol(centre, latex_word(centre), known)

    def given_each(self, around: Around, known: Known = (), per_link: bool = False) -> np.ndarray:
        return np.array([self.mean(around, (*known, code)) for code in self.page.rules.codes.values()])


def _jump(rule: Rule, clock: Once) -> tuple[str, str]:
    (old,), (new,), amount = rule.before, rule.after, clock.share or clock.count
    assert amount, "the parser requires one of the two"
    what = "share" if clock.share else "number"
    first = ", the highest degrees first" if clock.by_degree else ""
    return (
        f"At t = {clock.at.text}, the {what} {amount.text} of the nodes in {old} goes to {new}{first}.",
        rf"t = {latex_rate(clock.at)} &: {latex_word(old)} \to {latex_word(new)} "
        rf"\text{{ for the {what} ${latex_rate(amount)}$ of them{first}}}",
    )


def _cancelled(expression: Any, parts: np.ndarray, total: Any) -> Any:
    """With x S / total + x R / total written as x, where S and R are the `parts` of the total."""
    expression = sympy.expand(expression)
    terms = set(sympy.Add.make_args(expression))
    for term in terms:
        family = [term * part / parts[0] for part in parts]
        if term.has(total) and term.has(parts[0]) and terms.issuperset(family):
            expression += term * total / parts[0] - sum(family)
    return expression
