"""The branching process of a closure that follows links.

A new case has a star of fresh links, which share its infectious period. Once a rule has acted on a link, the
link goes on by itself, and each infection along it starts a new star. That is exact on a tree if a link can
transmit only once, as in SIR and SEIR. Otherwise it keeps every mean, and so the threshold.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....core.rules.reactions import LinkChange, LinkCut, LinkMove, Reaction
from .infection_free import node_rates
from .next_generation import leaking

_NUDGE = 1e-7

Link = tuple[int, int]
"""The states of the near and the far end."""

_CUT = (-1, -1)


class Neighbours(NamedTuple):
    """A first case in class k has `degrees[k]` links, and a later one `onward[k]` besides that to its source.

    `nodes[a, k]` is the share of nodes in state a and class k. `arcs[a, b, n]` is that of link directions
    from state a in class `near[n]` to state b in class `far[n]`.
    """

    degrees: np.ndarray
    onward: np.ndarray
    nodes: np.ndarray
    arcs: np.ndarray
    near: np.ndarray
    far: np.ndarray


class Step(NamedTuple):
    """A link changes to `after`. If that infects its `end` (0 or 1), it starts a star of the kind `star`."""

    before: Link
    after: Link
    rate: float
    end: int = 0
    star: int | None = None


def survival(step: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """The largest solution, by Newton's `step` from 1. The equations are concave, so it cannot overshoot."""
    chances = np.ones(size)
    for _ in range(60):
        change = step(chances)
        chances = np.clip(chances - change, 0, 1)
        if np.abs(change).max() < 1e-8:
            return chances
    return np.full(size, np.nan)


