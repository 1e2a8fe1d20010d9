"""Sensors and controllers in a Ginzburg-Landau field, which forecast its bursts and suppress them."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import signal

from ...core.errors import InputError
from ...core.parameters import Real, Whole
from ...spaces.field.bursts import MERGING_TIME, Burst
from ...spaces.field.cgl import BYTES_PER_POINT, CGLField
from ...spaces.field.stepper import Equation
from ..agent import Agent
from ..grid import is_point
from ..hand_written import HandWrittenModel, Size
from ..model import Event, Observation, State, sampling_time
from ..snapshots import FieldSnapshot

CYCLE = 0.1
"""The time between two forecasts, and from a disc's start to the burst that it is for."""
AMPLITUDES = np.arange(0, 4.01, 0.05)
"""The edges of the bins in which |u| is tallied."""

_OVERRUN = 0.002  # a maximum shows only once a later step is lower
_TERRITORY = 7.5  # the side of the square that one controller answers for


class BurstParameters(Equation):
    points: Whole = Field(default=128, ge=8, le=16_384, description="grid points along a side")
    theta: Real = Field(default=0.2, ge=1e-4, le=0.5, description="the most that a step turns the phase")
    control: Literal["none", "forecast", "everywhere"] = Field(
        default="forecast", description="where alpha is lowered"
    )
    strength: Real = Field(default=0.25, ge=0, le=100, description="m in alpha / (1 + m (|u| - 1))")
    limit: Real = Field(
        default=3.0, ge=1, le=1000, description="the forecast peak above which controllers act"
    )
    radius: Real = Field(default=2.0, gt=0, le=1000, description="the radius of a controlled disc")
    sensors: Whole | None = Field(
        default=None, ge=1, description="sensors along a side; by default at every point"
    )
    noise: Real = Field(
        default=0.0, ge=0, le=10, description="a sensor's error, over the field's root mean square"
    )
    forecast_alpha: Real = Field(
        default=1.0, ge=0, le=10, description="the forecast's alpha over the true one"
    )
    forecast_beta: Real = Field(default=1.0, ge=0, le=10, description="the forecast's beta over the true one")

    @model_validator(mode="after")
    def _resolvable(self) -> Self:
        if (self.sensors or 0) > self.points:
            raise InputError(f"sensors = {self.sensors} is over points = {self.points}. Use fewer sensors.")
        return self

    @property
    def equation(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in Equation.model_fields}


class Sensor(Agent):
    """It stands at `position`, in an even grid."""

    hooks = ("read",)
    model: "CGLBursts"  # pyright: ignore[reportIncompatibleVariableOverride]
    position: np.ndarray

    def read(self, error: complex) -> complex:
        return self.model.field.sample(self.position) + error


class Controller(Agent):
    """It answers for the bursts nearest to its `position`. Subclass it and override `respond`."""

    hooks = ("respond",)
    fixed_in_number = True
    model: "CGLBursts"  # pyright: ignore[reportIncompatibleVariableOverride]
    position: np.ndarray

    def respond(self, burst: Burst) -> None:
        """Act on a burst that is forecast for 0.1 to 0.2 from now. It has a `time`, `position` and `peak`."""
        if burst.peak > self.model.params.limit:
            self.model.suppress(burst)


