"""A network's degrees as data for theories."""

from typing import NamedTuple

import numpy as np


class DegreeClasses(NamedTuple):
    """A class holds one degree or, where there are too many, a few close ones.

    `degrees` are the classes' mean degrees and `shares` their shares of the nodes. `mixing[k, l]` is the
    share of link directions that lead from class k to class l. `members` has each occurring degree's class.
    """

    degrees: np.ndarray
    shares: np.ndarray
    mixing: np.ndarray
    members: np.ndarray

    @property
    def merged(self) -> bool:
        return self.members.size > self.degrees.size


def class_limit(states: int) -> int:
    """How many classes a theory of pairs gets. Its size is the square of classes times states."""
    return 256 // states


def classify(degree_counts: np.ndarray, limit: int) -> np.ndarray:
    """The class of each degree. Classes span the smallest ratio of degrees that leaves at most `limit`."""
    present = np.flatnonzero(degree_counts)
    ratio, firsts = 1.0, present.tolist()
    while len(firsts) > limit:
        ratio, firsts = 1.002 + 1.05 * (ratio - 1), firsts[:1]
        for degree in present.tolist():
            if degree > ratio * firsts[-1]:
                firsts.append(degree)
    return np.maximum(np.searchsorted(firsts, np.arange(degree_counts.size), side="right") - 1, 0)
