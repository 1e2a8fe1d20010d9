"""Set what the agents did against what `node` and `link` predict and take for granted.

A node's or a link's own chances are taken across the replicates at one time, so neither a transient nor the
differences between nodes look like a correlation.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...agents.rules.node_counts import Panel
from ...core.charts import Diagnosis, chart, curve
from ...core.errors import plural
from ...core.panel import PANEL, panel_samples
from ...core.rules.process import Process
from ...core.rules.rule_set import RuleSet
from ...core.rules.spread import spread_of
from ..run import Run
from .departures import ENOUGH, NOTABLE, SHOWN, driving_links, how_often

_FEW_TRIANGLES = 0.01
_MOST_RUNS = 200
_MOST_DRIVERS = 6
_MOST_THIRD_STATES = 8


class _Count(NamedTuple):
    """How often something was seen, and how often a theory would have it be seen."""

    name: str
    seen: float
    expected: float

    @property
    def ratio(self) -> float:
        if max(self.seen, self.expected) >= ENOUGH and self.expected:
            return self.seen / self.expected
        return np.nan

    @property
    def departure(self) -> float:
        """How far the ratio lies from 1, less what chance could give."""
        return abs(self.ratio - 1) - 3 / np.sqrt(max(self.seen, self.expected, 1))


def check_nodes(process: Process, runs: Sequence[Run], solutions: Mapping[str, Run]) -> list[Diagnosis]:
    """`solutions` has those of the derived theories that were compared, by name."""
    predicted = {name: run.tallies[PANEL] for name, run in solutions.items() if PANEL in run.tallies}
    if not (predicted and runs and all(PANEL in run.tallies for run in runs)):
        return []
    network: Any = process.network
    panel, rules = Panel.of(network), process.rules
    codes = np.array([run.tallies[PANEL] for run in runs])
    found: list[Diagnosis | None] = [_each_node(rules, codes[..., panel.charted], predicted, runs[0].times)]
    drivers = list(dict.fromkeys(driving_links(rules)))[:_MOST_DRIVERS]
    if len(runs) > 1 and panel.links.size and drivers:
        codes = codes[:_MOST_RUNS]
        if "node" in predicted:
            found.append(_links(rules, drivers, codes, panel))
        if "link" in predicted:
            found.append(_triples(rules, drivers, codes, panel, panel.closed(network)))
    return [diagnosis for diagnosis in found if diagnosis]


def _each_node(
    rules: RuleSet, codes: np.ndarray, predicted: Mapping[str, np.ndarray], times: np.ndarray
) -> Diagnosis:
    """`codes` are by replicate, time and node, and the `predicted` chances by time, state and node."""
    spread, noted = spread_of(rules), times[panel_samples(times.size)]
    if spread and spread.must_end:
        state, window = (spread.final or spread.affected[-1:])[0], noted == noted[-1]
        what = f"chance of {state} at t = {noted[-1]:g}"
    else:
        state, window = rules.headline, noted >= noted[-1] / 2
        what = f"chance of {state} from t = {noted[window][0]:g}"
    each = (codes[:, window] == rules.codes[state]).mean(axis=1)
    agents = each.mean(axis=0)
    theories = {name: table[window, rules.codes[state]].mean(axis=0) for name, table in predicted.items()}
    sentences = [f"For {plural(agents.size, 'node')}, each one's {what} is set against the agents'."]
    for name, values in theories.items():
        bias = float(np.mean(values - agents))
        sentences.append(
            f"The theory {name} is off by {np.sqrt(np.mean((values - agents) ** 2)):.3f} (root mean square), "
            f"and {abs(bias):.3f} too {'high' if bias > 0 else 'low'} on average."
        )
    if len(each) > 1:
        noise = np.sqrt(each.var(axis=0, ddof=1).mean() / len(each))
        sentences.append(f"With {len(each)} replicates, chance alone would put it off by {noise:.3f}.")
    top = max(agents.max(), *(values.max() for values in theories.values()))
    curves = [curve(name, agents.round(4), values.round(4), "dots") for name, values in theories.items()]
    curves.append(curve("equal", [0, top], [0, top], "main"))
    charts = [chart(f"agents: {what}", "theory", curves)]
    return Diagnosis(title="Is each node predicted?", text=" ".join(sentences), charts=charts)


def _together(name: str, given: Any, first: np.ndarray, second: np.ndarray) -> _Count:
    """How often `first` and `second` both hold in one replicate (axis 0), among the cases that are `given`.

    What is expected is how often they hold when each is taken from a different replicate.
    """
    first, second = first & given, second & given
    cases, both = np.broadcast_to(given, first.shape).sum(axis=0), (first & second).sum(axis=0)
    apart = (first.sum(axis=0) * second.sum(axis=0) - both) / np.maximum(cases - 1, 1)
    return _Count(name, float(both[cases > 1].sum()), float(apart.sum()))


def _added(counts: Sequence[_Count]) -> _Count:
    return _Count(counts[0].name, sum(x.seen for x in counts), sum(x.expected for x in counts))


def _worst(counts: Sequence[_Count]) -> _Count | None:
    return max((x for x in counts if np.isfinite(x.ratio)), key=lambda x: x.departure, default=None)


def _links(
    rules: RuleSet, drivers: list[tuple[int, int]], codes: np.ndarray, panel: Panel
) -> Diagnosis | None:
    ends = codes[..., panel.links[0]], codes[..., panel.links[1]]
    counts = []
    for a, b in drivers:
        name = f"{rules.states[a]}-{rules.states[b]}"
        both_ways = [_together(name, True, near == a, far == b) for near, far in (ends, ends[::-1])]
        counts.append(_added(both_ways))
    if not (worst := _worst(counts)):
        return None
    text = "The theory node assumes that the two ends of a link are independent, each with its own chances. "
    if worst.departure < NOTABLE:
        text += f"That holds to within {NOTABLE:.0%}, as far as the counts can tell."
    else:
        text += f"Among the agents, {worst.name} links occur {how_often(worst.ratio)} that would give."
    return Diagnosis(title="Are the ends of a link independent?", text=text, charts=[])


def _triples(
    rules: RuleSet, drivers: list[tuple[int, int]], codes: np.ndarray, panel: Panel, closed: np.ndarray
) -> Diagnosis | None:
    """Only the triples that the equations close: a node, a neighbour that changes it, and any other."""
    kinds = {"open": ~closed, "in a triangle": closed}
    used = [(a, b, c) for a, b in drivers for c in range(min(len(rules.states), _MOST_THIRD_STATES))]
    counts = {
        kind: [_count_triples(rules, triple, codes, panel.triples[:, chosen]) for triple in used]
        for kind, chosen in kinds.items()
    }
    overall = [_added(both) for both in zip(*counts.values(), strict=True)]
    if not (worst := _worst(overall)):
        return None
    text = "The theory link assumes that two neighbours of a node are independent, given that node's state. "
    place = overall.index(worst)
    if worst.departure < NOTABLE:
        text += f"That holds to within {NOTABLE:.0%}, as far as the counts can tell."
    else:
        text += f"Among the agents, the triple {worst.name} occurs {how_often(worst.ratio)} that would give. "
        # Shifting each of the three rows by another amount gives triples of unrelated nodes.
        strangers = np.array([np.roll(places, shift) for shift, places in enumerate(panel.triples)])
        if _is_as_common(worst, _count_triples(rules, used[place], codes, strangers)):
            text += (
                "So do any three nodes: the replicates differ as wholes, as when they take off at different "
                "times. That is no fault of the closure."
            )
        else:
            text += _cause(float(closed.mean()), *(own[place] for own in counts.values()))
    ranked = sorted((n for n, x in enumerate(overall) if x.ratio > 0), key=lambda n: -overall[n].departure)
    shown = sorted(ranked[:SHOWN])
    curves = [
        curve(kind, [own[n].name for n in shown], ratios, "points")
        for kind, own in counts.items()
        if np.isfinite(ratios := [own[n].ratio or np.nan for n in shown]).any()
    ]
    charts = []
    if curves:
        charts.append(chart("three nodes in a row", "counted over what link assumes", curves, "y", 1))
    return Diagnosis(title="Are a node's neighbours independent?", text=text, charts=charts)


def _count_triples(
    rules: RuleSet, triple: tuple[int, int, int], codes: np.ndarray, places: np.ndarray
) -> _Count:
    """A centre in the first state, with one side in the second and the other in the third."""
    a, b, c = triple
    centre, *sides = (codes[..., own] for own in places)
    name = "-".join(rules.states[code] for code in (c, a, b))
    return _added([_together(name, centre == a, one == b, other == c) for one, other in (sides, sides[::-1])])


def _is_as_common(linked: _Count, strangers: _Count) -> bool:
    """Whether linked nodes depart from independence no further than unrelated ones do."""
    return linked._replace(expected=linked.expected * strangers.ratio).departure < NOTABLE


def _cause(clustering: float, unlinked: _Count, closed: _Count) -> str:
    """Where the departure lies: in the triangles, or in the other triples too."""
    others = "longer loops, or what the node between them did earlier"
    if clustering < _FEW_TRIANGLES or np.isnan(closed.ratio):
        return (
            f"The network's clustering is {clustering:.2f}. Without triangles, two neighbours are tied "
            f"together by {others}."
        )
    text = (
        f"The network's clustering is {clustering:.2f}: so many of its triples close a triangle, which "
        f"the theory cannot see. The ratio of counted to assumed is {closed.ratio:.2f} in triangles"
    )
    if np.isnan(unlinked.ratio):
        return f"{text}."
    if unlinked.departure < NOTABLE:
        return f"{text} and {unlinked.ratio:.2f} elsewhere, so the triangles are the cause."
    return f"{text} and {unlinked.ratio:.2f} elsewhere, where neighbours are tied together by {others}."
