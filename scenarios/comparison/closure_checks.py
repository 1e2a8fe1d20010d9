"""Set what the agents' neighbourhoods were against what each closure takes them to be."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...agents.rules.neighbourhoods import FIRST_DEGREES
from ...core.charts import Diagnosis, chart, curve
from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.rule_set import RuleSet
from ..run import Run
from .departures import NOTABLE, SHOWN, count_ratio, driving_links, how_often, strongest, sure_departure


def check_closures(
    process: Process, runs: Sequence[Run], theories: Mapping[str, Any], compared: Collection[str]
) -> list[Diagnosis]:
    """`theories` has each one by name, or the reason why it is left out. `compared` names those solved."""
    if process.features & {Feature.DIRECTION, Feature.CONTACTS}:  # the counts are of plain links
        return []
    tallies = [run.tallies for run in runs if "around" in run.tallies]  # a run may stop before its first
    rules = process.rules
    drivers = list(dict.fromkeys(driving_links(rules)))
    if not (tallies and drivers):
        return []
    counts = {name: sum(own.get(name, 0) for own in tallies) for name in tallies[0]}
    closure = getattr(theories.get("pair"), "closure", 0)
    found = _neighbours(rules, drivers, counts, compared), _triples(rules, drivers, counts, closure, compared)
    return [diagnosis for diagnosis in found if diagnosis]


def _neighbours(
    rules: RuleSet, drivers: list[tuple[int, int]], counts: Mapping[str, Any], compared: Collection[str]
) -> Diagnosis | None:
    names = rules.states
    around, independent = counts["around"].sum(axis=0), counts["independent"].sum(axis=0)
    ratios = count_ratio(around, independent)
    mixed = count_ratio(around, counts["mixed"])
    sure = sure_departure(around, independent)
    if not (ranked := strongest(sure, rules.links.values())):
        return None
    a, b = ranked[0]
    spelled = [rules.spelled(state) for state in names]
    top_driver = strongest(sure, drivers)[:1]
    if sure[a, b] < NOTABLE:
        text = f"Neighbours are independent to within {NOTABLE:.0%}, as far as the counts can tell."
    else:
        kinds = f"{rules.meanings[a]}s" if rules.meanings else f"nodes in {names[a]}"
        where = f"between neighbouring {kinds}" if a == b else f"on links between {names[a]} and {names[b]}"
        text = (
            f"{_who_assumes(compared)} independent neighbours, and they are not. The largest "
            f"departure is {where}. Nodes in {spelled[a]} have neighbours in {spelled[b]} "
            f"{how_often(ratios[a, b])} chance would give ({around[a, b] / around[a].sum():.1%} of them)."
        )
        for c, d in top_driver:
            if {c, d} != {a, b} and sure[c, d] >= NOTABLE:
                text += (
                    f" What drives the rules is that nodes in {spelled[c]} have neighbours in {spelled[d]} "
                    f"{how_often(ratios[c, d])} chance would give."
                )
    shown_drivers = drivers[: SHOWN // 2]
    shown = sorted({*shown_drivers, *ranked[: SHOWN - len(shown_drivers)]})
    labels = [f"P({names[b]}|{names[a]})" for a, b in shown]
    overall = [
        curve(label, labels, [table[at] for at in shown], "points")
        for label, table in (("mean-field", mixed), ("degree", ratios))
    ]
    each = count_ratio(counts["around"], counts["independent"])
    by_degree = [
        curve(f"P({names[b]}|{names[a]})", FIRST_DEGREES[known], each[known, a, b])
        for a, b in dict.fromkeys([ranked[0], *top_driver])
        if (known := each[:, a, b] > 0).sum() > 1
    ]
    charts = [chart("chance of a neighbour's state", "counted over assumed", overall, "y", 1)]
    if by_degree:
        charts.append(chart("the node's degree", "counted over independent", by_degree, "xy", 1))
    return Diagnosis(title="Are neighbours independent?", text=text, charts=charts)


def _who_assumes(compared: Collection[str]) -> str:
    match [name for name in ("mean-field", "degree") if name in compared]:
        case [first, second]:
            return f"The theories {first} and {second} assume"
        case [only]:
            return f"The theory {only} assumes"
        case _:
            return "The simplest theories assume"


def _triples(
    rules: RuleSet,
    drivers: list[tuple[int, int]],
    counts: Mapping[str, Any],
    closure: float,
    compared: Collection[str],
) -> Diagnosis | None:
    """Only the triples that the equations close: a node, a neighbour that changes it, and any other."""
    tables = {"pair": closure * counts["paired"], "degree-pair": counts["paired by degree"]}
    ratios = {arm: count_ratio(counts["triples"], table) for arm, table in tables.items()}
    sure = {arm: sure_departure(counts["triples"], table) for arm, table in tables.items()}
    if "degree-pair" not in compared:
        del sure["degree-pair"]
    used = [(a, b, c) for a, b in drivers for c in range(len(rules.states))]
    ranked = {arm: order for arm, table in sure.items() if (order := strongest(table, used))}
    if not ranked:
        return None

    def name(at: tuple[int, int, int]) -> str:
        centre, driver, other = at
        return "-".join(rules.states[code] for code in (other, centre, driver))

    sentences = []
    for arm, order in ranked.items():
        worst = order[0]
        if sure[arm][worst] < NOTABLE:
            sentences.append(
                f"The triples that {arm} needs are within {NOTABLE:.0%} of its closure, as far as the counts "
                "can tell."
            )
        else:
            sentences.append(
                f"The triple {name(worst)} occurs {how_often(ratios[arm][worst])} {arm} assumes."
            )
    shown = sorted(next(iter(ranked.values()))[:SHOWN])
    curves = [
        curve(arm, list(map(name, shown)), [ratios[arm][at] for at in shown], "points") for arm in ranked
    ]
    charts = [chart("three nodes in a row", "counted over assumed", curves, "y", 1)]
    return Diagnosis(title="Do pairs determine triples?", text=" ".join(sentences), charts=charts)
