"""The fast path for walkers: each is proposed at one highest rate, and its site decides whether a rule fires.

It takes constant rates where each rule changes one walker, or adds some. It keeps the sites' counts but not
their lists. Since proposals do not depend on the state, it can fetch what they need ahead of their turn.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, helper, inlined, kernel, prefetch
from ...core.rules.rule import Hop
from ...core.rules.rule_set import RuleSet
from ...core.rules.walker_parser import MOST_BORN
from ...core.xoshiro import close_stream, exponential, open_stream, uniform
from ...spaces.networks.routes import Routes, destination
from .crowd import NOBODY, Lists, cell_of, fill_slot, has_room, recode

_BLOCK = 256
_IN_CACHE = 60_000  # walkers and sites, up to which fetching ahead costs more than it saves
# An option's rate is `alone`, and `each` times the number of walkers in the state `partner` on the site.
_OPTION = np.dtype(
    [
        ("alone", np.float64),
        ("each", np.float64),
        *((name, np.int32) for name in ("partner", "fate", "births")),
    ],
    align=True,
)


class Options(NamedTuple):
    """What a walker in each state can do. The dead have a row too."""

    hop_rates: np.ndarray
    options: np.ndarray  # [state, option], padded with some of rate 0 so that no branch depends on the state
    born: np.ndarray  # [state, option, birth]
    most: np.ndarray  # for each state, at least the most walkers of it on any site
    draws: np.ndarray
    hops: np.ndarray  # room for the draws that may be hops
    breeds: bool
    fastest_hop: float


def thinning_options(rules: RuleSet, parameters: Mapping[str, float]) -> Options | None:
    """None if these rules need the general kernel."""
    codes, dead = rules.codes, len(rules.states)
    hop_rates, counts = np.zeros(dead + 1), np.zeros(dead + 1, int)
    options = np.zeros((dead + 1, len(rules.rules)), _OPTION)
    born = np.zeros((*options.shape, MOST_BORN), np.int32)
    for rule in rules.rules:
        changing = [place for place, state in enumerate(rule.before) if rule.fates[place] != state] or [0]
        if not rule.is_constant or rule.subject.kinds[0].group or len(changing) > 1:
            return None
        rate, others = rule.value(parameters), [codes[state] for state in rule.before]
        code = others.pop(changing[0])
        if isinstance(rule.effect, Hop):
            hop_rates[code] += rate
            continue
        rates = (-rate * (others[0] == code), rate, others[0]) if others else (rate, 0, 0)
        options[code, counts[code]] = *rates, codes.get(rule.fates[changing[0]] or "", dead), len(rule.born)
        born[code, counts[code], : len(rule.born)] = [codes[state] for state in rule.born]
        counts[code] += 1
    most, breeds = np.zeros(dead, np.int64), any(rule.born for rule in rules.rules)
    options = options[:, : max(counts.max(), 1)].copy()
    return Options(
        hop_rates, options, born, most, np.zeros(_BLOCK), np.zeros(_BLOCK + 1), breeds, hop_rates.max()
    )


@partial(kernel, _nrt=False)
def efficiency(lists: Lists, options: Options) -> float:
    """The share of proposals that would fire now. It also brings `most` down to what is needed."""
    states, rate = lists.slots[0]["states"], 0.0
    for code in range(states):
        most = 0
        for place in range(code, lists.cells.size, states):
            most = max(most, lists.cells[as_index(place)]["count"])
        options.most[code] = most
        rate += options.hop_rates[code] * lists.numbers[code]
        for option in options.options[code]:
            rate += option["alone"] * lists.numbers[code]
            if option["each"]:
                rate += option["each"] * _products(lists, code, option["partner"])
    proposals = _highest_rate(options) * lists.slots[0]["used"]
    return rate / proposals if proposals else 1.0


@helper
def _products(lists: Lists, code: int, partner: int) -> int:
    products = 0
    for site in range(lists.cells.size // lists.slots[0]["states"]):
        products += as_int(cell_of(lists, site, code)["count"]) * cell_of(lists, site, partner)["count"]
    return products


@helper
def _highest_rate(options: Options) -> float:
    """That of hops, and that of all else. Kept apart, a draw tells which it is before anything is loaded."""
    highest = 0.0
    for code in range(options.hop_rates.size):
        rate = 0.0
        for option in options.options[code]:
            rate += max(option["alone"] + option["each"] * options.most[option["partner"]], 0.0)
        highest = max(highest, rate)
    return options.fastest_hop + highest


@partial(kernel, _nrt=False)
def thin_walkers(
    lists: Lists,
    options: Options,
    routes: Routes,
    time: float,
    end: float,
    budget: int,
    generator: np.ndarray,
) -> tuple[float, int]:
    """Returns the time reached, and the number of rules fired."""
    stream, firings, draws = open_stream(generator), 0, options.draws
    highest, used = _highest_rate(options), lists.slots[0]["used"]
    for _ in range(budget // _BLOCK):
        if highest * used == 0:
            time = end
        if time >= end or (options.breeds and not has_room(lists)):
            break
        for turn in range(_BLOCK):
            draws[turn], stream = uniform(stream)
        if used + routes.offsets.size > _IN_CACHE:
            _fetch(lists, options, routes, highest)
        gap = 1 / (highest * used)
        for draw in draws:
            wait, stream = exponential(stream)
            time += wait * gap
            if time >= end:
                break
            # The whole part is the walker. The rest decides what it does.
            walker = as_int(draw * used)
            height = (draw * used - walker) * highest
            record = lists.walkers[as_index(walker)]
            site, code = as_int(record["site"]), as_int(record["code"])
            if height < options.fastest_hop:
                hop_rate = options.hop_rates[as_index(code)]
                if height >= hop_rate:
                    continue
                _leaves(lists, site, code)
                site = destination(routes, site, height / hop_rate)
                record["site"] = site
                is_stale = _arrives(lists, options, site, code)
            else:
                number = _chosen(lists, options, site, code, height - options.fastest_hop)
                if number == NOBODY:
                    continue
                is_stale = _fire(lists, options, number, walker, time)
            firings += 1
            if is_stale:
                highest, used = _highest_rate(options), lists.slots[0]["used"]
                if highest == 0 or (options.breeds and not has_room(lists)):
                    break
                gap = 1 / (highest * used)
    close_stream(generator, stream)
    return min(time, end), firings


@helper
def _fetch(lists: Lists, options: Options, routes: Routes, highest: float) -> None:
    """Start to load what the proposals of a block will need. Each pass reads what the one before fetched."""
    used, states, hops = lists.slots[0]["used"], lists.slots[0]["states"], 0
    for draw in options.draws:
        prefetch(lists.walkers, as_int(draw * used))
    for draw in options.draws:
        walker = as_int(draw * used)
        record = lists.walkers[as_index(walker)]
        prefetch(lists.cells, record["site"] * states + options.options[record["code"], 0]["partner"])
        options.hops[as_index(hops)] = draw
        hops += (draw * used - walker) * highest < options.hop_rates[as_index(record["code"])]
    for draw in options.hops[:hops]:
        record = lists.walkers[as_index(as_int(draw * used))]
        prefetch(routes.offsets, record["site"])
        prefetch(lists.cells, record["site"] * states + record["code"])
    for draw in options.hops[:hops]:
        prefetch(
            routes.targets, routes.offsets[as_index(lists.walkers[as_index(as_int(draw * used))]["site"])]
        )
    for draw in options.hops[:hops]:
        walker = as_int(draw * used)
        record = lists.walkers[as_index(walker)]
        way = (draw * used - walker) * highest / options.hop_rates[as_index(record["code"])]
        prefetch(lists.cells, destination(routes, as_int(record["site"]), way) * states + record["code"])


@inlined
def _chosen(lists: Lists, options: Options, site: int, code: int, height: float) -> int:
    for number in range(options.options.shape[1]):
        option = options.options[as_index(code), as_index(number)]
        height -= option["alone"] + option["each"] * cell_of(lists, site, option["partner"])["count"]
        if height < 0:
            return number
    return NOBODY


@inlined
def _leaves(lists: Lists, site: int, code: int) -> None:
    cell = cell_of(lists, site, code)
    cell["count"] = cell["count"] - 1


@inlined
def _arrives(lists: Lists, options: Options, site: int, code: int) -> bool:
    """Whether that raises the highest rate."""
    cell = cell_of(lists, site, code)
    cell["count"] += 1
    if cell["count"] <= options.most[as_index(code)]:
        return False
    options.most[code] = cell["count"]
    return True


@inlined
def _fire(lists: Lists, options: Options, number: int, walker: int, time: float) -> bool:
    """Whether the highest rate or the slots must be looked at again."""
    record = lists.walkers[walker]
    option, born = options.options[record["code"], number], options.born[record["code"], number]
    site, used, is_stale = as_int(record["site"]), lists.slots[0]["used"], False
    if option["fate"] != record["code"]:
        _leaves(lists, site, record["code"])
        recode(lists, walker, option["fate"], time)
        is_stale = option["fate"] != lists.slots[0]["states"] and _arrives(
            lists, options, site, option["fate"]
        )
    for code in born[: option["births"]]:
        fill_slot(lists, site, code)
        is_stale |= _arrives(lists, options, site, code)
    return is_stale or lists.slots[0]["used"] != used or (options.breeds and not has_room(lists))
