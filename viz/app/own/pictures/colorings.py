"""Colours for categories and for numbers, which stay put from frame to frame and suit colour-blind eyes."""

import math
from collections.abc import Collection, Sequence
from enum import Enum
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

from .attributes import CLASS, MISSING, is_category, label_of, value_of

Key = list[list[str]]
"""A legend: each label with its colour."""

GREY = "#999999"
# Okabe and Ito's palette, and then three of Paul Tol's.
PALETTE = (
    "#56B4E9", "#D55E00", "#009E73", "#F0E442", "#CC79A7", "#0072B2", "#E69F00", "#000000",
    "#332288", "#882255", "#999933",
)  # fmt: skip
RAMP = [to_hex(color) for color in colormaps["viridis"](np.linspace(0, 1, 61))]

_BESIDE_RAMP = ("#D55E00", "#CC79A7", "#000000", "#E69F00", "#882255")
_BENEATH = ("#ece5d3", "#a9d8b0", "#c9dcef", "#f3cfc0", "#dccbe6", "#d0d0d0")
_LARGEST = 1e300  # so that a span does not overflow


class Look(NamedTuple):
    """How an agent is drawn. `size` is a share of the room that it has, and higher layers lie on top."""

    color: str
    shape: str = "circle"
    size: float = 1.0
    layer: float = 1.0


def faded(color: Any, strength: float) -> str:
    """The colour as it looks on white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(color))
    return to_hex((red, green, blue))


def is_drawable_number(value: Any) -> bool:
    return isinstance(value, Real) and abs(float(value)) < _LARGEST


class Ramp:
    """A colour scale. Its ends are round numbers, and move only outwards, when a value passes them."""

    def __init__(self) -> None:
        self.low, self.high, self._whole = math.inf, -math.inf, True

    def colors(self, values: Sequence[Any]) -> list[str]:
        numbers = np.array(values, float)
        if not numbers.size:
            return []
        self._whole = self._whole and bool((numbers % 1 == 0).all())
        low, high = float(numbers.min()), float(numbers.max())
        if low < self.low or high > self.high:
            self._widen(min(low, self.low), max(high, self.high))
        levels = (numbers - self.low) / (self.high - self.low) * (len(RAMP) - 1)
        return [RAMP[level] for level in levels.round().astype(int).tolist()]

    def _widen(self, low: float, high: float) -> None:
        if 0 <= low <= high / 2 or low == high:
            low, high = min(low, 0), max(high, 0)
        if low >= 0 and high > 2 * low:
            self.low, self.high = 0, _round_up(high)
        elif low < 0:
            self.low = -_round_up(-low)
            self.high = _round_up(high) if high > 0 else 0
        elif high == 0:
            self.low, self.high = 0, 1
        else:
            unit = _round_up((high - low) / 2)
            self.low = min(math.floor(low / unit) * unit, low)
            self.high = max(math.ceil(high / unit) * unit, high)

    def key(self, name: str) -> Key:
        if self.low > self.high:
            return []
        span = self.high - self.low
        count = 5 if self.low == -self.high else 6
        if self._whole and 1 <= span <= 5:
            count = int(span) + 1
        shares = np.linspace(0, 1, count).tolist()
        key = [[f"{self.low + x * span:.6g}", RAMP[round(x * (len(RAMP) - 1))]] for x in shares]
        key[0][0] = f"{name} = {key[0][0]}"
        return key


def _round_up(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(max(number, 1e-300)))
    return next(x * power for x in (1, 2, 5, 10, 20) if x * power >= number)


def _rank(value: Any) -> int:
    """The order in which new categories get colours: the infected are red, and classes come last."""
    if isinstance(value, str):
        return {"s": 0, "susceptible": 0, "i": 1, "infected": 1}.get(value.lower(), 2)
    return 3 if value is MISSING else 2


class ByAttribute:
    """Agents that lack the attribute are coloured by their class."""

    def __init__(self, name: str) -> None:
        self.name, self._ramp = name, Ramp()
        self._colors: dict[str, str] = {}
        self._has_numbers = False

    def colors(self, agents: Sequence[Any], beneath: Collection[type]) -> list[str]:
        """The classes `beneath` are patches that others stand on, so their categories get pale colours."""
        name = self.name
        values = [MISSING if name == CLASS else value_of(agent, name) for agent in agents]
        labels = [self._label(agent, value) for agent, value in zip(agents, values, strict=True)]
        numbers = [value for value, label in zip(values, labels, strict=True) if label is None]
        self._has_numbers = self._has_numbers or bool(numbers)
        # For each label that has no colour yet, the place of an agent that bears it.
        new = {label: n for n, label in enumerate(labels) if label is not None and label not in self._colors}
        for label in sorted(new, key=lambda label: (_rank(values[new[label]]), label)):
            self._give_color(label, values[new[label]], pale=type(agents[new[label]]) in beneath)
        on_ramp = iter(self._ramp.colors(numbers))
        return [next(on_ramp) if label is None else self._colors.get(label, GREY) for label in labels]

    def _label(self, agent: Any, value: Any) -> str | None:
        """Its label in the legend, or None for a number, which is coloured by the ramp."""
        if value is MISSING:
            return type(agent).__name__
        if is_category(self.name, value):
            return label_of(self.name, value)
        return None if is_drawable_number(value) else f"no {self.name}"

    def _give_color(self, label: str, value: Any, pale: bool) -> None:
        """All values of an enumeration or a boolean get their colours at once, in their own order."""
        labels = [label]
        if isinstance(value, Enum):
            labels = [*(label_of(self.name, member) for member in type(value)), label]
        elif isinstance(value, bool | np.bool_):
            labels = [label_of(self.name, False), label_of(self.name, True)]
        if pale:
            palette = _BENEATH
        elif self._has_numbers:
            palette = _BESIDE_RAMP
        else:
            palette = PALETTE
        for own in labels:
            free = [color for color in palette if color not in self._colors.values()]
            if own == f"no {self.name}":
                self._colors[own] = "#cccccc"
            elif own in self._colors:
                continue
            elif free:
                self._colors[own] = free[0]
            else:
                self._colors["others"] = GREY

    def key(self) -> Key:
        return [*self._ramp.key(self.name), *([label, color] for label, color in self._colors.items())]
