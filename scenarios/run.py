"""One run of a model or a theory, on a grid of times."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..agents.model import Event, Model, Observation, State, sampling_time
from ..core.errors import InputError
from ..core.panel import PANEL, panel_samples

MAX_SAMPLES = 1_000_000
_TALLIES = 10
AGENTS = "agents"
"""The name of the simulation's arm, unless the scenario names its arms."""
Key = tuple[str, int, int | None]
"""Arm, point and replicate. A theory has no replicate."""


@dataclass(frozen=True)
class Run:
    """`series` has each observable at each of `times`; a distribution has a row for each time.

    `stop` is 'until'; 'absorbed' when nothing could change any more; 'stopped' when a user's model said so;
    or 'failed', and then `error` says why. `caution` is what the model warned of.
    `census` is what was counted at the start. `final` is the state from which the next point starts under
    hysteresis, if there is one worth carrying. `tallies` has the model's tallies, summed over a few samples,
    and its panel at each of a few samples.
    """

    times: np.ndarray
    series: dict[str, np.ndarray]
    events: Sequence[Event] = ()
    stop: str = "until"
    error: str | None = None
    caution: str = ""
    census: Observation = field(default_factory=dict)
    final: State = field(default_factory=dict)
    tallies: Observation = field(default_factory=dict)
    took_off: bool | None = None
    """Whether it had a major outbreak. Comparing it with the other runs tells, so it is not stored."""
    recorded: dict[str, np.ndarray] = field(default_factory=dict)
    """The arrays of the model's journal, if the scenario records nodes or transitions."""
    errors: dict[str, np.ndarray] = field(default_factory=dict)
    """For the solution of a reduced theory, the estimated error of each state's series."""

    def extinction(self, observable: str) -> float | None:
        """When `observable` died out for good, if it did."""
        found = [e.time for e in self.events if e.kind == "extinction" and e.observable == observable]
        return found[-1] if found and self.series[observable][-1] == 0 else None


class Runs(Protocol):
    """Where a study keeps its runs: a dictionary, or the run store on disk."""

    def __contains__(self, key: Key, /) -> bool: ...
    def __getitem__(self, key: Key, /) -> Run: ...
    def __setitem__(self, key: Key, run: Run, /) -> None: ...


def round_step(until: float) -> float:
    """A step of 1, 2 or 5 times a power of ten that gives 80 to 200 samples."""
    power = math.floor(math.log10(until / 200))
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(step for step in steps if until / step <= 200)


def time_grid(until: float, every: float) -> np.ndarray:
    """0, `every`, twice that and so on. A shorter last step ends on `until`."""
    if until / every > MAX_SAMPLES:
        raise InputError(
            f"until = {until:g} with every = {every:g} makes {until / every:.3g} samples; the limit is "
            f"{MAX_SAMPLES:,}. Raise 'every' to {until / MAX_SAMPLES:g} or more, or lower 'until'."
        )
    times = (sampling_time(step, every) for step in range(math.ceil(until / every) + 1))
    return np.array([*(time for time in times if time < until), until])


def stacked(values: Sequence[Any], length: int) -> np.ndarray:
    """One observable over time. The last value is held to `length`, and distributions are padded with 0."""
    if np.ndim(values[0]) == 0:
        table = np.array(values, float)
    else:
        table = np.zeros((len(values), max(map(len, values))))
        for row, value in zip(table, values, strict=True):
            row[: len(value)] = value
    return table if len(table) == length else table[np.minimum(np.arange(length), len(table) - 1)]


def record(model: Model, times: np.ndarray, progress: Callable[[float], object], tallied: bool) -> Run:
    """Step `model` over `times`, telling `progress` each part of the run that is done."""
    model.recorded = True
    census, steps, tallies = model.census(), 0, {}
    stride = math.ceil((times.size - 1) / _TALLIES)
    noted = panel_samples(times.size) if tallied else []
    panel = []
    while model.running and steps < times.size - 1:
        model.step()
        steps += 1
        if tallied and steps % stride == 0:
            tallies = {name: tallies.get(name, 0) + count for name, count in model.tally().items()}
        if steps in noted:
            panel.append(model.panel())
        progress(1 / (times.size - 1))
    if noted and (last := model.panel()) is not None:  # a run that has stopped stays as it is
        tallies[PANEL] = np.array(panel + [last] * (len(noted) - len(panel)))
    collected = model.datacollector.model_vars
    series = {name: stacked(collected[name], times.size) for name in model.observe()}
    stop = "absorbed" if model.absorbed else "until"
    return Run(times, series, model.events, stop, caution=model.caution, census=census, tallies=tallies)
