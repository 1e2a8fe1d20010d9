"""The starts and ends of a temporal network's contacts, in the order in which a run meets them."""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiled import as_int, inlined
from ....spaces.networks.network import Network

SWITCH = np.dtype([("time", np.float64), ("source", np.uint32), ("node", np.uint32), ("weight", np.float64)])


class Timetable(NamedTuple):
    switches: np.ndarray  # a weight of 0 ends a contact; at one time, the ends come before the starts
    place: np.ndarray  # the next switch, and the periods that have passed
    period: float  # 0 unless the contacts repeat


NO_CONTACTS = Timetable(np.zeros(0, SWITCH), np.zeros(2, np.int64), 0.0)


def timetable_of(network: Network) -> Timetable:
    """Its place is just after the contacts that start at t = 0."""
    place, contacts = np.zeros(2, np.int64), network.contacts
    if contacts is None:
        return NO_CONTACTS
    if "_switches" not in vars(network):  # the replicates share them
        switches = np.zeros(2 * len(contacts), SWITCH)
        switches["time"] = np.concatenate((contacts.ends, contacts.starts))
        switches["source"], switches["node"] = np.tile(network.ends[contacts.links].T, 2)
        switches["weight"][len(contacts) :] = contacts.weights
        vars(network)["_switches"] = switches[np.argsort(switches["time"], kind="stable")]
    place[0] = np.count_nonzero(contacts.starts == 0)
    return Timetable(vars(network)["_switches"], place, float(contacts.period or 0))


@inlined
def next_switch(timetable: Timetable) -> float:
    """Its time, or infinity."""
    if timetable.place[0] == timetable.switches.size:
        return math.inf
    return timetable.switches[timetable.place[0]]["time"] + timetable.place[1] * timetable.period


@inlined
def take_switch(timetable: Timetable) -> tuple[int, int, float]:
    """The source, the exposed node and the weight of the next switch, which is then behind."""
    place = timetable.place
    switch = timetable.switches[place[0]]
    place[0] += 1
    if place[0] == timetable.switches.size and timetable.period > 0:
        place[0], place[1] = 0, place[1] + 1
    return as_int(switch["source"]), as_int(switch["node"]), float(switch["weight"])