class CGLBursts(HandWrittenModel):
    """Control by forecast (Nagy and Ott 2007). `field` is the space, and `expense` the cost of control."""

    stock_agent = Controller
    declaration = BurstParameters
    rules = (
        "The field follows u_t = R u - (gamma - i alpha) |u|^2 u + (mu + i beta) lap u.",
        "Every 0.1, the sensors' readings start a forecast of the next 0.2.",
        "Around each forecast peak above the limit, a controller lowers alpha to alpha / (1 + m (|u| - 1)).",
    )
    units = {
        "mean_amplitude": "mean of |u|",
        "mean_power": "mean of |u|^2",
        "max_amplitude": "top |u| since the last sample",
        "kurtosis": "mean |u|^4 over mean_power^2",
        "gain": "power gained per unit time",
        "dissipation": "power lost per unit time",
        "expense": "mean of 1 - alpha'/alpha",
    }
    structural = ("side", "points", "sensors")
    usual_step = CYCLE
    smallest = {"points": 16, "side": 2, "control": "everywhere", "R": 30, "every": 0.1}

    @classmethod
    def size(cls, params: Any, nodes: int) -> Size:
        p = params
        steps = max(25 * max(abs(p.R), 1), 3 * abs(p.alpha) * p.R / max(p.gamma, 0.01)) / p.theta
        return Size(3 * steps * max(p.points, 32) ** 2, 3 * BYTES_PER_POINT * p.points**2)

    def build_state(self) -> None:
        self.field = CGLField.random(self.params.points, self.rng, **self.params.equation)
        self.field.on_warning = self.warn
        self._forecasts = 0  # the cycles begun so far
        self._reported = 0.0  # the time up to which bursts are in `events`
        self._expense = 0.0
        self._highest = self.field.highest
        self.change_parameters(self.params)

    def change_parameters(self, params: Any) -> None:
        super().change_parameters(params)
        self.field = self.field.copy(**params.equation)
        self.field.patches = [patch for patch in self.field.patches if patch.radius < math.inf]
        if params.control == "everywhere":
            self.field.change_alpha(strength=params.strength)

    def state(self) -> State:
        return {"values": self.field.values}

    def restore_state(self, state: State) -> None:
        self.field.values = state["values"]
        self._highest = self.field.highest = abs(state["values"]).max()

    def _grid(self, count: int, offset: float = 0) -> np.ndarray:
        return (np.indices((count, count)).reshape(2, -1).T + offset) * self.params.side / count

    def make_agents(self) -> None:
        posts = self._grid(math.ceil(self.params.side / _TERRITORY), 0.5)
        self.add_agents(len(posts))
        self.controllers = list(self._members)
        places = self._grid(self.params.sensors or 0)
        self.add_agents(len(places), kind=Sensor)
        for agent, position in zip(self._members, [*posts, *places], strict=True):
            agent.position = position

    def position_of(self, agent: Any) -> tuple[float, ...] | None:
        return tuple(np.asarray(agent.position, float).tolist()) if "position" in vars(agent) else None

    def move_to(self, agent: Any, position: Any) -> bool:
        """A sensor stays on the grid from which the field is estimated."""
        if not (isinstance(agent, Controller) and is_point(position, 2)):
            return False
        agent.position = self.field.wrap(np.asarray(position, float))
        return True

    def snapshot(self) -> FieldSnapshot:
        active = [patch for patch in self.field.patches if patch.start <= self.t and patch.radius < math.inf]
        discs = np.reshape([(*patch.position, patch.radius) for patch in active], (-1, 3))
        places = self._grid(self.params.sensors or 0)
        return FieldSnapshot(self.t, self.params.side, abs(self.field.values), places, discs)

    def compute_observables(self) -> Observation:
        amplitude, p = abs(self.field.values), self.params
        power, square = float(np.mean(amplitude**2)), float(np.mean((amplitude**2) ** 2))
        return {
            "mean_amplitude": float(amplitude.mean()),
            "mean_power": power,
            "max_amplitude": self._highest,
            "kurtosis": square / power / power if square else 1.0,
            "gain": 2 * p.R * power,
            "dissipation": 2 * (p.gamma * square + p.mu * self.field.mean_square_gradient()),
            "expense": self._expense,
        }

    def tally(self) -> Observation:
        return {"amplitudes": np.histogram(np.minimum(abs(self.field.values), 4), AMPLITUDES)[0]}

    def suppress(self, burst: Burst, strength: float | None = None, radius: float | None = None) -> None:
        """Lower alpha in a disc around `burst`, from 0.1 before it to 0.1 after."""
        self.field.change_alpha(
            burst.position, self.params.radius if radius is None else radius,
            strength=self.params.strength if strength is None else strength,
            start=burst.time - CYCLE, end=burst.time + CYCLE,
        )  # fmt: skip

    def estimate(self) -> np.ndarray:
        """The field as the sensors see it, filled in by Fourier interpolation."""
        p, values = self.params, self.field.values
        count, errors = p.sensors or p.points, np.zeros(1)
        if p.noise:
            deviates = self.rng.normal(size=(count, count, 2)) @ [1, 1j]
            errors = deviates * p.noise * np.sqrt(np.mean(abs(values) ** 2))
        if not p.sensors:
            return values + errors
        if self.engine == "mesa":
            pairs = zip(self.members[len(self.controllers) :], np.resize(errors, count**2), strict=True)
            readings = np.reshape([sensor.read(error) for sensor, error in pairs], (count, count))
        else:
            readings = self.field.sample_grid(count) + errors
        for axis in (0, 1):
            readings = np.asarray(signal.resample(readings, p.points, axis=axis))
        return readings

    def forecast(self) -> list[Burst]:
        """The bursts expected 0.1 to 0.2 from now, under the control that is already planned."""
        p, now = self.params, self.field.t
        model = CGLField(
            self.estimate(),
            **p.equation | {"alpha": p.alpha * p.forecast_alpha, "beta": p.beta * p.forecast_beta},
        )
        model.t, model.patches = now, list(self.field.patches)
        model.on_warning = lambda warning: None  # only the real field's warnings matter
        model.advance(2 * CYCLE + _OVERRUN)
        return model.bursts(now + CYCLE, now + 2 * CYCLE)

    def advance_to(self, end: float) -> bool:
        field, spent = self.field, self.field.expense
        field.highest = 0
        while field.t < end - 1e-12:
            if field.t >= sampling_time(self._forecasts, CYCLE) - 1e-12:
                self._forecasts += 1
                if self.params.control == "forecast":
                    for burst in self.forecast():
                        self._hand_over(burst)
            field.advance(min(sampling_time(self._forecasts, CYCLE), end) - field.t)
        self._highest, self._expense = field.highest, (field.expense - spent) / (end - self.t)
        # A maximum is a burst only if no higher one follows soon.
        settled = end if end == self.until else end - MERGING_TIME - 0.02
        self.events += [
            Event(b.time, "burst", "max_amplitude", b.peak) for b in field.bursts(self._reported, settled)
        ]
        self._reported = max(settled, self._reported)
        return True

    def _hand_over(self, burst: Burst) -> None:
        """Let the nearest controller respond. The compiled engine does what the stock one would."""
        if self.engine == "mesa":
            gaps = self.field.separation([agent.position for agent in self.controllers], burst.position)
            self.expect_nothing("respond", self.controllers[np.hypot(*gaps.T).argmin()].respond(burst))
        elif burst.peak > self.params.limit:
            self.suppress(burst)
