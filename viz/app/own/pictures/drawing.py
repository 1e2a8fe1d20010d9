"""The picture of one model's agents, each where it stands and in the colour that was chosen."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import mesa
import numpy as np

from .....core.errors import plural
from .attributes import CLASS, Attributes
from .colorings import ByAttribute, Key, Look
from .grounds import Ground, Rows
from .marks import Scene, marks
from .portrayals import Portrayed
from .spaces import ground_for, space_of

MAX_AGENTS = 20_000
PORTRAYAL = "agent_portrayal"
"""The name of the colouring that the user's function gives."""

_GOLDEN = 0.6180339887498949  # its multiples, modulo 1, are spread evenly


@contextmanager
def undisturbed(model: mesa.Model) -> Iterator[None]:
    """A portrayal or a property may draw random numbers, and watching must not change the run."""
    with ExitStack() as stack:  # a model may have put anything under these names
        if isinstance(model.random, random.Random):
            stack.callback(model.random.setstate, model.random.getstate())
        if isinstance(model.rng, np.random.Generator):
            stack.callback(setattr, model.rng.bit_generator, "state", model.rng.bit_generator.state)
        yield


class AgentPainter:
    """For each frame, call `survey` and then `scene`."""

    def __init__(self, model: mesa.Model, portrayal: Callable[[Any], Any] | None) -> None:
        self.model, self.attributes = model, Attributes()
        self._portrayed = Portrayed(portrayal) if portrayal else None
        self._colorings: dict[str, ByAttribute] = {}
        self._agents: list[Any] = []
        self._space: Any = None
        self._ground: Ground | None = None
        self._patches: set[type] | None = None

    def survey(self) -> list[str]:
        """The colourings that are on offer."""
        self._agents = list(self.model.agents)
        self.attributes.look_at(self._agents)
        names = [CLASS, *self.attributes.owners]
        return [PORTRAYAL, *names] if self._portrayed else names

    def pick(self) -> str:
        return PORTRAYAL if self._portrayed else self.attributes.pick(self._agents)

    def scene(self, coloring: str) -> Scene:
        ground = self._current_ground()
        ground.update()
        placed = [(agent, spot) for agent in self._agents if (spot := ground.where(agent)) is not None]
        if self._patches is None and placed:
            self._patches = _patches(ground, placed)
        sample = _capped([(agent, spot) for agent, spot in placed if ground.shows(spot)])
        agents, spots = [agent for agent, _ in sample], [spot for _, spot in sample]
        if self._portrayed and coloring == PORTRAYAL:
            # The `state` of our own agents is not among the user's attributes, but it can explain a colour.
            looks, points = self._portrayed.looks(agents, sorted({"state", *self.attributes.categories}))
            if ground.takes_points:
                spots = [point or spot for point, spot in zip(points, spots, strict=True)]
            key = self._portrayed.key()
        else:
            looks, key = self._colored(ground, agents, coloring)
        made = ground.arrange([spot for spot, look in zip(spots, looks, strict=True) if look])
        about, parts = marks(ground, made, [look for look in looks if look])
        caption = _caption(len(self._agents), len(placed), len(sample), looks.count(None), made.note)
        return about | {"key": key, "caption": caption}, parts

    def _current_ground(self) -> Ground:
        """A model may replace its space, or give its agents places only later."""
        space = space_of(self.model)
        if self._ground is None or space is not self._space:
            self._space, self._ground, self._patches = space, ground_for(self.model, space), None
        elif isinstance(self._ground, Rows) and not isinstance(found := ground_for(self.model, space), Rows):
            self._ground = found
        return self._ground

    def _colored(self, ground: Ground, agents: list[Any], name: str) -> tuple[list[Look | None], Key]:
        coloring = self._colorings.setdefault(name, ByAttribute(name))
        patches = self._patches or set()
        others_stand_on_patches = len(self.attributes.classes) > len(patches)
        colors = coloring.colors(agents, beneath=patches if others_stand_on_patches else ())
        tile = ground.tile or "circle"
        looks: list[Look | None] = [
            Look(color, tile, layer=0) if type(agent) in patches else Look(color)
            for agent, color in zip(agents, colors, strict=True)
        ]
        return looks, coloring.key()


def _patches(ground: Ground, placed: list[tuple[Any, Any]]) -> set[type]:
    """The classes that have one agent on every cell of a grid."""
    counts = Counter(type(agent) for agent, _ in placed)
    patches = set()
    for kind, count in counts.items():
        if count == ground.cells and len({spot for agent, spot in placed if type(agent) is kind}) == count:
            patches.add(kind)
    return patches


def _capped(placed: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The sample follows from the agents' numbers, so it stays much the same and favours no class."""
    if len(placed) <= MAX_AGENTS:
        return placed
    ranks = np.array([hash(agent.unique_id) % 2**32 for agent, _ in placed]) * _GOLDEN % 1
    return [placed[n] for n in np.sort(np.argpartition(ranks, MAX_AGENTS)[:MAX_AGENTS]).tolist()]


def _caption(total: int, placed: int, sampled: int, hidden: int, note: str) -> str:
    if not total:
        return "The model has no agents to draw"
    if sampled < placed:
        sentences = [f"A sample: {sampled:,} of {total:,} agents"]
    elif placed < total or hidden:
        sentences = [f"{placed - hidden:,} of {plural(total, 'agent')}"]
    else:
        sentences = [f"All {total:,} agents" if total > 1 else "One agent"]
    if placed < total:
        sentences.append(f"{total - placed:,} {'has' if total - placed == 1 else 'have'} no place")
    if hidden:
        sentences.append(f"The portrayal hides {hidden:,}")
    return ". ".join(filter(None, [*sentences, note]))
