"""One model and its theories, stepped together for as long as someone watches."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from typing import cast

import numpy as np

from ....agents.model import Observation, sampling_time
from ....core.charts import Curve
from ....core.errors import InputError
from ....meanfield.derived.closure import Closure
from ....meanfield.derived.derivation import cost_of
from ....meanfield.derived.fluctuations.linear import NoNoise, has_noise
from ....meanfield.solvers import Stalled
from ....meanfield.theory import SteadyState, Theory
from ....scenarios.comparison.measures import ReturnMap
from ....scenarios.comparison.noise_measures import declared_in
from ....scenarios.comparison.return_maps import map_graphs
from ....scenarios.plan import Plan
from ....scenarios.results.series import HEADER, csv_rows
from ....scenarios.run import AGENTS, Run
from ..limits import THEORY_VARIABLES
from ..own.watched import forget, watched
from .band import Band
from .follower import Follower

KEPT = 5000
"""The number of samples that can be downloaded."""

BAND = "noise band"


class Live:
    """`remarks` says, by arm, why a theory was dropped. `samples` has each time and each arm's numbers.

    Large theories and the noise band would slow the frames. They are `optional`, and followed if `wanted`.
    """

    def __init__(self, scenario: Plan, earlier: "Live | None" = None, wanted: Collection[str] = ()) -> None:
        settings = scenario.settings
        seed, every = cast(int, settings.seed), cast(float, settings.every)  # the page has chosen both
        same_seed = earlier is not None and earlier.scenario.settings.seed == seed
        self.scenario, self.wanted = scenario, wanted
        self.setup = scenario.system.prepare(seed, earlier.setup if earlier and same_seed else None)
        self.model = watched(self.setup, scenario.replicate_seed(0), settings.engine, every)
        self.model.recorded = True
        measures = settings.measures or self.setup.measures()
        self.numbers = [name for name in self.setup.observables if name not in self.setup.distributions]
        if not self.numbers:
            raise InputError("The model reports only lists. Give it a reporter that is a single number.")
        measured = [measure.observable for measure in measures if measure.observable in self.numbers]
        self.headline = (measured or self.numbers)[0]
        self.chaotic = isinstance(measures[0], ReturnMap)
        self.samples: deque[tuple[float, dict[str, list[float]]]] = deque(maxlen=KEPT)
        self.followers: dict[str, Follower] = {}
        self.band: Band | None = None
        self.start_theories()
        self._sample()

    def start_theories(self, carried: Mapping[str, Follower] | None = None) -> None:
        """Start each from the agents' present state, unless its earlier one is `carried` and still fits."""
        carried = carried or {}
        census, offered = self.model.census(), self._offered()
        self.arms, self.followers = [AGENTS, *offered], {}
        self.remarks: dict[str, str] = {}
        for arm, theory in offered.items():
            if isinstance(theory, Theory):
                self._follow(arm, theory, census, carried.get(arm))
        self._start_band(offered, census, carried)

    def _offered(self) -> dict[str, Theory | str]:
        offered, later = self.scenario.chosen_theories(self.setup), self.setup.later_theories()
        if self.scenario.settings.theories is not None:
            later = []
        self.optional = [arm for arm in later if isinstance(offered.get(arm), Theory)]
        return {arm: theory for arm, theory in offered.items() if arm not in later or arm in self.wanted}

    def _follow(self, arm: str, theory: Theory, census: Observation, earlier: Follower | None) -> None:
        cost = cost_of(theory, self.model.every)
        if cost and cost.variables > THEORY_VARIABLES:
            self.remarks[arm] = f"Its {cost.variables:,} variables are too many to follow live."
            return
        theory = self.setup.tracked(theory)
        state = theory.start(census)
        if state.size > THEORY_VARIABLES:
            self.remarks[arm] = f"Its {state.size:,} variables are too many to follow live."
        elif earlier and earlier.state.size == state.size and not isinstance(theory, SteadyState):
            self.followers[arm] = Follower(theory, earlier.state)
        elif self.model.t > 0 and arm in self.setup.later_theories():
            self.remarks[arm] = "It can start only from the initial state. Press Reset to see it again."
        else:
            self.followers[arm] = Follower(theory, state)

    def _start_band(
        self, offered: Mapping[str, Theory | str], census: Observation, carried: Mapping[str, Follower]
    ) -> None:
        """The band lies around the main theory, or if that has no noise, around the first that has."""
        noisy = [arm for arm in self.followers if has_noise(offered[arm])]
        self.band_arm = max(noisy, key=lambda arm: arm == self.setup.main_theory, default=None)
        earlier, self.band = self.band, None
        if self.band_arm is None:
            return
        self.optional.append(BAND)
        if BAND not in self.wanted:
            return
        before = carried.get(self.band_arm)
        goes_on = before is not None and before.state is self.followers[self.band_arm].state
        if goes_on and not earlier:
            self.remarks[BAND] = "It has ended. Press Reset or Align theories to see it again."
            return
        theory = cast(Closure, offered[self.band_arm]).starting_from(census)
        try:
            self.band = Band(theory, declared_in(self.setup), round(1 / self.setup.resolution), self.numbers)
        except NoNoise as reason:
            self.remarks[BAND] = str(reason)
            return
        if goes_on and earlier:
            self.band.covariance = earlier.covariance
        elif self.model.t > 0:
            self.band.start_without_noise()

    def retune(self, scenario: Plan) -> None:
        """Agents and theories go on from where they are, with other parameters."""
        setup = scenario.system.prepare(scenario.settings.seed or 0, self.setup)
        self.model.params = scenario.params
        self.scenario, self.setup = scenario, setup
        self.start_theories(self.followers)

    def step(self) -> None:
        time, every = self.model.t, self.model.every
        self.model.step()
        forget(self.model)
        with np.errstate(all="ignore"):
            self._step_band(time, every)
            for arm, follower in list(self.followers.items()):
                try:
                    follower.step(time, every)
                except Stalled as reason:
                    self.remarks[arm] = f"The solution {reason} by t = {sampling_time(1, time + every):g}."
                    del self.followers[arm]
        self._sample()

    def _step_band(self, time: float, every: float) -> None:
        if self.band is None or self.band_arm not in self.followers:
            self.band = None
            return
        try:
            self.band.step(self.followers[self.band_arm].state, time, every)
        except NoNoise as reason:
            self.band, self.remarks[BAND] = None, str(reason)

    def _sample(self) -> None:
        theories = {arm: self.setup.completed(own.now, own.before) for arm, own in self.followers.items()}
        self.now = {AGENTS: self.model.observe()} | theories
        values = {
            arm: [float(seen.get(name, math.nan)) for name in self.numbers] for arm, seen in self.now.items()
        }
        if self.band:
            values[BAND] = self.band.deviations.tolist()
        self.samples.append((self.model.t, values))

    def table(self, count: int) -> np.ndarray:
        """The latest samples, by sample, arm and observable. The band's deviations follow the arms."""
        missing = [math.nan] * len(self.numbers)
        rows = [*self.arms, BAND] if BAND in self.wanted else self.arms
        latest = (self.samples[index][1] for index in range(-count, 0))
        return np.array([[values.get(row, missing) for row in rows] for values in latest], np.float32)

    def maps(self) -> list[Curve]:
        theories = {arm: follower.theory for arm, follower in self.followers.items()}
        return map_graphs(theories, self.headline, np.linspace(0, 1, 401), int(self.model.every))

    def csv(self) -> str:
        """The samples, as series.csv has them."""
        parts = [HEADER]
        for arm in self.arms:
            rows = [(time, *values[arm]) for time, values in self.samples if arm in values]
            if rows:
                times, *columns = np.transpose(rows)
                named = zip(self.numbers, columns, strict=True)
                series = {name: column for name, column in named if not np.isnan(column).all()}
                parts.append(csv_rows(arm, 0, 0 if arm == AGENTS else None, Run(times, series)))
        return "".join(parts)
