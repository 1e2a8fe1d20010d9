"""Rules as tables of rates by the type of a node, which one kernel can read for any rule set."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ....core.errors import quote
from ....core.rules.expressions import ON_ARRAYS
from ....core.rules.kinds import DEGREE
from ....core.rules.reactions import LinkChange, NodeChange
from ..neighbourhood import Local, LocalFactor
from ..rates import Rates
from ..shared_factor import SharedFactor
from .slots import Slots

_ROUNDING = 1e-9


class Tables(NamedTuple):
    """A *move* takes a node from one slot to another. Links drive the first `linked` of the `moves`.

    A node makes the move `own[n]` by itself at `own_rates[n, its type]`. A row of `pulls` is a rule on a
    link: the slots of both ends before and after, the move of each end or -1, and 1 if weights count.
    It fires at `pull_rates[n, type of the first end, class of the second]`.
    """

    moves: np.ndarray
    linked: int
    own: np.ndarray
    own_rates: np.ndarray
    pulls: np.ndarray
    pull_rates: np.ndarray


class _Part(NamedTuple):
    """One hidden rule, or what one kind of neighbour adds to it, with a rate for each degree."""

    before: tuple[int, ...]
    after: tuple[int, ...]
    weighted: bool
    rates: Any


class Terms:
    """`tables` lack the factors that read the time and shares, which `scaled` puts in.

    `wrong` says which rate is negative or undefined at some degree, if one is.
    """

    def __init__(self, rates: Rates, slots: Slots, degrees: np.ndarray) -> None:
        self.wrong = ""
        shape = slots.classes, degrees.size, slots.classes
        found: dict[tuple[Any, ...], np.ndarray] = {}
        for number, reaction in enumerate(rates.reactions):
            for part in _parts(reaction, degrees):
                before, after = (tuple(slots.slot_of[list(x)].tolist()) for x in (part.before, part.after))
                key = before, after, part.weighted, rates.shared.get(number)
                first, *second = slots.class_of[list(part.before)]
                found.setdefault(key, np.zeros(shape))[first, :, second[0] if second else 0] += part.rates
                if isinstance(reaction, Local):
                    self._check(rates.rules.rules[number].text, part.rates, degrees)
        own, pulls = ([key for key in found if len(key[0]) == size] for size in (1, 2))
        linked = [move for key in pulls for move in zip(*key[:2], strict=True) if move[0] != move[1]]
        alone = [(*before, *after) for before, after, *_ in own]
        moves = {move: number for number, move in enumerate(dict.fromkeys(linked + alone))}
        rows = [
            (*before, *after, *(moves.get(move, -1) for move in zip(before, after, strict=True)), weighted)
            for before, after, weighted, _ in pulls
        ]
        types = slots.classes * degrees.size
        self.factors: list[SharedFactor | None] = [key[-1] for key in own + pulls]
        self.tables = Tables(
            moves=np.array(list(moves), np.int64).reshape(-1, 2),
            linked=len(set(linked)),
            own=np.array([moves[move] for move in alone], np.int64),
            own_rates=np.array([found[key][..., 0] for key in own], float).reshape(-1, types),
            pulls=np.array(rows, np.int64).reshape(-1, 7),
            pull_rates=np.array([found[key] for key in pulls], float).reshape(-1, types, slots.classes),
        )

    def _check(self, rule: str, rates: np.ndarray, degrees: np.ndarray) -> None:
        if not self.wrong and (wrong := ~((rates >= -_ROUNDING) & (rates < np.inf))).any():
            self.wrong = (
                f"The rate of {quote(rule)} is negative or undefined for some nodes of degree "
                f"{degrees[wrong.argmax()]:g}. Keep it within bounds at every degree."
            )

    def scaled(self, value_of: Callable[[SharedFactor], float], others: float = 1.0) -> Tables:
        """With each shared factor at that value, and the terms that have none multiplied by `others`."""
        values = {factor: value_of(factor) if factor else others for factor in set(self.factors)}
        scales, tables = np.array([values[factor] for factor in self.factors]), self.tables
        return tables._replace(
            own_rates=tables.own_rates * scales[: tables.own.size, None],
            pull_rates=tables.pull_rates * scales[tables.own.size :, None, None],
        )


def rate_bound(tables: Tables, most_exposed: np.ndarray, has_pairs: bool) -> float:
    """A bound on the Jacobian's eigenvalues, from the fastest that any node can leave each slot."""
    count, pulls = tables.moves.max(initial=0) + 1, tables.pulls
    rates, exposure = np.abs(tables.pull_rates).max(axis=2), most_exposed[pulls[:, 6]]
    pulled = np.zeros((count, pulls[:, :2].max(initial=0) + 1))
    for end, reach in enumerate([(rates * exposure).max(axis=1), rates.max(axis=1) * exposure.max(axis=1)]):
        changes = pulls[:, 4 + end] >= 0
        np.add.at(pulled, (pulls[changes, end], pulls[changes, 1 - end]), reach[changes])
    own = np.bincount(tables.moves[tables.own, 0], np.abs(tables.own_rates).max(axis=1), count)
    leaving = own + pulled.max(axis=1)
    one_end = min(2 * leaving.max(), leaving.sum())
    return float(one_end + (one_end if has_pairs else pulled.max()))


def _parts(reaction: Any, degrees: np.ndarray) -> Iterator[_Part]:
    """A rate that is linear in the neighbours is a sum over links, of 1/k of its value if all were alike."""
    factor = reaction.factor if isinstance(reaction, Local) else None
    match reaction.reaction if factor else reaction:
        case NodeChange(old, new, rate) if factor and factor.counts:
            without_links = np.where(degrees == 0, rate * value_if_all(factor, degrees), 0)
            yield _Part((old,), (new,), False, without_links)
            for state in range(factor.class_of.size):
                each = rate * value_if_all(factor, degrees, state) / np.maximum(degrees, 1)
                if (each := np.where(degrees > 0, each, 0)).any():
                    yield _Part((old, state), (new, state), False, each)
        case NodeChange(old, new, rate) if old != new:
            yield _Part((old,), (new,), False, rate * value_if_all(factor, degrees) if factor else rate)
        case LinkChange(before, after, _, rate):
            rates = np.where(degrees > 0, rate * value_if_all(factor, degrees), 0) if factor else rate
            yield _Part(before, after, True, rates)


def value_if_all(factor: LocalFactor, degrees: np.ndarray, state: int = 0) -> np.ndarray:
    """At each degree, if all neighbours are in that hidden state."""
    counts = dict(zip(factor.counts, np.outer(factor.members[factor.class_of[state]], degrees), strict=True))
    with np.errstate(all="ignore"):
        return factor.rate.evaluate({**factor.parameters, DEGREE: degrees, **counts}, ON_ARRAYS)
