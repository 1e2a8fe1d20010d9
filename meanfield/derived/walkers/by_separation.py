"""`pair` for walkers on a periodic lattice: the pairs of walkers, by how far apart they are."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ....core.errors import quote
from ....core.panel import reach_on, separations
from ....core.rules.process import Process
from .steps import Step
from .walker_flow import WalkerFlow

_FLOOR = 1e-10  # well above the solver's error, so that no ratio is taken of that


class WalkerPairs(WalkerFlow):
    """Pairs of walkers are followed by their separation. A third walker is tied to each of two as if the
    other were not there (Kirkwood's closure).
    """

    stiff, large = False, True
    accuracy = (1e-7, 1e-12)
    limit = 8

    @classmethod
    def objection(cls, process: Process) -> str | None:
        if not (process.walkers and process.walkers.torus):
            return (
                "It needs a periodic lattice, on which only the separation of two walkers matters. Use node."
            )
        if len(process.walkers.placed) > 1:
            return "It takes the walkers to start on random sites, and some are placed. Use node."
        for rule in process.rules.rules:
            if rule.readings and rule.rate.local:
                return (
                    f"The rule {quote(rule.text)} reads k or n, and this theory knows only pairs. "
                    "Write it as a rule on two walkers, or use node."
                )
        return super().objection(process)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The sides of the torus on which separations are followed."""
        torus = self.walkers.torus or ()
        return (reach_on(torus),) * len(torus)

    @property
    def assumption(self) -> str:
        cut = f" Separations are followed on a torus of side {self.shape[0]}."
        return super().assumption + (cut if self.shape != self.walkers.torus else "")

    @cached_property
    def _spreading(self) -> Any:
        """What one hop does to the separations."""
        places = np.arange(np.prod(self.shape)).reshape(self.shape)
        beside = [np.roll(places, way, axis).ravel() for axis in range(places.ndim) for way in (-1, 1)]
        identity = sparse.eye_array(places.size, format="csr")
        return sum(identity[order] for order in beside) / len(beside) - identity  # pyright: ignore

    @cached_property
    def _pair_gains(self) -> np.ndarray:
        size = self.hidden.count
        return np.array([step.pair_gains(size) for step in self.steps], float).reshape(-1, size, size).T

    def totals(self, state: np.ndarray) -> np.ndarray:
        return state[: self.hidden.count]

    def pairs(self, state: np.ndarray) -> np.ndarray:
        """By two hidden states and the separation. Without correlation it is the product of their totals."""
        size = self.hidden.count
        return state[size : size + size**2 * np.prod(self.shape)].reshape(size, size, -1)

    def own_start(self, census: Mapping[str, Any]) -> np.ndarray:
        entrances, shares = self.hidden.entrances, np.array([census[x] for x in self.process.rules.states])
        pairs = np.multiply.outer(np.outer(shares, shares), np.ones(np.prod(self.shape)))
        if "by separation" in census:
            pairs = np.reshape(census["by separation"], pairs.shape) / self.density**2
        return np.append(entrances @ shares, np.einsum("xa,yb,abr->xyr", entrances, entrances, pairs))

    def changes(self, time: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        totals, pairs = self.totals(state), self.pairs(state)
        sizes, rates = np.maximum(totals, _FLOOR), self.rates(time, totals)
        # What each step does to one walker of a pair, for each state of the other and each separation.
        fluxes, seen = np.zeros(rates.size), np.zeros((rates.size, *pairs.shape[1:]))
        hop_rates = np.zeros(totals.size)
        for number, (step, rate) in enumerate(zip(self.steps, rates, strict=True)):
            if step.hops:
                hop_rates[step.before[0]] += rate
            elif len(step.before) == 1:
                fluxes[number], seen[number] = rate * totals[step.before[0]], rate * pairs[step.before[0]]
            else:
                a, b = step.before
                fluxes[number] = rate * self.density * pairs[a, b, 0]
                seen[number] = pairs[a] * pairs[b] * (fluxes[number] / (sizes[a] * sizes[b] * sizes))[:, None]
        spread = (self._spreading @ pairs.reshape(totals.size**2, -1).T).T.reshape(pairs.shape)
        first = np.tensordot(self.gains, seen, 1) + hop_rates[:, None, None] * spread
        change = first + first.swapaxes(0, 1)
        change[..., 0] += self._pair_gains @ fluxes / self.density
        return np.append(self.gains @ fluxes, change), fluxes

    def suited(self, state: np.ndarray, step: Step) -> float:
        return state[step.before[0]]

    def after_draw(self, state: np.ndarray, steps: Sequence[Step], chance: float) -> np.ndarray:
        """The two walkers of a pair are drawn independently."""
        totals = self.totals(state)
        outcomes, siblings = np.eye(totals.size), np.zeros((totals.size, totals.size))
        for step in steps:
            outcomes[:, step.before[0]] += chance * step.gains(totals.size)
            siblings += chance * totals[step.before[0]] * step.pair_gains(totals.size) / self.density
        pairs = np.einsum("xa,yb,abr->xyr", outcomes, outcomes, self.pairs(state))
        pairs[..., 0] += siblings
        return np.append(outcomes @ totals, pairs)

    def panel(self, state: np.ndarray) -> np.ndarray:
        """As the model counts it: the pairs along an axis, and then the same if they were independent."""
        along = self.pairs(state)[..., : separations(self.walkers.torus)]
        counted = np.einsum("ax,by,xyr->abr", self.merging, self.merging, along)
        means = self.merging @ self.totals(state)
        independent = np.broadcast_to(np.outer(means, means)[..., None], counted.shape)
        return self.density**2 * np.array([counted, independent])

    def populations(self, states: np.ndarray) -> np.ndarray:
        return states[..., :0]
