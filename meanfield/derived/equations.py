"""A closure's equations, as text or LaTeX."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy

from ...core.rules.reactions import reactions
from ...core.rules.rule_set import RuleSet
from .notation import Notation, latex_word


class Page(Notation):
    """A closure takes its symbols from here, and adds its equations and what the symbols mean."""

    def __init__(self, rules: RuleSet, latex: bool) -> None:
        super().__init__(latex)
        self.rules = rules
        self.reactions = reactions(rules, [self.rate(rule.rate) for rule in rules.rules])
        self.equations: list[tuple[Any, Any]] = []
        self.legend: list[tuple[str, str]] = []

    def word(self, name: str) -> str:
        """A name in LaTeX."""
        return latex_word(name)

    def letter(self, letter: str) -> str:
        """The letter, with a prime if a parameter has taken it."""
        taken = any(letter in rule.rate.names for rule in self.rules.rules)
        return f"{letter}'" if taken else letter

    def mean_degree(self) -> Any:
        return self.symbol("<k>", r"\langle k \rangle")

    def nodes(self, index: str = "") -> np.ndarray:
        """A symbol for the share of nodes in each state, with the `index` as its subscript."""
        text, latex = (f"_{index}", f"_{{{index}}}") if index else ("", "")
        return np.array([self.symbol(f"[{s}]{text}", f"[{latex_word(s)}]{latex}") for s in self.rules.states])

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
        return self.system(self.equations, self.legend)


def _cancelled(expression: Any, parts: np.ndarray, total: Any) -> Any:
    """With x S / total + x R / total written as x, where S and R are the `parts` of the total."""
    expression = sympy.expand(expression)
    terms = set(sympy.Add.make_args(expression))
    for term in terms:
        family = [term * part / parts[0] for part in parts]
        if term.has(total) and term.has(parts[0]) and terms.issuperset(family):
            expression += term * total / parts[0] - sum(family)
    return expression
