"""One model and its theories, stepped together for as long as someone watches."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from ....agents.model import sampling_time
from ....core.charts import Curve
from ....meanfield.solvers import Stalled, states
from ....meanfield.theory import SteadyState, Theory
from ....scenarios.comparison.measures import ReturnMap
from ....scenarios.comparison.return_maps import map_graphs
from ....scenarios.plan import Plan
from ....scenarios.results.series import HEADER, csv_rows
from ....scenarios.run import AGENTS, Run
from ..limits import THEORY_VARIABLES

KEPT = 5000
"""The number of samples that can be downloaded."""

_AHEAD = 1000  # samples that one solver is set up for
_PATIENCE = 5000


class Follower:
    """A theory's solution, one sample at a time."""

    def __init__(self, theory: Theory, state: np.ndarray) -> None:
        self.theory, self.state = theory, state
        self.now = self.before = theory.observe(state)
        self._path: Iterator[np.ndarray] = iter(())

    def step(self, time: float, every: float) -> None:
        state = next(self._path, None)
        if state is None:
            self._path = states(self.theory, self.state, time + every * np.arange(_AHEAD), _PATIENCE)
            next(self._path)  # the first is the present state
            state = next(self._path)
        self.state, self.now, self.before = state, self.theory.observe(state), self.now


class Live:
    """`remarks` says, by arm, why a theory was dropped. `samples` has each time and each arm's numbers."""

    def __init__(self, scenario: Plan, earlier: "Live | None" = None) -> None:
        settings = scenario.settings
        seed, every = cast(int, settings.seed), cast(float, settings.every)  # the page has chosen both
        same_seed = earlier is not None and earlier.scenario.settings.seed == seed
        self.scenario = scenario
        self.setup = scenario.system.prepare(seed, earlier.setup if earlier and same_seed else None)
        self.model = self.setup.model(scenario.replicate_seed(0), settings.engine, every, None)
        self.model.recorded = True
        measures = settings.measures or self.setup.measures()
        self.numbers = [name for name in self.setup.observables if name not in self.setup.distributions]
        self.headline = next(
            (m.observable for m in measures if m.observable in self.numbers), self.numbers[0]
        )
        self.chaotic = isinstance(measures[0], ReturnMap)
        self.samples: deque[tuple[float, dict[str, list[float]]]] = deque(maxlen=KEPT)
        self.followers: dict[str, Follower] = {}
        self.start_theories()
        self._sample()

    def start_theories(self, carried: Mapping[str, Follower] | None = None) -> None:
        """From the agents' present state, unless an earlier state is `carried` and still fits."""
        census, offered = self.model.census(), self.scenario.chosen_theories(self.setup)
        if self.scenario.settings.theories is None:  # the large theories would slow the frames
            offered = {arm: x for arm, x in offered.items() if arm not in self.setup.later_theories()}
        self.arms = [AGENTS, *offered]
        self.remarks: dict[str, str] = {}
        self.followers = {}
        for arm, theory in offered.items():
            if isinstance(theory, str):
                continue
            theory = self.setup.tracked(theory)
            state, earlier = theory.start(census), (carried or {}).get(arm)
            if state.size > THEORY_VARIABLES:
                self.remarks[arm] = f"Its {state.size:,} variables are too many to follow live."
                continue
            fits = earlier and earlier.state.size == state.size and not isinstance(theory, SteadyState)
            self.followers[arm] = Follower(theory, earlier.state if earlier and fits else state)

    def retune(self, scenario: Plan) -> None:
        """Agents and theories go on from where they are, with other parameters."""
        setup = scenario.system.prepare(scenario.settings.seed or 0, self.setup)
        self.model.params = scenario.params
        self.scenario, self.setup = scenario, setup
        self.start_theories(self.followers)

    def step(self) -> None:
        time, every = self.model.t, self.model.every
        self.model.step()
        # The model would keep every sample and event.
        for kept in (self.model.events, *self.model.datacollector.model_vars.values()):
            kept.clear()
        for arm, follower in list(self.followers.items()):
            try:
                with np.errstate(all="ignore"):
                    follower.step(time, every)
            except Stalled as reason:
                self.remarks[arm] = f"The solution {reason} by t = {sampling_time(1, time + every):g}."
                del self.followers[arm]
        self._sample()

    def _sample(self) -> None:
        theories = {arm: self.setup.completed(own.now, own.before) for arm, own in self.followers.items()}
        self.now = {AGENTS: self.model.observe()} | theories
        values = {
            arm: [float(seen.get(name, math.nan)) for name in self.numbers] for arm, seen in self.now.items()
        }
        self.samples.append((self.model.t, values))

    def table(self, count: int) -> np.ndarray:
        """The latest samples, by sample, arm and observable."""
        missing = [math.nan] * len(self.numbers)
        latest = (self.samples[index][1] for index in range(-count, 0))
        return np.array([[values.get(arm, missing) for arm in self.arms] for values in latest], np.float32)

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
                series = {n: x for n, x in zip(self.numbers, columns, strict=True) if not np.isnan(x).all()}
                parts.append(csv_rows(arm, 0, 0 if arm == AGENTS else None, Run(times, series)))
        return "".join(parts)
