"""The exact law of any rule set on a tiny network, written without any of the package's code.

A configuration has each node's state, the stages that it has passed of each gamma wait, and the links.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from scipy import integrate, sparse, stats


class Rule(NamedTuple):
    """Kinds are texts like 'A' or 'A[old]'. The clock is `once`, or `stages` in a row, or else a rate."""

    text: str
    before: tuple[str, ...]
    after: str = ""
    effect: str = "change"
    targets: tuple[str, ...] = ()
    local: Callable = lambda k, n: 1
    shared: Callable = lambda t, share: 1
    steps: tuple[float, ...] = ()  # the times at which `shared` jumps
    stages: int = 0
    once: tuple[float, Callable, bool] | None = None  # the time, how many of so many, and whether by degree


class Case(NamedTuple):
    rules: list[Rule]
    start: str
    links: list[tuple[int, int, float]]  # source, exposed node, weight
    until: float
    directed: bool = False
    weighted: bool = False
    groups: tuple[str, ...] | None = None
    spans: list[tuple[float, float]] | None = None  # when each of the `links` starts and ends
    repeat: bool = False


class Configuration(NamedTuple):
    states: str
    stages: tuple[tuple[int, ...], ...]
    links: frozenset


class TooLarge(Exception):
    pass


def pair(case, source, node):
    return (source, node) if case.directed else (min(source, node), max(source, node))


def linked(case, now, source, node, weight):
    ends = pair(case, source, node)
    others = {link for link in now.links if link[:2] != ends}
    return now._replace(links=frozenset(others | {(*ends, weight)} if weight else others))


def neighbours(case, now, node):
    found = {a: weight for a, b, weight in now.links if b == node}
    return found if case.directed else found | {b: weight for a, b, weight in now.links if a == node}


def among(case, now, nodes, *kinds):
    groups = case.groups or [None] * len(case.start)
    return [x for x in nodes if now.states[x] in kinds or f"{now.states[x]}[{groups[x]}]" in kinds]


def moved(now, nodes, new_states):
    """A node that keeps its state keeps its clocks."""
    states, stages = list(now.states), list(now.stages)
    for node, state in zip(nodes, new_states, strict=True):
        if states[node] != state:
            states[node], stages[node] = state, (0,) * len(stages[node])
    return Configuration("".join(states), tuple(stages), now.links)


def firings(case, number, now):
    """Each configuration to which a rule leads, and the rate without its shared factor."""
    rule, everyone = case.rules[number], range(len(case.start))
    for node in among(case, now, everyone, rule.before[0]):
        around = neighbours(case, now, node)
        rate = rule.local(len(around), lambda *kinds, around=around: len(among(case, now, around, *kinds)))
        strangers = [x for x in among(case, now, everyone, *rule.targets) if x != node and x not in around]
        if now.stages[node][number] + 1 < rule.stages:
            stages = [list(own) for own in now.stages]
            stages[node][number] += 1
            yield now._replace(stages=tuple(map(tuple, stages))), rate
        elif rule.effect == "join":
            yield from ((linked(case, now, x, node, 1.0), rate / len(strangers)) for x in strangers)
        elif len(rule.before) == 1:
            yield moved(now, [node], rule.after), rate
        for partner in among(case, now, around, *rule.before[1:]):
            weight, without = around[partner], linked(case, now, partner, node, 0)
            if rule.effect == "change":
                yield moved(now, [node, partner], rule.after), rate * weight
            elif rule.effect == "cut":
                yield without, rate * weight
            else:
                for x in strangers:
                    yield linked(case, without, x, node, weight), rate * weight / len(strangers)


def fired_once(case, rule, now):
    _, how_many, by_degree = rule.once
    suited = among(case, now, range(len(case.start)), *rule.before)
    choices = list(combinations(suited, how_many(len(suited))))
    if by_degree:
        degrees = [sum(len(neighbours(case, now, node)) for node in own) for own in choices]
        choices = [own for own, degree in zip(choices, degrees, strict=True) if degree == max(degrees)]
    return [(moved(now, own, rule.after * len(own)), 1 / len(choices)) for own in choices]


def set_moments(case):
    """What happens at set times, in order: contacts end, contacts start, and rules fire once."""
    found = []
    if case.spans:
        period = max(end for _, end in case.spans)
        for shift in np.arange(0, case.until + period, period) if case.repeat else [0]:
            for (a, b, weight), (start, end) in zip(case.links, case.spans, strict=True):
                for time, rank, link in ((end, 0, (a, b, 0)), (start, 1, (a, b, weight))):
                    found.append((shift + time, rank, lambda now, link=link: [(linked(case, now, *link), 1)]))
    for rule in case.rules:
        if rule.once:
            found.append((rule.once[0], 2, lambda now, rule=rule: fired_once(case, rule, now)))
    return [(time, jump) for time, _, jump in sorted(found, key=lambda own: own[:2]) if time <= case.until]


def flow(case, chances, start, end, limit):
    """Integrate the master equation over a stretch in which nothing jumps."""
    known = list(chances)
    places, entries = {now: place for place, now in enumerate(known)}, defaultdict(list)
    for place, now in enumerate(known):  # it grows on the way
        for number, rule in enumerate(case.rules):
            for new, rate in () if rule.once else firings(case, number, now):
                if rate > 0:
                    if places.setdefault(new, len(known)) == len(known):
                        known.append(new)
                    entries[number] += [(rate, places[new], place), (-rate, place, place)]
        if len(known) > limit:
            raise TooLarge
    matrices, shares = {}, {}
    for number, own in entries.items():
        rates, rows, columns = zip(*own, strict=True)
        matrices[number] = sparse.csr_array((np.array(rates, float), (rows, columns)), (len(known),) * 2)

    def share(*kinds):
        if kinds not in shares:
            size = case.groups.count(kinds[0][2:-1]) if "[" in kinds[0] else len(case.start)
            counts = [len(among(case, now, range(len(case.start)), *kinds)) for now in known]
            shares[kinds] = np.array(counts) / size
        return shares[kinds]

    def derivative(time, p):
        time = np.clip(time, start + 1e-12, end - 1e-12)
        return sum((own @ (case.rules[x].shared(time, share) * p) for x, own in matrices.items()), 0 * p)

    first = [chances.get(now, 0.0) for now in known]
    last = integrate.solve_ivp(derivative, (start, end), first, rtol=1e-7, atol=1e-11).y[:, -1]
    return dict(zip(known, last.clip(0), strict=True))


def exact_law(case, limit=10_000):
    """The chance of each outcome: the states, and the links with their weights."""
    now = Configuration(case.start, ((0,) * len(case.rules),) * len(case.start), frozenset())
    for link in () if case.spans else case.links:
        now = linked(case, now, *link)
    chances, moments = {now: 1.0}, set_moments(case)
    steps = [time for rule in case.rules for time in rule.steps if time < case.until]
    for start, end in pairwise([0, *sorted({0, case.until, *steps, *(time for time, _ in moments)})]):
        chances = flow(case, chances, start, end, limit) if start < end else chances
        for jump in (jump for time, jump in moments if time == end):
            earlier, chances = chances, Counter()
            for now, chance in earlier.items():
                for new, part in jump(now):
                    chances[new] += chance * part
    outcomes = Counter()
    for now, chance in chances.items():
        outcomes[now.states, now.links] += chance
    return outcomes


def agreement(counts, chances):
    """A p-value by Bonferroni's bound, from Pearson's test and an exact test of each node and each link.

    An impossible outcome that occurs gives 0.
    """
    if any(outcome not in chances for outcome in counts):
        return 0
    total, seen, expected = counts.total(), Counter(), Counter()
    for outcome, chance in chances.items():
        for fact in (*enumerate(outcome[0]), *outcome[1], ("links", len(outcome[1]))):
            seen[fact] += counts[outcome]
            expected[fact] += chance
    hits, p = np.array(list(seen.values())), np.clip(list(expected.values()), 1e-9, 1 - 1e-9)
    values = list(2 * np.minimum(stats.binom.cdf(hits, total, p), stats.binom.sf(hits - 1, total, p)))

    cells = [np.zeros(2)]
    for outcome in sorted(chances, key=chances.get):
        if cells[-1][1] >= 20:
            cells.append(np.zeros(2))
        cells[-1] += counts[outcome], total * chances[outcome]
    if len(cells) > 1 and cells[-1][1] < 20:
        cells = [*cells[:-2], cells[-2] + cells[-1]]
    pearson = stats.chi2.sf(sum((o - e) ** 2 / e for o, e in cells), max(len(cells) - 1, 1))
    return min(1, 2 * pearson, 2 * len(values) * min(values))
