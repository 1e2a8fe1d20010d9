"""The rules of walkers as arrays, so that new rules need no compilation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, helper, inlined
from ...core.rules.clocks import After, AtRate
from ...core.rules.programs import ROW, STACK_SIZE, program, run
from ...core.rules.rule import Hop, Rule
from ...core.rules.rule_set import RuleSet
from ...core.rules.walker_parser import MOST_BORN
from ...spaces.networks.network import Network
from ..engines.timing.factors import Channels
from ..engines.timing.faults import is_rate
from .crowd import NOBODY, Lists, cell_of

_WHOLE = ("first", "second", "first_fate", "second_fate", "births", "hops", "group", "start", "stop", "place")
_RULE = np.dtype([("rate", np.float64), *((name, np.int32) for name in _WHOLE)])


class Tables(NamedTuple):
    rules: np.ndarray  # those that fire on a site, by channel; and after them, those that wait
    channel_starts: np.ndarray  # where each channel's rules begin, and last where the waiting ones do
    born: np.ndarray  # [rule, birth]: the state
    hop_rates: np.ndarray  # for each state, the rate of those hops that are the same on every site
    rows: np.ndarray  # the programs of the rates that read a site, each from a rule's `start` to its `stop`
    counted: np.ndarray  # [reading, state]: 1 if it counts. A reading that counts nothing is the degree.
    degrees: np.ndarray
    groups: np.ndarray
    inputs: np.ndarray
    stack: np.ndarray
    fault: np.ndarray  # the place of a rule whose rate was no rate, or NOBODY; the site; and the value


def walker_tables(
    rules: RuleSet, parameters: Mapping[str, float], channels: Channels, network: Network
) -> Tables:
    codes, dead = rules.codes, len(rules.states)
    hop_rates, on_sites = np.zeros(dead + 1), []
    for rule in rules.rules:
        if isinstance(rule.effect, Hop) and rule.is_constant and not rule.subject.kinds[0].group:
            hop_rates[codes[rule.before[0]]] += rule.value(parameters)
        elif isinstance(rule.clock, AtRate):
            on_sites.append(rule)
    on_sites.sort(key=channels.of_rule.__getitem__)
    listed = on_sites + [rule for rule in rules.rules if isinstance(rule.clock, After)]
    readings = list(dict.fromkeys(x for rule in on_sites for x in rule.readings if x.is_local))
    table, born, rows = np.zeros(len(listed), _RULE), np.zeros((len(listed), MOST_BORN), np.int32), []
    for number, rule in enumerate(listed):
        own = []
        if isinstance(rule.clock, AtRate):
            own = program(rule.rate.split(parameters).own, parameters, {x: n for n, x in enumerate(readings)})
        rate = own.pop()[2] if own and not rule.rate.local else 1.0
        stretch = len(rows), len(rows) + len(own)
        table[number] = rate, *_subject_and_effect(rule, rules, network), *stretch, rules.rules.index(rule)
        born[number, : len(rule.born)] = [codes[state] for state in rule.born]
        rows += own
    counted = [[any(kind.state == state for kind in x.kinds) for state in rules.states] for x in readings]
    return Tables(
        rules=table,
        channel_starts=np.searchsorted([channels.of_rule[x] for x in on_sites], np.arange(len(channels) + 1)),
        born=born,
        hop_rates=hop_rates,
        rows=np.array(rows, ROW),
        counted=np.array(counted, np.int64).reshape(len(readings), dead),
        degrees=np.diff(network.routes.offsets) if readings else np.zeros(0, np.uint32),
        groups=network.groups.codes.astype(np.int32) if network.groups else np.zeros(0, np.int32),
        inputs=np.zeros(len(readings)),
        stack=np.zeros(STACK_SIZE),
        fault=np.array([NOBODY, 0, 0], float),
    )


def _subject_and_effect(rule: Rule, rules: RuleSet, network: Network) -> list[int]:
    before = [rules.codes[state] for state in rule.before]
    fates = [rules.codes[state] if state else len(rules.states) for state in rule.fates]
    group = rule.subject.kinds[0].group
    return [
        *[*before, NOBODY][:2],
        *[*fates, NOBODY][:2],
        len(rule.born),
        isinstance(rule.effect, Hop),
        network.groups.names.index(group) if group and network.groups else NOBODY,
    ]


@inlined
def rule_rate(tables: Tables, lists: Lists, number: int, site: int) -> float:
    """Of that rule, for all walkers on the site together."""
    rule = tables.rules[as_index(number)]
    rate = rule["rate"] * cell_of(lists, site, rule["first"])["count"]
    if rule["second"] != NOBODY:
        rate *= cell_of(lists, site, rule["second"])["count"] - (rule["first"] == rule["second"])
    if rule["group"] != NOBODY and rule["group"] != tables.groups[site]:
        return 0.0
    if rule["stop"] > rule["start"] and rate > 0:
        rate *= _local_factor(tables, lists, number, site)
    return rate


@helper
def _local_factor(tables: Tables, lists: Lists, number: int, site: int) -> float:
    rule = tables.rules[number]
    for reading in range(tables.inputs.size):
        others, states = -tables.counted[reading, rule["first"]], 0
        for code in range(tables.counted.shape[1]):
            others += tables.counted[reading, code] * cell_of(lists, site, code)["count"]
            states += tables.counted[reading, code]
        tables.inputs[reading] = float(others) if states else float(tables.degrees[site])
    value = run(tables.rows, rule["start"], rule["stop"], tables.inputs, tables.stack)
    if not is_rate(value):
        tables.fault[0], tables.fault[1], tables.fault[2] = rule["place"], site, value
        return 0.0
    return max(value, 0.0)


@inlined
def site_rate(tables: Tables, lists: Lists, channel: int, site: int) -> float:
    rate = 0.0
    for number in range(tables.channel_starts[channel], tables.channel_starts[channel + 1]):
        rate += rule_rate(tables, lists, number, site)
    return rate
