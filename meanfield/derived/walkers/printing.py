"""The equations of the theories of walkers, as text or LaTeX, from the steps that the solver takes."""

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

from ....core.rules.clocks import After, Once
from ..notation import Notation, latex_rate, latex_word
from .steps import Step

if TYPE_CHECKING:
    from .walker_flow import WalkerFlow


class _Page(Notation):
    def __init__(self, theory: "WalkerFlow", latex: bool) -> None:
        super().__init__(latex)
        self.theory, self.states = theory, list(theory.hidden.names.values())
        self.rates = [self._rate(step) for step in theory.steps]
        self.density = self.symbol("<n>", r"\langle n \rangle")

    def _rate(self, step: Step) -> Any:
        rule = step.rule
        if isinstance(rule.clock, After):
            return self.symbol(f"{step.stage_rate:.6g}", f"{step.stage_rate:.6g}")
        rate = self.rate(rule.rate)
        if rule.readings and rule.rate.local:
            rate = self.symbol(f"E[{rule.rate.text}]", rf"\mathrm{{E}}\left[{latex_rate(rule.rate)}\right]")
        if group := rule.subject.kinds[0].group:
            return rate * self.symbol(f"(i in {group})", rf"\mathbf{{1}}_{{{latex_word(group)}}}")
        return rate

    def walkers(self, *codes: int, tail: str = "", spread: bool = False) -> Any:
        names = [self.states[code] for code in codes]
        text, latex = f"[{' '.join(names)}]{tail}", "[" + r"\,".join(map(latex_word, names)) + f"]{tail}"
        return self.symbol(f"D{text}", rf"\Delta {latex}") if spread else self.symbol(text, latex)


def equations(theory: "WalkerFlow", latex: bool) -> str:
    page = _Page(theory, latex)
    legend = [
        ("[X] is the number of walkers in X, over the number of all at the start.", ""),
        (
            f"<n> = {theory.density:.6g} is the number of walkers for each site, at the start.",
            rf"\langle n \rangle &= {theory.density:.6g}",
        ),
    ]
    lines, notes = _by_separation(page) if hasattr(theory, "pairs") else _on_sites(page, theory.large)
    if any(step.rule.readings and step.rule.rate.local for step in theory.steps):
        notes.append("E[f] is the mean of f over Poisson numbers of other walkers on the site.")
    notes += [
        f"It also jumps by the rule {x}." for x in theory.process.rules.rules if isinstance(x.clock, Once)
    ]
    return page.system(lines, legend + [(note, "") for note in notes])


def _on_sites(page: _Page, each_site: bool) -> tuple[list[Any], list[str]]:
    theory, tail = page.theory, "_i" if each_site else ""
    own = [page.walkers(code, tail=tail) for code in range(len(page.states))]
    changes: list[Any] = [0] * len(own)
    for step, rate, gains in zip(theory.steps, page.rates, theory.gains.T, strict=True):
        first, *second = step.before
        flux = rate * own[first] * (page.density * own[second[0]] if second else 1)
        changes = [change + int(gain) * flux for change, gain in zip(changes, gains, strict=True)]
        if step.hops and each_site:
            changes[first] += rate * page.walkers(first, tail=tail, spread=True)
    notes = [
        "[X]_i is that on site i, times the number of sites.",
        "D[X]_i = sum_j p_ji [X]_j - [X]_i, where p_ji is the chance that a hop from j ends on i. A rate of "
        "hopping is taken at the site that is left.",
    ]
    return list(zip(own, changes, strict=True)), notes if each_site else []


def _by_separation(page: _Page) -> tuple[list[Any], list[str]]:
    theory, codes = page.theory, range(len(page.states))
    own, together = [page.walkers(code) for code in codes], page.symbol("(r == 0)", r"\delta_{r0}")

    def pair(a: int, b: int, way: str = "r", spread: bool = False) -> Any:
        return page.walkers(*sorted((a, b)), tail=f"({way})", spread=spread)

    def flux(step: Step, rate: Any) -> Any:
        return rate * (page.density * pair(*step.before, way="0") if step.before[1:] else own[step.before[0]])

    def one_side(first: int, other: int, step: Step, rate: Any) -> Any:
        if step.hops:
            return rate * pair(first, other, spread=True) * int(step.before[0] == first)
        seen = flux(step, rate) * own[other]
        for code in step.before:
            seen *= pair(code, other) / (own[code] * own[other])
        return int(step.gains(len(own))[first]) * seen

    steps = list(zip(theory.steps, page.rates, strict=True))
    lines = [(own[a], sum(int(x.gains(len(own))[a]) * flux(x, rate) for x, rate in steps)) for a in codes]
    for a, b in combinations_with_replacement(codes, 2):
        direct = sum(int(x.pair_gains(len(own))[a, b]) * flux(x, rate) for x, rate in steps)
        sides = sum(one_side(a, b, *step) + one_side(b, a, *step) for step in steps)
        lines.append((pair(a, b), sides + together * direct / page.density))
    return lines, [
        "[X Y](r) counts the pairs of an X and a Y that are r apart. It is [X] [Y] if they are independent.",
        "D[X Y](r) is the mean of that at the separations next to r, less that at r.",
    ]
