"""A user's `agent_portrayal`, as looks and a legend."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgba
from PIL import Image

from .....core.errors import InputError, quote
from ..mistakes import reported
from .colorings import GREY, PALETTE, Key, Look, Ramp, faded, is_drawable_number
from .legends import Legend
from .spaces import Point, point_of

_SHAPES = {
    "s": "square", "rect": "square", ",": "square", "^": "triangle", "v": "down", "<": "left", ">": "right",
    "D": "diamond", "d": "diamond", "h": "hexagon", "H": "flat hexagon", "*": "star",
    "+": "plus", "P": "plus", "x": "cross", "X": "cross",
}  # fmt: skip
_FOR_IMAGES = ("circle", "triangle", "diamond", "star", "plus", "down")
_IMAGES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".webp", ".svg")
_USUAL_SIZE = 50
_SMALLEST = 0.2  # the least share of its cell's width that a mark takes
_MAX_REMEMBERED = 4096  # colours


class Portrayed:
    """Sizes are areas, as in matplotlib. The largest so far fills its cell."""

    def __init__(self, portrayal: Callable[[Any], Any]) -> None:
        self._portrayal, self._ramp, self._legend = portrayal, Ramp(), Legend()
        self._largest = 0.0
        self._colors: dict[Any, str | None] = {}
        self._images: dict[str, tuple[str, str]] = {}

    def looks(
        self, agents: Sequence[Any], categories: Collection[str]
    ) -> tuple[list[Look | None], list[Point | None]]:
        """Each agent's look, which is None if it is hidden, and the point that the portrayal gives it."""
        with reported("agent_portrayal"):
            answers = [self._portrayal(agent) for agent in agents]
        styles = [_style(answer) for answer in answers]
        sizes = [_number(style, "size", _USUAL_SIZE) if style else 0 for style in styles]
        self._largest = max([self._largest, *sizes])
        scalars = [style["color"] for style in styles if style and is_drawable_number(style.get("color"))]
        on_ramp, looks = iter(self._ramp.colors(scalars)), []
        for agent, style, size in zip(agents, styles, sizes, strict=True):
            scalar = next(on_ramp) if style and is_drawable_number(style.get("color")) else None
            looks.append(self._look(agent, style, size, scalar) if style and size > 0 else None)
        self._legend.learn(categories)
        return looks, [_point(style) for style in styles]

    def _look(self, agent: Any, style: Mapping[str, Any], size: float, scalar: str | None) -> Look | None:
        marker, given = style.get("marker"), style.get("color")
        if hasattr(marker, "get_marker"):  # matplotlib's MarkerStyle
            marker = marker.get_marker()  # pyright: ignore[reportOptionalMemberAccess]
        marker = str(marker) if isinstance(marker, str | PathLike) else ""
        if marker.lower().endswith(_IMAGES):
            color, shape = self._image(marker)
            name = Path(marker).stem
        else:
            color = scalar or self._color(given, _number(style, "alpha", 1))
            shape = _SHAPES.get(marker, "circle")
            name = given if isinstance(given, str) else ""
        if color is None:
            return None
        if color != scalar:
            self._legend.note(agent, color, shape, name)
        width = max(math.sqrt(size / self._largest), _SMALLEST)
        return Look(color, shape, width, _number(style, "zorder", 1))

    def _color(self, given: Any, alpha: float) -> str | None:
        """The colour as a code like '#d55e00', or None if it is transparent."""
        if isinstance(given, Real):  # not a finite number
            return GREY
        wanted: Any = tuple(given) if isinstance(given, list | np.ndarray) else given
        key = ("tab:blue" if wanted is None else wanted, alpha)
        try:
            if key not in self._colors:
                if len(self._colors) > _MAX_REMEMBERED:
                    self._colors.clear()
                *color, opacity = to_rgba(key[0])
                strength = min(opacity * alpha, 1)
                self._colors[key] = faded(color, strength) if strength > 0 else None
        except (TypeError, ValueError):
            raise InputError(
                f"agent_portrayal gave the color {quote(given)}. Give a name like 'red' or 'tab:blue', "
                "a code like '#d55e00', red, green and blue from 0 to 1, or a number."
            ) from None
        return self._colors[key]

    def _image(self, path: str) -> tuple[str, str]:
        """An image is drawn in its mean colour. Images of much the same colour get different shapes."""
        if path not in self._images:
            color = _mean_color(path) or PALETTE[len(self._images) % len(PALETTE)]
            alike = sum(math.dist(to_rgba(color), to_rgba(x)) < 0.3 for x, _ in self._images.values())
            self._images[path] = color, _FOR_IMAGES[alike % len(_FOR_IMAGES)]
        return self._images[path]

    def key(self) -> Key:
        return [*self._ramp.key("color"), *self._legend.key()]


def _style(answer: Any) -> Mapping[str, Any] | None:
    """What a portrayal returned, under the keys of AgentPortrayalStyle. None hides the agent."""
    if answer is None:
        return None
    if isinstance(answer, Mapping):
        return {"color": answer.get("c", answer.get("Color")), "size": answer.get("s")} | dict(answer)
    if hasattr(answer, "color") and hasattr(answer, "marker"):
        return vars(answer)
    raise InputError(
        f"agent_portrayal gave {quote(answer)}. Return an AgentPortrayalStyle, a dictionary like "
        '{"color": "red"}, or None to hide the agent.'
    )


def _point(style: Mapping[str, Any] | None) -> Point | None:
    if not style or style.get("x") is None:
        return None
    return point_of((style["x"], style.get("y")))


def _number(style: Mapping[str, Any], name: str, usual: float) -> float:
    value = style.get(name)
    if value is None:
        return usual
    if not is_drawable_number(value):
        raise InputError(f"agent_portrayal gave {name} = {quote(value)}. Give a finite number.")
    return float(value)


def _mean_color(path: str) -> str | None:
    """Vivid pixels count for most, so that outlines and backgrounds do not muddy it."""
    try:
        with Image.open(path) as image:
            pixels = np.asarray(image.convert("RGBA").resize((32, 32)), float).reshape(-1, 4) / 255
    except (OSError, ValueError):
        return None
    weights = pixels[:, 3] * (np.ptp(pixels[:, :3], axis=1) + 0.01) + 1e-9
    return to_hex(np.average(pixels[:, :3], axis=0, weights=weights).clip(0, 1).tolist())
