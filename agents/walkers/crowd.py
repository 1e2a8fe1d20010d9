"""Where each walker is and in which state. Both engines change it through the functions here.

The walkers of one state on one site form a doubly linked list, so any can be added, removed or found at once.
A dead walker's slot has the code after the last state, and waits in a list of its own for the next birth.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.compiled import as_index, as_int, inlined, kernel
from ...core.rules.rule_set import RuleSet
from ...core.rules.walker_parser import MOST_BORN
from ..engines.kinds import KindCodes
from ..engines.timing.waits import Waits

NOBODY = -1
WALKER = np.dtype([(name, np.int32) for name in ("site", "code", "next", "previous")])
CELL = np.dtype([("first", np.int32), ("count", np.int32)])
_SLOTS = np.dtype([(name, np.int64) for name in ("states", "used", "first_free", "births")])


class Lists(NamedTuple):
    walkers: np.ndarray
    cells: np.ndarray  # for each site, one for each state
    slots: np.ndarray  # one record
    serials: np.ndarray  # which birth filled each slot, so that an agent is not taken for its successor
    numbers: np.ndarray  # of the walkers in each state, and last of the dead
    entries: np.ndarray  # into each state, births included
    emptied: np.ndarray  # when each state last lost its last walker


class Crowd:
    """`touched` has the sites, and `rewound` the walkers' clocks, that Python has changed."""

    def __init__(self, rules: RuleSet, site_count: int, sites: np.ndarray, codes: np.ndarray) -> None:
        self.rules, self.site_count, self.dead = rules, site_count, len(rules.states)
        walkers = np.zeros(sites.size, WALKER)
        walkers["site"], walkers["code"] = sites, codes
        self.lists = Lists(
            walkers=walkers,
            cells=np.zeros(site_count * self.dead, CELL),
            slots=np.array([(self.dead, sites.size, NOBODY, 0)], _SLOTS),
            serials=np.zeros(sites.size, np.uint32),
            numbers=np.bincount(codes, minlength=self.dead + 1),
            entries=np.zeros(self.dead + 1, np.int64),
            emptied=np.zeros(self.dead + 1),
        )
        self.is_listed = False
        """False once the fast path has left the lists behind."""
        self.relist()
        self.waits: Waits | None = None
        self.touched: set[int] = set()
        self.rewound: list[int] = []
        self.firings = 0

    @property
    def size(self) -> int:
        return int(self.lists.numbers[:-1].sum())

    @property
    def in_use(self) -> np.ndarray:
        """The records of all slots that were ever filled."""
        return self.lists.walkers[: self.lists.slots[0]["used"]]

    @property
    def by_site(self) -> np.ndarray:
        """The number of walkers on each site (rows) in each state."""
        return self.lists.cells["count"].reshape(self.site_count, self.dead)

    def relist(self) -> None:
        if not self.is_listed:
            _list_all(self.lists)
            self.is_listed = True

    def kinds(self, walkers: int) -> KindCodes:
        return KindCodes((*self.rules.states, ""), (None,), np.broadcast_to(np.uint16(0), walkers))

    def start_clocks(self, parameters: Mapping[str, float], rng: np.random.Generator, time: float) -> None:
        self.waits = Waits(self.rules, self.kinds(self.lists.walkers.size), parameters, rng)
        self.waits.wind_all(self.lists.walkers["code"], time)

    def grow(self, capacity: int) -> None:
        more = capacity - self.lists.walkers.size
        walkers = np.concatenate((self.lists.walkers, np.full(more, np.array((0, self.dead, 0, 0), WALKER))))
        self.lists = self.lists._replace(walkers=walkers, serials=np.pad(self.lists.serials, (0, more)))
        if old := self.waits:
            self.waits = Waits(self.rules, self.kinds(capacity), old.parameters, old.rng)
            self.waits.clocks.due[:-more], self.waits.clocks.which[:-more] = old.clocks.due, old.clocks.which

    def on_site(self, site: int) -> list[int]:
        self.relist()
        found, following = [], self.lists.walkers["next"]
        for walker in self.lists.cells["first"][site * self.dead : (site + 1) * self.dead].tolist():
            while walker != NOBODY:
                found.append(walker)
                walker = following.item(walker)
        return sorted(found)

    def site_of(self, walker: int) -> int:
        return self.lists.walkers["site"].item(walker)

    def code_of(self, walker: int) -> int:
        return self.lists.walkers["code"].item(walker)

    def move(self, walker: int, site: int) -> None:
        self.relist()
        self.touched |= {self.site_of(walker), site}
        move(self.lists, walker, site)

    def change(self, walker: int, code: int, time: float) -> None:
        """The code `dead` ends it."""
        if code != self.code_of(walker):
            self.relist()
            change(self.lists, walker, code, time)
            self.wind(walker, time)

    def bear(self, site: int, code: int, time: float) -> int:
        self.relist()
        self.wind(walker := int(bear(self.lists, site, code)), time)
        return walker

    def wind(self, walker: int, time: float) -> None:
        """It has just entered its state."""
        self.touched.add(self.site_of(walker))
        if self.waits:
            self.waits.wind(walker, self.code_of(walker), time)
            self.rewound.append(walker)


