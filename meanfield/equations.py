"""The derived theories' equations, as text or LaTeX. They come from the same code that the solver runs."""

from typing import Any

import numpy as np

from ..core.rules import RuleSet
from . import closures
from .notation import Notation, latex_word


def mean_field_equations(rules: RuleSet, mean_degree: float, latex: bool) -> str:
    notation, reactions = _begin(rules, latex)
    degree, nodes = notation.symbol("<k>", r"\langle k \rangle"), _nodes(rules, notation)
    changes = closures.independent(reactions, nodes, degree, nodes)
    legend = [("[X] is the share of nodes in state X.", ""), _mean_degree(mean_degree)]
    return notation.system(list(zip(nodes, changes, strict=True)), legend)


def degree_equations(rules: RuleSet, mean_degree: float, latex: bool) -> str:
    notation, reactions = _begin(rules, latex)
    k = _unused("k", rules)
    degree, nodes = notation.symbol(k, k), _nodes(rules, notation, k)
    reached = np.array([notation.symbol(f"Theta[{s}]", rf"\Theta_{{{latex_word(s)}}}") for s in rules.states])
    changes = closures.independent(reactions, nodes, degree, reached)
    legend = [
        (
            f"[X]_{k} is the share in state X among nodes of degree {k}, and P({k}) the share of those.",
            "",
        ),
        (
            f"Theta[X] = sum of {k} P({k}) [X]_{k} / <k> is the chance that a link leads to X.",
            rf"\Theta_X &= \frac{{1}}{{\langle k \rangle}} \sum_{{{k}}} {k} P({k}) [X]_{{{k}}}",
        ),
        _mean_degree(mean_degree),
    ]
    return notation.system(list(zip(nodes, changes, strict=True)), legend)


def pair_equations(rules: RuleSet, mean_degree: float, closure: float, latex: bool) -> str:
    notation, reactions = _begin(rules, latex)
    c = _unused("c", rules)
    factor, degree = notation.symbol(c, c), notation.symbol("<k>", r"\langle k \rangle")
    nodes, links = _nodes(rules, notation), {}
    arcs = np.empty((nodes.size, nodes.size), object)
    for name, (a, b) in rules.links.items():
        joint = "" if len(name) == 2 else r"\text{-}"
        links[a, b] = notation.symbol(
            f"[{name}]", f"[{joint.join(latex_word(rules.states[s]) for s in (a, b))}]"
        )
        arcs[a, b] = arcs[b, a] = links[a, b] / (1 + (a != b))
    node_changes, arc_changes = closures.pairwise(reactions, nodes, arcs, degree, factor)
    equations = list(zip(nodes, node_changes, strict=True))
    equations += [(link, arc_changes[a, b] * (1 + (a != b))) for (a, b), link in links.items()]
    for pool in (nodes[list(reaction.targets)] for reaction in reactions if len(reaction.targets) > 1):
        whole = f"({' + '.join(notation.names[state] for state in pool)})"
        swap = {sum(pool): notation.symbol(whole, whole)}
        equations = [(x, change and change.xreplace(swap)) for x, change in equations]
    legend = [
        ("[X] is the share of nodes in state X, and [XY] the share of links between X and Y.", ""),
        _mean_degree(mean_degree),
        (f"{c} = {closure:.6g} closes the triples: [XYZ] = {c} [XY][YZ]/[Y].", f"{c} &= {closure:.6g}"),
    ]
    return notation.system(equations, legend)


def _begin(rules: RuleSet, latex: bool) -> tuple[Notation, list[closures.Reaction]]:
    notation = Notation(latex)
    return notation, closures.reactions(rules, [notation.rate(rule.rate) for rule in rules.rules])


def _nodes(rules: RuleSet, notation: Notation, index: str = "") -> Any:
    text, latex = (f"_{index}", f"_{{{index}}}") if index else ("", "")
    return np.array([notation.symbol(f"[{s}]{text}", f"[{latex_word(s)}]{latex}") for s in rules.states])


def _unused(letter: str, rules: RuleSet) -> str:
    """The letter, with a prime if a parameter has taken it."""
    return letter + "'" * any(letter in rule.rate.names for rule in rules.rules)


def _mean_degree(value: float) -> tuple[str, str]:
    return f"<k> = {value:.6g} is the mean degree.", rf"\langle k \rangle &= {value:.6g}"
