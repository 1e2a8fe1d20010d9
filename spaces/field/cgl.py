"""The complex Ginzburg-Landau field, as a continuous periodic space in which agents live."""

import copy
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import fft

from ...core.errors import InputError, quote
from ...core.memory import require_memory
from ...core.parameters import Parameters, Real
from .bursts import Burst, merged, separation
from .stepper import Numerics, Stepper

BYTES_PER_POINT = 130


class _Duration(Parameters):
    duration: Real = Field(ge=0, description="the time to go on for")


class _Change(Parameters):
    radius: Real | None = Field(gt=0, description="by default the change holds everywhere")
    scale: Real
    strength: Real = Field(ge=0)
    start: Real
    end: Real | None


class Patch(NamedTuple):
    """A disc in which alpha is changed for a time."""

    position: tuple[float, float]
    radius: float
    scale: float
    strength: float
    start: float
    end: float


class CGLField:
    """`u_t = R u - (gamma - i alpha) |u|^2 u + (mu + i beta) lap u`, on a periodic square of that `side`.

    `values[i, j]` is u at the position (i, j) side / points. `theta` sets the adaptive step, or `step` fixes
    it. `expense` is the integral over time of the mean of 1 - alpha'/alpha, and `highest` the top `|u|` yet.
    """

    def __init__(self, values: ArrayLike, **parameters: Any) -> None:
        self._stepper = Stepper(_checked(values), Numerics(**parameters))
        self.t = self.expense = 0.0
        self.highest = math.sqrt(self._stepper.top)
        self.patches: list[Patch] = []
        self.on_warning: Callable[[str], Any] | None = None
        self._maxima: list[Burst] = []
        self._active: list[Patch] = []
        self._control: tuple[np.ndarray, np.ndarray, bool] | None = None
        self._spectrum: np.ndarray | None = None
        self._warned = False

    @classmethod
    def random(cls, points: int = 128, rng: Any = None, **parameters: Any) -> Self:
        """A field of smooth noise whose root mean square is 0.3."""
        if not (isinstance(points, int | np.integer) and points >= 4):
            raise InputError(f"points = {quote(points)} is not allowed. Give a whole number, at least 4.")
        require_memory(BYTES_PER_POINT * int(points) ** 2, "The field", "Use fewer points.")
        k = 2 * np.pi * fft.fftfreq(points, Numerics(**parameters).side / points)
        noise = np.random.default_rng(rng).normal(size=(points, points, 2)) @ [1, 1j]
        smoothing = np.exp(-(k**2))
        values = np.asarray(fft.ifft2(noise * np.outer(smoothing, smoothing)))
        return cls(0.3 * values / np.sqrt(np.mean(abs(values) ** 2)), **parameters)

    @property
    def params(self) -> Numerics:
        return self._stepper.numerics

    @property
    def side(self) -> float:
        return self.params.side

    @property
    def points(self) -> int:
        return self._stepper.size

    @property
    def values(self) -> np.ndarray:
        """A copy of u on the grid. Assign to it to replace the field."""
        return self._stepper.u[:, : self.points].copy()

    @values.setter
    def values(self, values: ArrayLike) -> None:
        self._stepper = Stepper(_checked(values), self.params)
        self._spectrum = None
        self._active = []

    def copy(self, **changes: Any) -> Self:
        """An independent field that goes on exactly like this one, unless parameters are changed."""
        twin = copy.deepcopy(self, {id(self.on_warning): self.on_warning})
        if changes:
            twin._stepper = Stepper(self.values, self.params.replace(**changes))
            twin._active = []
        return twin

    def advance(self, duration: float) -> None:
        """Let the field evolve for that length of time."""
        stepper = self._stepper
        end = self.t + _Duration(duration=duration).duration
        self._spectrum = None
        while self.t < end:
            steps = max(math.ceil((end - self.t) / stepper.longest(self.t) - 1e-9), 1)
            step = (end - self.t) / steps
            self._steer(stepper.pending + step / 2)
            for i, j, peak in stepper.advance(step):
                self._maxima.append(
                    Burst(self.t, (i * self.side / self.points, j * self.side / self.points), peak)
                )
            self.t = end if steps == 1 else self.t + step
            self.highest = max(self.highest, math.sqrt(stepper.top))
        self._steer(stepper.pending)
        stepper.finish()
        stepper.longest(self.t)  # raises if the last step blew the field up
        self.patches = [patch for patch in self.patches if patch.end >= self.t]
        self._check_resolution()

    def _steer(self, duration: float) -> None:
        if active := [patch for patch in self.patches if patch.start <= self.t <= patch.end]:
            if self._control is None or active != self._active:
                self._active, self._control = active, self._painted(active)
            self.expense += self._stepper.steer(duration, *self._control)

    def _painted(self, patches: list[Patch]) -> tuple[np.ndarray, np.ndarray, bool]:
        """The scale and the strength at each grid point, and whether any scale differs from 1."""
        scales, strengths = np.ones((self.points,) * 2), np.zeros((self.points,) * 2)
        grid = np.arange(self.points) * self.side / self.points
        for patch in patches:
            x, y = (separation(centre, grid, self.side) ** 2 for centre in patch.position)
            inside = x[:, None] + y < patch.radius**2
            scales[inside], strengths[inside] = patch.scale, patch.strength
        return scales, strengths, any(patch.scale != 1 for patch in patches)

    def _check_resolution(self) -> None:
        if self.highest * self.side > self.points and self._maxima and not self._warned:
            self._warned = True
            text = (
                f"A burst outran the grid: {self.points} points on a side of {self.side:g} resolve peaks up "
                f"to {self.points / self.side:.3g}, and higher ones are wrong. Use more points."
            )
            if self.on_warning:
                self.on_warning(text)
            else:
                warnings.warn(text, stacklevel=3)

    def change_alpha(
        self, position: ArrayLike = (0, 0), radius: float | None = None, *, scale: float = 1,
        strength: float = 0, start: float | None = None, end: float | None = None,
    ) -> None:  # fmt: skip
        """In a disc, from `start` to `end`, make `alpha' = alpha scale / (1 + strength max(|u| - 1, 0))`.

        Where discs overlap, the one that was added last holds.
        """
        begin = self.t if start is None else start
        change = _Change(radius=radius, scale=scale, strength=strength, start=begin, end=end)
        x, y = self.wrap(position).reshape(2).tolist()
        last = math.inf if change.end is None else change.end
        reach = change.radius or math.inf
        self.patches.append(Patch((x, y), reach, change.scale, change.strength, change.start, last))

    def bursts(self, start: float = 0, end: float = math.inf) -> list[Burst]:
        """The maxima of `|u|` with no higher one within a distance of 1 and a time of 0.05."""
        return merged(self._maxima, start, end, self.side)

    def wrap(self, positions: ArrayLike) -> np.ndarray:
        """Positions brought into the square."""
        places = np.asarray(positions, float)
        if places.shape[-1:] != (2,) or not np.isfinite(places).all():
            raise InputError(f"{quote(positions)} is not a position. Give finite (x, y), or rows of those.")
        return places % self.side

    def separation(self, start: ArrayLike, end: ArrayLike) -> np.ndarray:
        """The shortest way from `start` to `end`."""
        return separation(self.wrap(start), self.wrap(end), self.side)

    @property
    def spectrum(self) -> np.ndarray:
        """The Fourier coefficients of u."""
        if self._spectrum is None:
            self._spectrum = np.asarray(fft.fft2(self.values, norm="forward"))
        return self._spectrum

    def _waves(self, coordinates: np.ndarray, slope: bool = False) -> np.ndarray:
        """Each Fourier mode, or its slope, at each coordinate. The shortest is a cosine."""
        k = self._stepper.wavenumbers
        waves = np.exp(1j * coordinates[..., None] * k) * (1j * k if slope else 1)
        if self.points % 2 == 0:
            waves[..., self.points // 2].imag = 0
        return waves

    def _interpolated(self, positions: ArrayLike, along_x: bool = False, along_y: bool = False) -> Any:
        """u at the positions, or its slope along an axis."""
        places = self.wrap(positions)
        return (
            self._waves(places[..., 0], along_x) @ self.spectrum * self._waves(places[..., 1], along_y)
        ).sum(axis=-1)

    def sample(self, positions: ArrayLike) -> Any:
        """u at one position (x, y), or at rows of them, by Fourier interpolation."""
        return self._interpolated(positions)

    def gradient(self, positions: ArrayLike) -> np.ndarray:
        """(du/dx, du/dy) at one position, or at rows of them."""
        along_x = self._interpolated(positions, along_x=True)
        along_y = self._interpolated(positions, along_y=True)
        return np.stack([along_x, along_y], axis=-1)

    def sample_grid(self, count: int) -> np.ndarray:
        """u on an even grid with `count` points to a side."""
        waves = self._waves(np.arange(count) * self.side / count)
        return waves @ self.spectrum @ waves.T

    def mean_square_gradient(self) -> float:
        squares, weights = self._stepper.wavenumbers**2, abs(self.spectrum) ** 2
        return float(squares @ (weights.sum(axis=0) + weights.sum(axis=1)))

    def __repr__(self) -> str:
        return f"<CGLField of side {self.side:g} on {self.points} x {self.points} points, at t = {self.t:g}>"


def _checked(values: ArrayLike) -> np.ndarray:
    grid = np.asarray(values)
    if grid.dtype.kind not in "iufc" or grid.ndim != 2 or not 4 <= len(grid) == grid.shape[1]:
        raise InputError(
            f"The field's values have shape {grid.shape} and type {grid.dtype}. Give a square array of "
            "numbers, at least 4 by 4."
        )
    if not np.isfinite(grid).all():
        raise InputError("The field's values are not all finite. Replace each NaN and infinity.")
    return grid