@inlined
def has_room(lists: Lists) -> bool:
    """For the births of one event."""
    return lists.walkers.size - lists.slots[0]["used"] + lists.numbers[-1] >= MOST_BORN


@inlined
def cell_of(lists: Lists, site: int, code: int) -> Any:
    return lists.cells[as_index(as_int(site) * lists.slots[0]["states"] + code)]


@inlined
def move(lists: Lists, walker: int, site: int) -> None:
    _unlist(lists, walker)
    lists.walkers[as_index(walker)]["site"] = site
    _list(lists, walker)


@inlined
def change(lists: Lists, walker: int, code: int, time: float) -> None:
    _unlist(lists, walker)
    recode(lists, walker, code, time)
    if code != lists.slots[0]["states"]:
        _list(lists, walker)


@inlined
def bear(lists: Lists, site: int, code: int) -> int:
    walker = fill_slot(lists, site, code)
    _list(lists, walker)
    return walker


@inlined
def recode(lists: Lists, walker: int, code: int, time: float) -> None:
    """All of a change of state but what it does to the site."""
    record, slots = lists.walkers[as_index(walker)], lists.slots[0]
    lists.numbers[record["code"]] -= 1
    if lists.numbers[record["code"]] == 0:
        lists.emptied[record["code"]] = time
    record["code"] = code
    lists.numbers[code] += 1
    lists.entries[code] += 1
    if code == slots["states"]:
        record["next"], slots["first_free"] = slots["first_free"], walker


@inlined
def fill_slot(lists: Lists, site: int, code: int) -> int:
    """All of a birth but what it does to the site."""
    slots = lists.slots[0]
    walker = as_int(slots["first_free"])
    if walker == NOBODY:
        walker = as_int(slots["used"])
        slots["used"] += 1
    else:
        slots["first_free"] = lists.walkers[walker]["next"]
        lists.numbers[-1] -= 1
    slots["births"] += 1
    lists.serials[walker] = slots["births"] & 0xFFFFFFFF
    lists.walkers[walker]["site"], lists.walkers[walker]["code"] = site, code
    lists.numbers[code] += 1
    lists.entries[code] += 1
    return walker


@inlined
def _list(lists: Lists, walker: int) -> None:
    record = lists.walkers[as_index(walker)]
    cell = cell_of(lists, record["site"], record["code"])
    record["next"], record["previous"] = cell["first"], NOBODY
    # Without a branch: in an empty list, the walker is written to in place of the one that would follow it.
    is_empty = cell["first"] == NOBODY
    lists.walkers[as_index(walker if is_empty else cell["first"])]["previous"] = (
        NOBODY if is_empty else walker
    )
    cell["first"] = walker
    cell["count"] += 1


@inlined
def _unlist(lists: Lists, walker: int) -> None:
    record = lists.walkers[as_index(walker)]
    cell, after, before = cell_of(lists, record["site"], record["code"]), record["next"], record["previous"]
    # Without a branch, likewise.
    lists.walkers[as_index(walker if after == NOBODY else after)]["previous"] = before
    lists.walkers[as_index(walker if before == NOBODY else before)]["next"] = after
    cell["first"] = after if before == NOBODY else cell["first"]
    cell["count"] -= 1


@kernel
def _list_all(lists: Lists) -> None:
    for cell in lists.cells:
        cell["first"], cell["count"] = NOBODY, 0
    for walker in range(lists.slots[0]["used"]):
        if lists.walkers[walker]["code"] != lists.slots[0]["states"]:
            _list(lists, walker)
