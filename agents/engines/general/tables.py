"""The rules that fire at a rate, as arrays, so that one kernel runs any rule set."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ....core.rules.expressions import ON_ARRAYS, evaluate, readings_in
from ....core.rules.kinds import Kind
from ....core.rules.programs import ROW, STACK_SIZE, Row, program
from ....core.rules.rule import ChangeState, Cut, Join, OnLink, Rewire
from ....core.rules.rule_set import RuleSet
from ..kinds import KindCodes
from ..timing.factors import Channels

CHANGE, REWIRE, CUT, JOIN = range(4)
_EFFECTS = {ChangeState: CHANGE, Rewire: REWIRE, Cut: CUT, Join: JOIN}

NONE = -1
MEMO_SIDE = 64
"""A rate that reads one or two counts is remembered for counts below this."""

_WHOLE_FIELDS = (
    "rule",  # its number in the rule set
    "channel",
    "effect",
    "state",  # of the first node afterwards
    "partner_state",
    "partners",  # the column that sums the links to a link rule's second nodes, or NONE
    "targets",  # the column of the nodes to which it may make a link, or NONE
    "first",  # its program, if it reads counts
    "last",
    "memo",  # where its values are remembered, or NONE
    "memo_row",  # the two columns that it reads
    "memo_column",
)
OPTION = np.dtype([("constant", np.float64), *((name, np.int32) for name in _WHOLE_FIELDS)])


class Rules(NamedTuple):
    """Each node keeps a row of sums over its neighbours, with a column for each thing that a rule reads."""

    options: np.ndarray  # for each kind of node in turn, the rules of which it is the first node
    firsts: np.ndarray  # where each kind's options start
    watchful: np.ndarray  # whether a kind's rates read its neighbours
    counted: np.ndarray  # [kind, column]: 1 if such a neighbour counts there
    weighed: np.ndarray  # whether a column sums weights; the one before it then counts the same links
    rows: np.ndarray
    memos: np.ndarray
    stack: np.ndarray


class _Columns:
    def __init__(self, kinds: KindCodes) -> None:
        self.kinds = kinds
        self.masks: list[np.ndarray] = []
        self.weighed: list[bool] = []

    def of(self, kinds: Iterable[Kind], weighed: bool = False) -> int:
        mask = self.kinds.mask(kinds)
        for column, known in enumerate(self.masks):
            if self.weighed[column] == weighed and np.array_equal(known, mask):
                return column
        for own in (False, True) if weighed else (False,):
            self.masks.append(mask)
            self.weighed.append(own)
        return len(self.masks) - 1


def rule_tables(
    rules: RuleSet, parameters: Mapping[str, float], kinds: KindCodes, channels: Channels, weighted: bool
) -> Rules:
    columns, everyone = _Columns(kinds), [Kind(state) for state in rules.states]
    rated = [(number, rule) for number, rule in enumerate(rules.rules) if rule in channels.of_rule]
    options, suits = np.zeros(len(rated), OPTION), np.zeros((len(kinds), len(rated)), bool)
    rows: list[Row] = []
    memos = 0
    for place, (number, rule) in enumerate(rated):
        option, own = options[place], rule.rate.split(parameters).own
        suits[:, place] = kinds.mask(rule.subject.kinds[:1])
        option["rule"], option["channel"] = number, channels.of_rule[rule]
        option["effect"] = _EFFECTS[type(rule.effect)]
        option["state"], option["partner_state"] = rules.codes[rule.after[0]], rules.codes[rule.after[-1]]
        option["partners"] = option["targets"] = option["memo"] = NONE
        if isinstance(rule.subject, OnLink):
            option["partners"] = columns.of(rule.subject.kinds[1:], weighted)
        if rule.targets:
            option["targets"] = columns.of(rule.target_kinds)
        slots = {reading: columns.of(reading.kinds or everyone) for reading in readings_in(own)}
        if not slots:
            option["constant"] = evaluate(own, parameters, ON_ARRAYS)
            continue
        option["first"] = len(rows)
        rows += program(own, parameters, slots)
        option["last"] = len(rows)
        if len(read := list(slots.values())) <= 2:
            option["memo"], option["memo_row"], option["memo_column"] = memos, read[0], read[-1]
            memos += MEMO_SIDE**2
    reads_neighbours = (options["partners"] != NONE) | (options["last"] > 0)
    return Rules(
        options=options[np.nonzero(suits)[1]],
        firsts=np.append(0, suits.sum(axis=1).cumsum()),
        watchful=(suits & reads_neighbours).any(axis=1),
        counted=np.array(columns.masks, float).reshape(-1, len(kinds)).T.copy(),
        weighed=np.array(columns.weighed, bool),
        rows=np.array(rows, ROW),
        memos=np.full(memos, np.nan),
        stack=np.zeros(STACK_SIZE),
    )
