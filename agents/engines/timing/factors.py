"""The factors of rates that read the time or a share, and are the same for all nodes.

Rules with the same factor make a channel. An engine sums their other factors over the nodes, and proposes
events at that total times a bound on the factor. The bound holds for a window of time, which shrinks until
few proposals are wasted. Channel 0 has the factor 1.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.compiled import helper, inlined, kernel
from ....core.errors import InputError
from ....core.rules.bounds import bounds, shortest_stretch
from ....core.rules.clocks import AtRate
from ....core.rules.expressions import Tree, readings_in
from ....core.rules.kinds import TIME
from ....core.rules.programs import ROW, STACK_SIZE, TIME_SLOT, program, run
from ....core.rules.rule import Rule
from ....core.rules.rule_set import RuleSet
from ..kinds import KindCodes
from .faults import ROUNDING, is_rate, rate_fault

REJECTED, FAULTY = -1, -2

CHANNEL = np.dtype(
    [
        ("first", np.int32),
        ("last", np.int32),
        ("total", np.float64),
        ("low", np.float64),
        ("high", np.float64),
    ]
)
_WINDOW = np.dtype(
    [
        ("end", np.float64),
        ("width", np.float64),
        ("stale", np.int64),
        ("faulty", np.int64),
        ("fault", np.float64),
    ]
)

# A window may waste this many proposals, or else this share of them.
_WASTED_PROPOSALS, _WASTED_SHARE = 8.0, 0.2
# A rate that may be negative is looked at this closely, relative to the time.
_SCRUTINY = 1e-5


class Factors(NamedTuple):
    channels: np.ndarray  # each one's stretch of `rows`, its engine's total, and the bounds in the window
    rows: np.ndarray
    inputs: np.ndarray  # the time, and then each share that is read
    counted: np.ndarray  # [kind, input]: 1 if such a node counts towards that share
    tallies: np.ndarray  # the nodes that count towards each share
    sizes: np.ndarray  # the nodes of which it is a share
    window: np.ndarray  # one record, which also tells of a channel whose factor is no rate
    stack: np.ndarray


class Channels:
    """`of_rule` has the channel of each rule that fires at a rate, and `timed` those that read the time."""

    def __init__(self, rules: RuleSet, parameters: Mapping[str, float], kinds: KindCodes) -> None:
        trees: dict[Tree, int] = {("number", "1"): 0}
        self.of_rule: dict[Rule, int] = {}
        for rule in rules.rules:
            if isinstance(rule.clock, AtRate):
                self.of_rule[rule] = trees.setdefault(rule.rate.split(parameters).common, len(trees))
        self.timed = np.array([TIME in readings_in(tree) for tree in trees])
        readings = list(dict.fromkeys([TIME, *(reading for tree in trees for reading in readings_in(tree))]))
        slots = {reading: slot for slot, reading in enumerate(readings)}
        programs = [program(tree, parameters, slots) for tree in trees]
        channels = np.zeros(len(trees), CHANNEL)
        channels["last"] = np.cumsum([len(own) for own in programs])
        channels["first"][1:] = channels["last"][:-1]
        channels["low"] = channels["high"] = 1
        self.factors = Factors(
            channels=channels,
            rows=np.array([row for own in programs for row in own], ROW),
            inputs=np.zeros(len(readings)),
            counted=np.column_stack([kinds.mask(reading.kinds) for reading in readings]).astype(float),
            tallies=np.zeros(len(readings)),
            sizes=np.array(
                [1, *(max(kinds.group_size(own.kinds[0].group), 1) for own in readings[1:])], float
            ),
            window=np.array([(0, math.inf, 1, 0, 0)], _WINDOW),
            stack=np.zeros(STACK_SIZE),
        )

    def __len__(self) -> int:
        return self.timed.size

    @property
    def reads_shares(self) -> bool:
        return self.factors.inputs.size > 1

    @property
    def may_fire(self) -> bool:
        """Whether some channel has a rate now, or may get one as time passes."""
        channels = self.factors.channels
        unknown = self.reads_shares and bool(self.factors.window[0]["stale"])
        return bool(((channels["total"] > 0) & (self.timed | unknown | (channels["high"] > 0))).any())

    def count(self, kinds: np.ndarray) -> None:
        """Take the shares from each node's kind."""
        self.count_by_kind(np.bincount(kinds, minlength=len(self.factors.counted)))

    def count_by_kind(self, numbers: np.ndarray) -> None:
        self.factors.tallies[:] = numbers @ self.factors.counted
        self.factors.window["stale"] = 1

    def pace(self, totals: Sequence[float], time: float, end: float) -> tuple[float, float]:
        """For an engine in Python, with these `totals`: the rate of proposals, and until when it holds."""
        if len(totals) == 1:
            return totals[0], end
        self.factors.channels["total"] = totals
        rate, horizon = current_pace(tuple(self.factors), float(time), float(end))
        if rate == FAULTY:
            raise self.fault(time)
        return rate, horizon

    def drawn(self, time: float, rate: float, rng: np.random.Generator) -> int:
        """The channel of such a proposal, or REJECTED."""
        channel = chosen_channel(tuple(self.factors), time, rng.random() * rate) if len(self) > 1 else 0
        if channel == FAULTY:
            raise self.fault(time)
        return channel

    def fault(self, time: float) -> InputError:
        """The error, once `pace` or `choose` has found a factor that is no rate."""
        window = self.factors.window[0]
        rule = next(rule for rule, channel in self.of_rule.items() if channel == window["faulty"])
        return rate_fault(rule, window["fault"], time)


