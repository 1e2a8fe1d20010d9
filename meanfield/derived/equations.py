"""The derived theories' equations, as text or LaTeX. They come from the same code that the solver runs."""

from typing import Any

import numpy as np

from ...core.rules.rule_set import RuleSet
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


def degree_pair_equations(rules: RuleSet, mean_degree: float, latex: bool) -> str:
    notation, reactions = _begin(rules, latex)
    k, l, size = _unused("k", rules), _unused("l", rules), len(rules.states)
    degree = notation.symbol("<k>", r"\langle k \rangle")

    def table(near: str, far: str) -> Any:
        def end(state: str, index: str) -> tuple[str, str]:
            word = latex_word(state)
            return (f"{state}_{index}", f"{{{word}}}_{{{index}}}") if index else (state, word)

        pairs = (zip(end(a, near), end(b, far), strict=True) for a in rules.states for b in rules.states)
        symbols = [notation.symbol(*(f"[{a} {b}]" for a, b in pair)) for pair in pairs]
        return np.array(symbols).reshape(size, size)

    def one_way(arcs: Any, near: str) -> Any:
        excess = notation.symbol(f"({near}-1)", f"({near}-1)")
        chances = [
            [
                notation.symbol(f"P({b}|{a}_{near})", f"P({latex_word(b)}|{{{latex_word(a)}}}_{{{near}}})")
                for b in rules.states
            ]
            for a in rules.states
        ]
        return closures.link_changes(reactions, arcs, lambda a, b: excess * chances[a][b])

    nodes, arcs = _nodes(rules, notation, k), table(k, l)
    changes = one_way(arcs, k) + one_way(arcs.T, l).T
    equations = list(zip(nodes, closures.node_changes(reactions, nodes, table(k, "") * degree), strict=True))
    equations += [(arcs[pair], changes[pair]) for pair in rules.links.values()]
    legend = [
        (f"[X]_{k} is the share of all nodes that have state X and degree {k}.", ""),
        (f"[X_{k} Y_{l}] is the share of link directions from such a node to one in Y of degree {l}.", ""),
        (
            f"[X_{k} Y] is its sum over {l}, and P(Y|X_{k}) = <k> [X_{k} Y] / ({k} [X]_{k}).",
            rf"P(Y|X_{{{k}}}) &= \frac{{\langle k \rangle [X_{{{k}}} Y]}}{{{k} [X]_{{{k}}}}}, \quad "
            rf"[X_{{{k}}} Y] = \sum_{{{l}}} [X_{{{k}}} Y_{{{l}}}]",
        ),
        _mean_degree(mean_degree),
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
