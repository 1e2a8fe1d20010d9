"""The closure `star`: the shares of nodes by their state and by how many neighbours are in each state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from ....core.errors import InputError, quote
from ....core.rules.features import Feature
from ....core.rules.observables import MEAN_DEGREE
from ....core.rules.process import Process
from ... import troughs
from ...integration import PATIENCE, Integrator
from ..closure import NO_DIRECTION, NO_LINKS, NO_NEW_WEIGHTS, USUAL, Closure
from ..derivation import Cost, NetworkFacts
from ..draws import Draw
from ..hidden.ability import Ability
from ..jumps import Jump, Shares
from ..neighbourhood import Degrees
from ..rates import MOST_WITH_THRESHOLDS
from .conserved import Conserved
from .doubts import doubts, reduction_errors
from .effort import Effort
from .forms import MOST_VARIABLES, forms_for, needs_all_neighbours
from .sheet import Sheet
from .starts import after_draw, counted_stars
from .table import Form

if TYPE_CHECKING:
    from ...continuation.diagram import Diagram
    from ..equations import Page

_FLOOR = 1e-10  # well above the solver's error, so that no ratio is taken of that


@dataclass(frozen=True, eq=False)
class Star(Closure):
    """A node's state and the states of all its neighbours are followed together. A neighbour changes at the
    mean rate of all nodes in its state that have such a link, as if there were no triangles or communities.
    """

    degrees: Degrees = field(repr=False)
    degree_shares: np.ndarray = field(repr=False)
    window: int | None = None
    """How many neighbours of a node to follow. By default all, unless that makes the table too large."""
    checked: bool = True
    """Whether a reduced table is followed by one half as fine, to estimate its error."""

    depends_on_time = False
    large = True
    floor = _FLOOR
    hidden_states = Ability(12, groups=False)
    follows = USUAL | {
        Feature.NEIGHBOURS, Feature.BY_DEGREE, Feature.REWIRING, Feature.CUTTING, Feature.JOINING
    }  # fmt: skip
    reasons = {Feature.DIRECTION: NO_DIRECTION}

    @classmethod
    def objection(cls, process: Process) -> str | None:
        features = process.features
        if process.first_outside(cls.follows):
            return super().objection(process)
        if not (process.network.links or Feature.JOINING in features):
            return NO_LINKS
        if {Feature.WEIGHTS, Feature.JOINING} <= features:
            return NO_NEW_WEIGHTS
        star = cls.derive(process)
        if star.size > MOST_VARIABLES:
            rule = needs_all_neighbours(process.rules)
            why = f" The rate of {quote(rule.text)} needs all of a node's neighbours." if rule else ""
            return (
                f"It would have {star.size:,} variables, and the limit is {MOST_VARIABLES:,}.{why} Use fewer "
                "states or lower degrees."
            )
        if star.rates.compares_shares and star.size > MOST_WITH_THRESHOLDS:
            return (
                f"It has {star.size:,} variables here, and can follow a rate that compares a share with at "
                f"most {MOST_WITH_THRESHOLDS}. Write a smooth step with tanh, or use lower degrees."
            )
        return star.rates.objection(star.usual_degrees())

    @classmethod
    def derive(cls, process: Process) -> Self:
        network = process.network
        degrees = np.flatnonzero(counts := network.degree_counts)
        known = network.mean_degree, tuple(degrees.tolist()), counts[degrees] / counts.sum()
        return cls(process.params, process.rules, *known, facts=NetworkFacts.of(process))

    @cached_property
    def forms(self) -> tuple[Form, ...]:
        found = forms_for(self.rules, self.degrees, self.mean_degree, self.window)
        return found if self.checked else found[:1]

    @cached_property
    def size(self) -> int:
        return sum(form.variables for form in self.forms)

    @cached_property
    def sheets(self) -> list[Sheet]:
        firsts = 0, self.forms[0].variables
        return [Sheet(form, self.rates, x, self.floor) for form, x in zip(self.forms, firsts, strict=False)]

    @cached_property
    def effort(self) -> Effort:
        return Effort(self.rules, dict(self.params), self.forms, self.facts.mean_weight)

    @cached_property
    def accuracy(self) -> tuple[float, float]:  # pyright: ignore[reportIncompatibleVariableOverride]
        """There is no use in solving a reduced table much more closely than it holds."""
        return (1e-5, 1e-11) if self.forms[0].is_reduced else (1e-7, 1e-13)

    @cached_property
    def stiff(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.rates.compares_shares or self.effort.is_stiff()

    def own_solution(self, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray] | None:
        """By the general solvers, but the length of this very run tells whether it is stiff."""
        stiff = self.rates.compares_shares or self.effort.is_stiff(float(times[-1] - times[0]))
        if stiff == self.stiff:
            return None
        integrator = Integrator(self.with_members(stiff=stiff), *self.accuracy, PATIENCE, lazy=True)
        return troughs.follow(integrator, state, times)

    def cost(self, until: float) -> Cost:
        return self.effort.cost(until)

    @property
    def assumption(self) -> str:
        form, sentences = self.forms[0], [super().assumption]
        if form.is_reduced:
            merged = ", and high degrees are spaced out" if self.rules.changes_links else ""
            sentences.append(
                f"The full table would be too large, so at most {form.window} neighbours of a node are "
                f"followed, picked at random{merged}. A table half as fine is solved beside it to estimate "
                "the error, which is reported if it is over 2%."
            )
        if self.rules.adds_links:
            sentences.append(f"Degrees go up to {form.degrees[-1]}.")
        return " ".join(sentences)

    def usual_degrees(self) -> Degrees:
        return self.forms[0].degrees

    def start(self, census: Mapping[str, Any]) -> np.ndarray:
        known = np.array(self.degrees, float), self.degree_shares
        return np.concatenate(
            [counted_stars(census, self.rules, x.table, *known).ravel() for x in self.sheets]
        )

    def shares(self, state: np.ndarray) -> Shares:
        """The stars of the main table, with the centre's states in rows."""
        return Shares(self.sheets[0].stars(state))

    def gather(self, change: Shares) -> np.ndarray:
        return np.append(change.nodes, np.zeros(self.size - change.nodes.size))

    @cached_property
    def _constant_rates(self) -> np.ndarray:
        return np.array([reaction.rate for reaction in self.reactions], float)

    def _rates(self, time: float, sheet: Sheet, state: np.ndarray) -> np.ndarray:
        if not self.rates.shared:
            return self._constant_rates
        return np.array([x.rate for x in self.rates.at(time, sheet.stars(state).sum(axis=1))], float)

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        state, change = np.ascontiguousarray(state, float), np.zeros(self.size)
        for sheet in self.sheets:
            sheet.add_change(state, self._rates(time, sheet, state), change)
        return change

    def jumps(self, time: float, shares: Shares) -> Iterator[Jump]:
        """Only those of the centres, from which entries are counted."""
        main, stars = self.sheets[0], np.ascontiguousarray(shares.nodes)
        return main.jumps(stars, self._rates(time, main, stars.ravel()))

    def sparse_jacobian(self, time: float, state: np.ndarray) -> sparse.csc_matrix | None:
        if self.rates.compares_shares:
            return None
        state = np.ascontiguousarray(state, float)
        blocks = [sheet.generator(state, self._rates(time, sheet, state)) for sheet in self.sheets]
        return sparse.csc_matrix(sparse.block_diag(blocks))

    def after_draw(self, state: np.ndarray, draw: Draw) -> np.ndarray:
        return np.concatenate([after_draw(x.stars(state), x.table, draw).ravel() for x in self.sheets])

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        nodes, arcs = self.sheets[0].totals(state)
        degree = float(arcs.sum())
        both_ways = ((arcs + arcs.T) / degree if degree > self.floor else 0 * arcs).tolist()
        found = dict(zip(self.rules.states, nodes.tolist(), strict=True))
        found |= {name: both_ways[a][b] / (1 + (a == b)) for name, (a, b) in self.rules.links.items()}
        return found | {MEAN_DEGREE: degree} if self.rules.changes_link_count else found

    def own_errors(self, state: np.ndarray) -> dict[str, float]:
        if len(self.sheets) == 1:
            return {}
        return dict(zip(self.rules.states, reduction_errors(self.sheets, state).tolist(), strict=True))

    def caution(self, state: np.ndarray) -> str:
        return " ".join(f"The solution {x.text}." for x in doubts(self.sheets, self.rules, state))

    def fault(self, time: float, state: np.ndarray) -> str:
        grave = (f"{x.text}," for x in doubts(self.sheets, self.rules, state) if x.grave)
        return super().fault(time, state) or next(grave, "")

    def populations(self, states: np.ndarray) -> np.ndarray:
        main = self.sheets[0]
        return states[..., main.part].reshape(*states.shape[:-1], *main.shape).sum(axis=-1)

    def without_floors(self) -> Self:
        return self.with_members(floor=1e-280)

    @cached_property
    def _conserved(self) -> list[Conserved]:
        return [Conserved(self.rules, sheet.table) for sheet in self.sheets]

    def sums(self, state: np.ndarray) -> np.ndarray:
        labels = [own.labels + x.part.start for own, x in zip(self._conserved, self.sheets, strict=True)]
        return np.unique(np.concatenate(labels), return_inverse=True)[1]

    def tangent(self, change: np.ndarray) -> np.ndarray:
        parts = zip(self._conserved, self.sheets, strict=True)
        return np.concatenate([own.projected(change[sheet.part]) for own, sheet in parts])

    def bifurcate(
        self,
        ranges: Mapping[str, Any] | None = None,
        /,
        *,
        start: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> "Diagram":
        """Of the main table alone, since the second has bifurcations of its own."""
        return Closure.bifurcate(self.with_members(checked=False), ranges, start=start, **keywords)

    def require_generations(self) -> None:
        raise InputError(
            "The theory star is not linear in the cases however rare they are, so it gives no reproduction "
            "number. Use degree-pair or pair."
        )

    @property
    def has_outbreak_chance(self) -> bool:
        return False

    def outbreak_chance(self, nodes: int) -> float:
        return np.nan

    def write(self, page: "Page") -> None:
        from .printing import write_stars  # sympy takes a while to import

        write_stars(page)