@inlined
def recount(factors: Factors, old: int, new: int) -> None:
    """A node has gone from one kind to another."""
    for slot in range(1, factors.tallies.size):
        change = factors.counted[new, slot] - factors.counted[old, slot]
        if change:
            factors.tallies[slot] += change
            factors.window[0]["stale"] = 1


@helper
def pace(factors: Factors, time: float, end: float) -> tuple[float, float]:
    """The rate of proposals, or FAULTY, and the time until which it holds if nothing changes."""
    window = factors.window[0]
    if time >= end:
        return 0.0, end
    if time >= window["end"]:
        window["width"] = min(2 * window["width"], end - time)
        _open_window(factors, time, end)
    elif window["stale"]:
        _take_bounds(factors, time)
    while True:
        rate, wasted, doubtful = _survey(factors)
        left = window["end"] - time
        tight = wasted * left <= _WASTED_PROPOSALS or wasted <= _WASTED_SHARE * rate < math.inf
        if doubtful and _finds_fault(factors, time + min(left / 2, shortest_stretch(time))):
            return FAULTY, time
        if tight and not (doubtful and left > _SCRUTINY * max(time, 1e-3 * end)):
            return rate, window["end"]
        if left <= 2 * shortest_stretch(time):
            return _rate_at(factors, time + left / 2), window["end"]
        window["width"] = left / 2
        _open_window(factors, time, end)


@helper
def choose(factors: Factors, time: float, height: float) -> int:
    """The channel of a proposal whose `height` is uniform below the rate; or REJECTED, or FAULTY."""
    for number in range(factors.channels.size):
        channel = factors.channels[number]
        if channel["total"] > 0 and channel["high"] > 0:
            if height < channel["total"] * channel["low"]:
                return number
            if height < channel["total"] * channel["high"]:
                value = _value(factors, number, time)
                if not is_rate(value):
                    return FAULTY
                return number if height < channel["total"] * value else REJECTED
            height -= channel["total"] * channel["high"]
    return REJECTED


@helper
def _open_window(factors: Factors, time: float, end: float) -> None:
    window = factors.window[0]
    window["end"] = min(time + max(window["width"], shortest_stretch(time)), end)
    _take_bounds(factors, time)


@helper
def _take_bounds(factors: Factors, time: float) -> None:
    window = factors.window[0]
    window["stale"] = 0
    for slot in range(1, factors.inputs.size):
        factors.inputs[slot] = factors.tallies[slot] / factors.sizes[slot]
    for number in range(1, factors.channels.size):
        channel = factors.channels[number]
        channel["low"], channel["high"] = bounds(
            factors.rows,
            channel["first"],
            channel["last"],
            factors.inputs,
            factors.stack,
            (time, window["end"]),
        )


@helper
def _survey(factors: Factors) -> tuple[float, float, bool]:
    """The rate of proposals, the most of it that is wasted, and whether a factor may be no rate."""
    rate, wasted, doubtful = 0.0, 0.0, False
    for number in range(factors.channels.size):
        channel = factors.channels[number]
        if channel["total"] > 0:
            rate += channel["total"] * max(channel["high"], 0.0)
            wasted += channel["total"] * (max(channel["high"], 0.0) - max(channel["low"], 0.0))
            doubtful |= channel["low"] < -ROUNDING or not is_rate(channel["high"])
    return rate, wasted, doubtful


@helper
def _finds_fault(factors: Factors, time: float) -> bool:
    found = False
    for number in range(1, factors.channels.size):
        found = found or (
            factors.channels[number]["total"] > 0 and not is_rate(_value(factors, number, time))
        )
    return found


@helper
def _rate_at(factors: Factors, time: float) -> float:
    """In the shortest of windows, the factors are taken to be constant."""
    if _finds_fault(factors, time):
        return FAULTY
    for number in range(1, factors.channels.size):
        channel = factors.channels[number]
        channel["low"] = channel["high"] = _value(factors, number, time)
    return _survey(factors)[0]


@helper
def _value(factors: Factors, number: int, time: float) -> float:
    """The factor at that time. It is also noted, in case it is a fault."""
    channel, window = factors.channels[number], factors.window[0]
    factors.inputs[TIME_SLOT] = time
    value = run(factors.rows, channel["first"], channel["last"], factors.inputs, factors.stack)
    window["faulty"], window["fault"] = number, value
    return value


# These are called from Python, with a plain tuple: numba is slow to type a named one.


@kernel
def current_pace(arrays: tuple, time: float, end: float) -> tuple[float, float]:
    return pace(Factors(*arrays), time, end)


@kernel
def chosen_channel(arrays: tuple, time: float, height: float) -> int:
    return choose(Factors(*arrays), time, height)
