"""What an assignment's key declares: its questions, and what counts as a right answer."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import stdtrit

from ..core.errors import InputError
from ..core.parameters import Parameters, Real

if TYPE_CHECKING:
    from ..scenarios.comparison.measure import Measure
    from ..scenarios.scenario import Scenario

RISK = 1e-4
"""The chance that a correct simulated answer is marked wrong, if replicates are normally distributed."""

_LEAST_SAMPLES = 16


def is_right(given: float, value: float, tolerance: float, rounded: bool = False) -> bool:
    """A `rounded` answer is known only to the six digits that the notebook printed."""
    return abs(given - value) <= tolerance or (rounded and f"{given:.6g}" == f"{value:.6g}")


class Written(Parameters):
    """An answer in words, which the lecturer marks."""

    points: Real = Field(default=1, ge=0)


class Number(Written):
    """`between` holds every variant's answer. An answer outside it gets the `hint` at once."""

    between: tuple[Real, Real] = Field(description="the lowest and the highest plausible answer")
    hint: str = ""
    tolerance: Real = Field(default=5e-4, ge=0, description="the error allowed, relative to the answer")


class Simulated(NamedTuple):
    """The key to a mean of replicates: it is right if it lies within `margin` of `value`."""

    value: float
    margin: float

    @classmethod
    def from_samples(cls, samples: Any, replicates: int) -> "Simulated":
        """Student's prediction interval for a mean of so many replicates, from the lecturer's own."""
        own = np.asarray(samples, float)
        if own.size < 2 or not np.isfinite(own).all():
            raise InputError("A simulated answer needs two samples or more, all finite. Check its measure.")
        error = own.std(ddof=1) * math.sqrt(1 / replicates + 1 / own.size)
        return cls(float(own.mean()), float(stdtrit(own.size - 1, 1 - RISK / 2) * error))

    @classmethod
    def of(cls, scenario: "Scenario", measure: "Measure") -> "Simulated":
        """For the mean of `measure` over the replicates. The key uses others, on the same network."""
        from ..scenarios.run import record, time_grid

        scenario = scenario.resolved()
        settings = scenario.settings
        assert settings.seed is not None and settings.every is not None  # a resolved scenario has both
        setup, times = scenario.system.prepare(settings.seed), time_grid(settings.until, settings.every)
        samples = []
        for number in range(max(settings.replicates, _LEAST_SAMPLES)):
            model = setup.model(scenario.replicate_seed(-1 - number), "auto", settings.every, settings.until)
            samples.append(measure.value(record(model, times, float, tallied=False)))
            model.discard()
        return cls.from_samples(samples, settings.replicates)
