"""Set what the agents' neighbourhoods were against what each closure takes them to be."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...agents.rules.neighbourhoods import FIRST_DEGREES
from ...core.charts import Diagnosis, chart, curve
from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.reactions import LinkChange, LinkCut, LinkMove, reactions
from ...core.rules.rule_set import RuleSet
from ..run import Run

_ENOUGH = 100  # counted or expected, for a ratio to be worth showing
_NOTABLE = 0.05
_SHOWN = 9


def check_closures(process: Process, runs: Sequence[Run], theories: Mapping[str, Any]) -> list[Diagnosis]:
    """`theories` has each one by name, or the reason why it is left out."""
    if process.features & {Feature.DIRECTION, Feature.CONTACTS}:  # the counts are of plain links
        return []
    counts = {name: sum(run.tallies.get(name, 0) for run in runs) for run in runs[:1] for name in run.tallies}
    rules = process.rules
    drivers = list(dict.fromkeys(_drivers(rules)))
    if not (counts and drivers):
        return []
    found = _neighbours(rules, drivers, counts), _triples(rules, drivers, counts, theories)
    return [diagnosis for diagnosis in found if diagnosis]


def _drivers(rules: RuleSet) -> Iterator[tuple[int, int]]:
    """(a, b) wherever a link to a node in state b changes a node in state a, or moves or is cut."""
    for rule, reaction in zip(rules.rules, reactions(rules, [None] * len(rules.rules)), strict=True):
        counted = (kind.state for reading in rule.readings if reading.is_local for kind in reading.kinds)
        yield from ((rules.codes[rule.before[0]], rules.codes[state]) for state in counted)
        if isinstance(reaction, LinkChange):
            yield from ((end.old, end.partner) for end in reaction.ends)
        elif isinstance(reaction, LinkMove | LinkCut):
            yield reaction.before


def _ratio(counted: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """NaN where there is too little to tell."""
    known = (np.maximum(counted, expected) >= _ENOUGH) & (counted > 0) & (expected > 0)
    return np.divide(counted, expected, out=np.full(counted.shape, np.nan), where=known)


def _departure(counted: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The logarithm of the ratio, in size, less what chance could give."""
    noise = 5 / np.sqrt(np.maximum(np.maximum(counted, expected), 1))
    return np.abs(np.log(_ratio(counted, expected))) - noise


def _strongest(departures: np.ndarray, places: Any) -> list[Any]:
    """Of `places`, those with a ratio, the surest departure first."""
    return sorted((at for at in places if np.isfinite(departures[at])), key=lambda at: -departures[at])


def _how_often(ratio: Any) -> str:
    if ratio >= 2:
        return f"{ratio:.2g} times as often as" if ratio < 10 else f"{ratio:,.0f} times as often as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} often than"


def _neighbours(rules: RuleSet, drivers: list[tuple[int, int]], counts: Any) -> Diagnosis | None:
    around, names = counts["around"].sum(axis=0), rules.states
    ratios, mixed = _ratio(around, counts["independent"].sum(axis=0)), _ratio(around, counts["mixed"])
    sure = _departure(around, counts["independent"].sum(axis=0))
    if not (ranked := _strongest(sure, rules.links.values())):
        return None
    (a, b), spelled = ranked[0], [rules.spelled(state) for state in names]
    felt = _strongest(sure, drivers)[:1]
    if sure[a, b] < _NOTABLE:
        text = f"Neighbours are independent to within {_NOTABLE:.0%}, as far as the counts can tell."
    else:
        kinds = f"{rules.meanings[a]}s" if rules.meanings else f"nodes in {names[a]}"
        where = f"between neighbouring {kinds}" if a == b else f"on links between {names[a]} and {names[b]}"
        text = (
            "The theories mean-field and degree assume independent neighbours, and they are not. The largest "
            f"departure is {where}. Nodes in {spelled[a]} have neighbours in {spelled[b]} "
            f"{_how_often(ratios[a, b])} chance would give ({around[a, b] / around[a].sum():.1%} of them)."
        )
        for c, d in felt:
            if {c, d} != {a, b} and sure[c, d] >= _NOTABLE:
                text += (
                    f" What drives the rules is that nodes in {spelled[c]} have neighbours in {spelled[d]} "
                    f"{_how_often(ratios[c, d])} chance would give."
                )
    shown = sorted({*(drivers[: _SHOWN // 2]), *ranked[: _SHOWN - min(len(drivers), _SHOWN // 2)]})
    labels = [f"P({names[b]}|{names[a]})" for a, b in shown]
    overall = [
        curve(label, labels, [table[at] for at in shown], "points")
        for label, table in (("mean-field", mixed), ("degree", ratios))
    ]
    each = _ratio(counts["around"], counts["independent"])
    by_degree = [
        curve(f"P({names[b]}|{names[a]})", FIRST_DEGREES[known], each[known, a, b])
        for a, b in dict.fromkeys([ranked[0], *felt])
        if (known := each[:, a, b] > 0).sum() > 1
    ]
    charts = [chart("chance of a neighbour's state", "counted over assumed", overall, "y", 1)]
    if by_degree:
        charts.append(chart("the node's degree", "counted over independent", by_degree, "xy", 1))
    return Diagnosis(title="Are neighbours independent?", text=text, charts=charts)


def _triples(
    rules: RuleSet, drivers: list[tuple[int, int]], counts: Any, theories: Mapping[str, Any]
) -> Diagnosis | None:
    """Only the triples that the equations close: a node, a neighbour that changes it, and any other."""
    closure = getattr(theories.get("pair"), "closure", 0)
    tables = {"pair": closure * counts["paired"]} | {"degree-pair": counts["paired by degree"]}
    ratios = {arm: _ratio(counts["triples"], table) for arm, table in tables.items()}
    sure = {arm: _departure(counts["triples"], table) for arm, table in tables.items()}
    if isinstance(theories.get("degree-pair", ""), str):
        del sure["degree-pair"]
    used = [(a, b, c) for a, b in drivers for c in range(len(rules.states))]
    ranked = {arm: order for arm, table in sure.items() if (order := _strongest(table, used))}
    if not ranked:
        return None

    def name(at: tuple[int, int, int]) -> str:
        return "-".join(rules.states[at[place]] for place in (2, 0, 1))

    sentences = [
        f"The triples that {arm} needs are within {_NOTABLE:.0%} of its closure, as far as the counts can "
        f"tell."
        if sure[arm][worst] < _NOTABLE
        else f"The triple {name(worst)} occurs {_how_often(ratios[arm][worst])} {arm} assumes."
        for arm, (worst, *_) in ranked.items()
    ]
    shown = sorted(next(iter(ranked.values()))[:_SHOWN])
    curves = [
        curve(arm, list(map(name, shown)), [ratios[arm][at] for at in shown], "points") for arm in ranked
    ]
    charts = [chart("three nodes in a row", "counted over assumed", curves, "y", 1)]
    return Diagnosis(title="Do pairs determine triples?", text=" ".join(sentences), charts=charts)
