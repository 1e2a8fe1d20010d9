"""The closures whose hidden states each belong to a group, so that each group has its own mean degree."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ....core.rules.process import Process
from ....core.rules.reactions import Reaction
from ..closure import Closure
from ..invasion.link_branching import Neighbours
from ..jumps import Jump, Shares
from ..mean_field import MeanField
from ..neighbourhood import Around, Degrees, Local, whole_degrees
from ..pair import ChangingPair, Pair
from .expansion import Expansion

if TYPE_CHECKING:
    from ..equations import Page

_LEAST_DEGREE = 1e-12


@dataclass(frozen=True, eq=False)
class InGroups(Closure):
    """Its `rules` are those of the `expansion`."""

    expansion: Expansion = field(kw_only=True, repr=False)

    @cached_property
    def groups(self) -> np.ndarray:
        """The group of each state."""
        return self.expansion.states.group_codes

    @cached_property
    def degrees(self) -> list[float]:
        """The mean degree of each group."""
        assert self.expansion.mixing
        return np.maximum(self.expansion.mixing.contacts.sum(axis=1).round(12), _LEAST_DEGREE).tolist()

    def usual_degrees(self) -> Degrees:
        return tuple(sorted({whole for degree in self.degrees for whole in whole_degrees(degree)}))


@dataclass(frozen=True, eq=False)
class GroupedMeanField(InGroups, MeanField):
    """Rules on links have the contact matrix in their rates. Only counts of neighbours need it here."""

    def reactions_at(self, time: float, shares: Shares) -> list[Reaction | Local]:
        found = super().reactions_at(time, shares)
        return [x.averaged(self._around(shares, x.nodes[0])) if isinstance(x, Local) else x for x in found]

    def _around(self, shares: Shares, state: int) -> Around:
        assert self.expansion.mixing
        group = self.groups[state]
        affinity = self.expansion.mixing.affinity[group, self.groups]
        return Around(shares.nodes * affinity, self.degrees[group], centre=state)

    def sums(self, state: np.ndarray) -> np.ndarray:
        return self.groups


@dataclass(frozen=True, eq=False)
class GroupedPair(InGroups, Pair):
    """`closures` has the c of the triples around a node of each group, in place of the one `closure`."""

    closures: tuple[float, ...] = field(kw_only=True)

    depends_on_time = False
    follows = Pair.follows

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        for jump in super().jumps(time, shares):
            if jump.nodes and isinstance(jump.arcs[0].source, tuple):  # a link's rule takes other links along
                own, *others = jump.arcs
                factors = [self.closures[self.groups[old]] / self.closure for old, _ in jump.nodes]
                others = [x._replace(flux=x.flux * c) for x, c in zip(others, factors, strict=True)]
                jump = jump._replace(arcs=[own, *others])
            yield jump

    def around(self, shares: Shares, state: int) -> Around:
        return super().around(shares, state)._replace(degree=self.degrees[self.groups[state]])

    def usual_degrees(self) -> Degrees:
        return tuple(sorted({*super().usual_degrees(), *Pair.usual_degrees(self)}))

    def neighbours(self, state: np.ndarray) -> Neighbours:
        """Each group is a class."""
        (nodes, arcs), members = self.shares(state), np.eye(len(self.closures))[self.groups]
        near, far = np.indices((len(self.closures),) * 2).reshape(2, -1)
        sizes = nodes @ members
        degrees = self.unit_degree * (arcs.sum(axis=1) @ members) / np.where(sizes > 0, sizes, 1)
        by_pair = arcs[..., None] * members[:, None, near] * members[None, :, far]
        return Neighbours(degrees, degrees * self.closures, nodes[:, None] * members, by_pair, near, far)

    def sums(self, state: np.ndarray) -> np.ndarray:
        """Each group keeps its nodes. Each two keep their links, unless those move."""
        count, ends = len(self.closures), self.groups[[self.kinds.first, self.kinds.second]]
        links = np.unique(ends.min(axis=0) * count + ends.max(axis=0), return_inverse=True)[1] + count
        if self.rules.changes_link_count:
            links[:] = -1
        elif self.rules.rewires:
            links[:] = count
        return np.concatenate((self.groups, links))

    def write(self, page: "Page") -> None:
        words = map(self.expansion.states.group_word, range(len(self.closures)))
        names = [page.letter(f"c_{word}") for word in words]
        symbols = tuple(page.symbol(name, page.word(name)) for name in names)
        Pair.write(self.with_members(closures=symbols), page)
        page.legend.pop()  # it explains the one closure, which has cancelled
        page.explain("c_g closes the triples around a node of group g: [XYZ] = c_g [XY][YZ]/[Y].")
        for name, value in zip(names, self.closures, strict=True):
            page.explain(f"{name} = {value:.6g}", f"{page.word(name)} &= {value:.6g}")


class GroupedChangingPair(GroupedPair, ChangingPair):
    """The same, where rules cut or add links."""


def in_groups(plain: Closure, expansion: Expansion, process: Process) -> InGroups:
    """The closure that takes the place of `mean-field` or `pair`."""
    assert expansion.mixing
    own = plain.params, plain.rules, plain.mean_degree
    if not isinstance(plain, Pair):
        return GroupedMeanField(*own, facts=plain.facts, expansion=expansion)
    closures = 1 - 1 / np.maximum(expansion.mixing.contacts.sum(axis=1), 1)
    if process.pair_closure is not None or process.rules.adds_links:
        closures[:] = plain.closure
    kind = GroupedChangingPair if isinstance(plain, ChangingPair) else GroupedPair
    return kind(*own, 1.0, facts=plain.facts, expansion=expansion, closures=tuple(closures.tolist()))
