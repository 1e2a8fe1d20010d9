"""What chance did to the replicates: which took off or survived, and whether that can be told."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from ...core.rules.clocks import Once
from ...core.rules.features import Feature
from ...core.rules.process import Process
from ...core.rules.spread import Spread, strains_of
from ..run import Run
from .intervals import FEW
from .verdicts import branches

SURVIVAL, MAJOR_OUTBREAK = "survival", "a major outbreak"

_GROWTH = 4  # times its start, for something to have taken off
_UNDECIDED = 0.02  # the share of small outbreaks that may still be going on at the end


class Observed(Protocol):
    """What must be known of a system's `Setup`."""

    can_die_out: Sequence[str]
    spread: Spread | None
    resolution: float
    process: Process | None

    @cached_property
    def observables(self) -> dict[str, str]: ...


class Fates:
    """A theory of a large system knows no bad luck, so it is set against the replicates that went on.

    `survivors` are their numbers, and `condition` says what they met. `unclear` says why minor and major
    outbreaks cannot be told apart, if they cannot.
    """

    def __init__(self, observed: Observed, runs: Mapping[int, Run], solutions: Sequence[Run]) -> None:
        self.observed, self.runs, self.solutions = observed, runs, solutions
        spread = observed.spread
        self.carriers = spread.carriers if spread else observed.can_die_out
        self.seeded_on_schedule = False
        if observed.process and (seeded := _seeded_on_schedule(observed.process)):
            self.carriers, self.seeded_on_schedule = seeded, True
        self.ending = spread if spread and spread.must_end else None
        self.watched = observed.can_die_out
        self.condition = self.remark = self.unclear = ""
        self.survivors = self._sort_outbreaks() if self.ending else self._sort_by_survival()
        self.conditional = bool(self.condition) and 0 < len(self.survivors) < len(runs)

    @cached_property
    def seeds(self) -> float:
        """The mean number of carriers at the start or, without any, that a rule first brings at once."""
        if not (self.carriers and self.observed.resolution):
            return np.inf
        first = float(np.mean([self.count(run, self.carriers)[0] for run in self.runs.values()]))
        return self._first_drawn() if self.seeded_on_schedule and not first else first

    def _first_drawn(self) -> float:
        """How many carriers the rules bring in at the first set moment at which they bring any."""
        assert self.observed.process
        parameters, drawn = dict(self.observed.process.params), {}
        for rule in self.observed.process.rules.rules:
            if isinstance(clock := rule.clock, Once) and rule.after[0] in self.carriers:
                time, run = clock.time(parameters), next(iter(self.runs.values()))
                suited = self.count(run, rule.before)[max(np.searchsorted(run.times, time) - 1, 0)]
                drawn[time] = drawn.get(time, 0) + clock.chosen(parameters, round(suited))
        return next((drawn[time] for time in sorted(drawn) if drawn[time]), 0.0)

    @cached_property
    def starts_by_chance(self) -> bool:
        """Whether a few carriers grow into many, which they start to do at a random time."""
        if self.seeds >= FEW:
            return False
        runs = [run for run in (*self.runs.values(), *self.solutions) if self._has(run, self.carriers)]
        return any(np.nanmax(self.count(run, self.carriers)) >= _GROWTH * max(self.seeds, 1) for run in runs)

    def count(self, run: Run, states: Sequence[str]) -> np.ndarray:
        """The individuals in those states, at each time."""
        return np.sum([run.series[state] for state in states], axis=0) / self.observed.resolution

    def took_off(self, run: Run) -> bool | None:
        """For a replicate of any arm. None if it is too early to say."""
        if not self.ending:
            if self.seeded_on_schedule:  # no run reports an extinction, since a rule can bring cases back
                return bool(self.count(run, self.carriers)[-1] > 0)
            return all(run.extinction(name) is None for name in self.watched) if self.watched else None
        if self.size(run) >= self.major_size:
            return True
        is_over = run.stop == "absorbed" or self.count(run, self.carriers)[-1] < 1 - 1e-9
        return False if is_over else None

    def predicts_taking_off(self, solution: Run) -> bool | None:
        """None if the theory does not follow the states that tell."""
        if self.ending:
            if not self._has(solution, self.ending.affected):
                return None
            return self.size(solution) >= self.major_size
        return any(self._lasts(solution, name) for name in self.watched) if self.watched else None

    def size(self, run: Run) -> float:
        """The new cases. Where others enter the cases' states too, the most carriers at once stand in."""
        assert self.ending
        if self.ending.counts_cases:
            cases = self.count(run, self.ending.affected)
            return cases[-1] - cases[0]
        carriers = self.count(run, self.carriers)
        return carriers.max() - carriers[0]

    @property
    def major_size(self) -> float:
        """At its threshold an outbreak reaches about N^(2/3) cases, and a few N^(1/3) at once."""
        assert self.ending
        nodes = 1 / self.observed.resolution
        return nodes ** (2 / 3) if self.ending.counts_cases else 2 * nodes ** (1 / 3)

    def _has(self, run: Run, states: Sequence[str]) -> bool:
        return all(state in run.series for state in states)

    def _sort_outbreaks(self) -> list[int]:
        """The replicates with a major outbreak. It may also set `condition` or `unclear`."""
        fates = {number: self.took_off(run) for number, run in self.runs.items()}
        sizes = {number: self.size(run) for number, run in self.runs.items()}
        major = [number for number, fate in fates.items() if fate]
        minor = [number for number, fate in fates.items() if not fate]
        few_seeds = self.seeds < FEW
        if few_seeds and list(fates.values()).count(None) > _UNDECIDED * len(fates) and self.starts_by_chance:
            self.unclear = (
                "Some outbreaks are small but still going on at the end, so minor and major ones cannot be "
                "told apart. Raise 'until'."
            )
        elif major and (typical := np.mean([sizes[n] for n in major])) >= _GROWTH * self.seeds:
            far_apart = not minor or np.mean([sizes[n] for n in minor]) < typical / 4
            if far_apart and typical >= 2 * self.major_size:
                self.condition = MAJOR_OUTBREAK
            elif few_seeds or (minor and far_apart):
                self.unclear = (
                    "Minor and major outbreaks cannot be told apart: this near to the threshold, on this few "
                    "nodes, their sizes overlap. Use a larger network, or start with more cases."
                )
        return major

    def _sort_by_survival(self) -> list[int]:
        """The replicates that went on. It may also narrow `watched`, and set `condition` and `remark`."""
        lasting = [name for name in self.watched if any(self._lasts(own, name) for own in self.solutions)]
        self.watched = lasting or self.watched
        survivors = [number for number, run in self.runs.items() if self.took_off(run) is not False]
        if lasting:
            self.condition = SURVIVAL
            if not survivors:
                self.remark = f"{' or '.join(lasting)} died out in every replicate."
        elif self.watched and (major := self._far_travelled(survivors)):
            self.condition = MAJOR_OUTBREAK
            return major
        return survivors

    def _lasts(self, solution: Run, name: str) -> bool:
        """Whether it stays above one individual, and is not simply decaying."""
        values = solution.series.get(name, np.zeros(4))
        if not values[-1] >= max(self.observed.resolution, 1e-300):
            return False
        third, last = np.array_split(values, 4)[2:] if values.size >= 4 else (values, values)
        if (np.diff(values) < 0).all():
            rates = -np.diff(np.log(values)) / np.diff(solution.times)
            if rates[-1] > 0.5 * rates.max():
                return False
        return bool(last.max() > third.max() / 2)

    def _far_travelled(self, survivors: list[int]) -> list[int]:
        """The replicates that had a major outbreak, going by how far their observables moved.

        This is for a single wave that ends in extinction. It is empty unless some replicates fizzled out.
        """
        predicted = [
            name for name in self.observed.observables if all(name in s.series for s in self.solutions)
        ]

        def moved(run: Run) -> float:
            return sum(np.nansum(np.abs(run.series[name][-1] - run.series[name][0])) for name in predicted)

        distances = {number: moved(run) for number, run in self.runs.items()}
        if not (groups := branches(np.array(list(distances.values())), 0)):
            return []
        minor, major = groups
        minor_ones_died = all(distances[number] >= major[0] for number in survivors)
        expected = any(moved(solution) > major[0] / 2 for solution in self.solutions)
        if not (minor_ones_died and expected and minor[-1] < major[0] / 4):
            return []
        return [number for number, distance in distances.items() if distance >= major[0]]


def _seeded_on_schedule(process: Process) -> tuple[str, ...]:
    """The states of cases, if a rule that knows the time brings some in from outside."""
    rules = process.rules
    timed = [rule for rule in rules.rules if rule.features & {Feature.TIME, Feature.ONCE}]
    if not timed:
        return ()
    strains = strains_of(rules)
    alone = [change for rule in timed for change in rule.changes if change.partner is None]
    if not any(strain.starts_case(change) for strain in strains for change in alone):
        return ()
    return tuple(state for strain in strains for state in strain.carriers)