class LinkBranching:
    """The unknowns are the chances that stars last, by kind (the old and new state of the node) and class."""

    def __init__(self, reactions: Sequence[Reaction], cases: Sequence[int], healthy: Neighbours) -> None:
        self.cases, self.healthy, self.alone = list(cases), healthy, node_rates(reactions, len(healthy.nodes))
        self.kinds: list[tuple[int, int]] = []
        self.on_links = self._link_steps(reactions)
        states = range(len(self.alone))
        steps = list(self.on_links)
        for old, new in np.argwhere(self.alone).tolist():
            for other in states:
                steps.append(Step((old, other), (new, other), self.alone[old, new]))
                steps.append(Step((other, old), (other, new), self.alone[old, new]))
        steps = [step for step in steps if set(step.before) & set(cases)]
        live = {step.before for step in steps if step.star is not None}
        while more := {step.before for step in steps if step.after in live} - live:
            live |= more
        met = {(case, b) for case in cases for b in states if healthy.nodes[b].any()}
        while more := {step.after for step in steps if step.before in met} - met:
            met |= more
        self.places = {link: place for place, link in enumerate(sorted(live & met))}
        self.steps = [step for step in steps if step.before in self.places]
        # Every fresh link of a case is tried at one rate, so that only their number matters.
        self.acting = np.zeros(self.alone.shape)
        for step in self.on_links:
            self.acting[step.before] += step.rate
        self.tried = self.acting[self.cases][:, healthy.nodes.any(axis=1)].max(axis=1)
        self._stages = np.diag(self.alone.sum(axis=1)[self.cases]) - self.alone[np.ix_(cases, cases)]
        counts = np.arange(int(max(healthy.degrees.max(), healthy.onward.max())) + 2)[:, None, None]
        rates = counts * np.diag(self.tried)
        self._next_try = np.linalg.solve(leaking(self._stages + rates), rates)

    def _link_steps(self, reactions: Sequence[Reaction]) -> list[Step]:
        steps = []
        shares = self.healthy.nodes.sum(axis=1)
        for reaction in reactions:
            if isinstance(reaction, LinkChange) and reaction.rate > 0:
                step = Step(reaction.before, reaction.after, reaction.rate)
                for end, (old, new) in enumerate(zip(reaction.before, reaction.after, strict=True)):
                    if old not in self.cases and new in self.cases and shares[old] > 0:
                        if (old, new) not in self.kinds:
                            self.kinds.append((old, new))
                        step = step._replace(end=end, star=self.kinds.index((old, new)))
                steps.append(step)
            elif isinstance(reaction, LinkCut):
                steps.append(Step(reaction.before, _CUT, reaction.rate))
            elif isinstance(reaction, LinkMove):
                targets = [target for target in reaction.targets if shares[target] > 0]
                for target in targets:
                    rate = reaction.rate * shares[target] / shares[targets].sum()
                    steps.append(Step(reaction.before, (reaction.before[0], target), rate))
        return steps + [Step(x.before[::-1], x.after[::-1], x.rate, 1 - x.end, x.star) for x in steps]

    def _tries(self, ends: np.ndarray) -> np.ndarray:
        """The chance that one try of a link lasts, by stage of the case, far state and pair of classes.

        `ends[end, kind, pair]` is the chance that a star at either end of the link lasts.
        """
        pairs, size = ends.shape[-1], len(self.places)
        losses, gains = np.zeros((pairs, size, size)), np.zeros((pairs, size, 1))
        for before, after, rate, end, star in self.steps:
            row, lasts = self.places[before], 0.0 if star is None else ends[end, star]
            losses[:, row, row] += rate
            gains[:, row, 0] += rate * lasts
            if after in self.places:
                losses[:, row, self.places[after]] -= rate * (1 - lasts)
        links = np.zeros((*self.alone.shape, pairs))
        solved = gains / losses if size == 1 else np.linalg.solve(leaking(losses), gains)
        for link, place in self.places.items():
            links[link] = solved[:, place, 0]
        flux = -self.acting[..., None] * links
        for before, after, rate, end, star in self.on_links:
            lasts = 0.0 if star is None else ends[end, star]
            if after != _CUT:
                flux[before] += rate * (lasts + (1 - lasts) * links[after])
        return links[self.cases] + flux[self.cases] / np.where(self.tried > 0, self.tried, 1)[:, None, None]

    def _odds(self, arcs: np.ndarray) -> np.ndarray:
        """Shares of link directions, by far state and pair, as chances for a link of the near class."""
        near = self.healthy.near
        totals = np.bincount(near, arcs.sum(axis=0))[near]
        return arcs / np.where(totals > 0, totals, 1)

    def _by_class(self, values: np.ndarray) -> np.ndarray:
        """The sums over the pairs that leave each class."""
        classes = self.healthy.degrees.size
        sums = [np.bincount(self.healthy.near, row, classes) for row in values.reshape(-1, values.shape[-1])]
        return np.reshape(sums, (*values.shape[:-1], classes))

    def _stars(self, tries: np.ndarray, links: np.ndarray) -> np.ndarray:
        """The chance that a star lasts, by stage and class, if a try does with the chances `tries`.

        It is built up one link at a time. A number of `links` that is not whole mixes its two neighbours.
        """
        lasts, found = np.zeros(tries.shape), np.zeros(tries.shape)
        for count in range(1, int(links.max()) + 2):
            lasts = self._next_try[count] @ (tries + (1 - tries) * lasts)
            found += np.maximum(1 - np.abs(links - count), 0) * lasts
        return found

    def _ends(self, chances: np.ndarray) -> np.ndarray:
        return np.array([chances[:, self.healthy.near], chances[:, self.healthy.far]])

    def _newton_step(self, unknowns: np.ndarray) -> np.ndarray:
        healthy, kinds, stages = self.healthy, np.arange(len(self.kinds)), len(self.cases)
        chances = unknowns.reshape(kinds.size, -1)
        odds = np.array([self._odds(healthy.arcs[old]) for old, _ in self.kinds])
        entered = [self.cases.index(new) for _, new in self.kinds]

        def by_pair(ends: np.ndarray) -> np.ndarray:
            return np.einsum("kbn,sbn->ksn", odds, self._tries(ends))

        ends = self._ends(chances)
        tries = by_pair(ends)
        nudges = np.vstack((np.zeros(stages), _NUDGE * np.eye(stages)))[:, None, :, None]
        stars = self._stars(self._by_class(tries) - nudges, healthy.onward)[:, kinds, entered]
        by_stage = ((stars[0] - stars[1:]) / _NUDGE)[..., healthy.near]
        slopes = np.zeros(chances.shape * 2)
        for end, classes in enumerate((healthy.near, healthy.far)):
            for kind in kinds:
                nudged = ends.copy()
                nudged[end, kind] -= _NUDGE
                effect = np.einsum("skn,ksn->kn", by_stage, tries - by_pair(nudged)) / _NUDGE
                np.add.at(slopes[:, :, kind], (kinds[:, None], healthy.near, classes), effect)
        size = unknowns.size
        return np.linalg.solve(np.eye(size) - slopes.reshape(size, size), unknowns - stars[0].ravel())

    def first_cases(self, start: Neighbours) -> np.ndarray:
        """The chance that a first case starts a major outbreak, by its state and class."""
        size = len(self.kinds) * start.degrees.size
        chances = survival(self._newton_step, size).reshape(len(self.kinds), -1)
        # The node was one of the susceptible, so it has their neighbours.
        odds = self._odds(self.healthy.arcs[sorted({old for old, _ in self.kinds})].sum(axis=0))
        tries = self._by_class((odds * self._tries(self._ends(chances))).sum(axis=1))
        return self._stars(tries, start.degrees)
