"""From a model's snapshot to what a canvas draws. The kind of picture follows from the snapshot's type."""

import math
from collections.abc import Callable
from functools import singledispatchmethod
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ....agents.snapshots import CrowdSnapshot, FieldSnapshot, NetworkSnapshot, RingSnapshot, WalkerSnapshot
from ....core.errors import InputError, unknown
from ....scenarios.systems.mesa_system import MesaSystem
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.system import System
from ....spaces.networks.generators import torus_side
from ....spaces.networks.network import Network
from ..own.mistakes import reported
from ..own.pictures.attributes import CLASS
from ..own.pictures.drawing import AgentPainter, undisturbed
from ..own.pictures.graphs import MAX_LINKS, MAX_NODES, breadth_first
from ..own.pictures.marks import FULL, Scene
from ..own.pictures.spaces import has_snapshot
from ..own.watched import WatchedMesaModel

STATE = "state"
"""The name of the colouring that one of our models has by itself."""

MAX_DOTS = 20_000
MAX_SITES = 480  # of a ring
MAX_PIXELS = 256  # along each side of a field

_BLUE, _RED, _GREEN, _PALE = "#56B4E9", "#D55E00", "#009E73", "#e3e0d8"
_OTHERS = (_BLUE, _GREEN, "#F0E442", "#CC79A7", "#0072B2", "#E69F00", "#000000")
_RAMP = [to_hex(color) for color in colormaps["magma"](np.linspace(0, 1, 64))]
_TOP = 4.0  # the amplitude at the end of the ramp


def _caption(shown: int, total: int, what: str) -> str:
    return f"A sample: {shown:,} of {total:,} {what}" if shown < total else f"All {total:,} {what}"


def require_drawable(system: System) -> None:
    if not isinstance(system, NetworkedSystem | MesaSystem):
        raise InputError(
            "A saved scenario holds only the name of your model, so it cannot be drawn. "
            "Give the Python file that defines the model."
        )


class Painter:
    """Makes one run's scenes. It keeps its sample of nodes and its colours, so that the picture stays put.

    `portrayal` is a user's `agent_portrayal`, as Mesa takes it.
    """

    def __init__(self, portrayal: Callable[[Any], Any] | None = None) -> None:
        self.portrayal = portrayal
        self._coloring: str | None = None
        self._colorings: list[str] = []
        self._agents: AgentPainter | None = None
        self._network: Network | None = None
        self._side: int | None = None
        self._nodes: np.ndarray | None = None

    def resend(self) -> None:
        """Put the links in the next scene even if they have not changed."""
        self._network = None

    @property
    def coloring(self) -> str | None:
        """One of a scene's `colorings`, or None for the page's own pick."""
        return self._coloring

    @coloring.setter
    def coloring(self, name: str | None) -> None:
        if name is not None and self._colorings and name not in self._colorings:
            raise unknown("colouring", name, self._colorings)
        self._coloring = name

    def picture(self, model: Any) -> Scene:
        """The scene of a model as it is now: one of ours, a watched one, or any of Mesa's."""
        if isinstance(model, WatchedMesaModel):
            model = model.model
        if has_snapshot(model) and model.agent_class is model.stock_agent and not self.portrayal:
            self._offer([STATE])
            return self.scene(model.snapshot())
        with reported("Drawing the model"), undisturbed(model):
            return self._with_own_agents(model)

    def _with_own_agents(self, model: Any) -> Scene:
        if self._agents is None or self._agents.model is not model:
            self._agents = AgentPainter(model, self.portrayal)
        names, has_own_scene = self._agents.survey(), has_snapshot(model)
        if has_own_scene:
            names = [STATE, *(name for name in names if name not in (STATE, CLASS))]
        coloring = self._offer(names)
        if not coloring:
            coloring = STATE if has_own_scene and not self.portrayal else self._agents.pick()
        if has_own_scene and coloring == STATE:
            about, parts = self.scene(model.snapshot())
        else:
            about, parts = self._agents.scene(coloring)
        if len(names) > 1:
            about |= {"colorings": names, "coloring": coloring}
        return about, parts

    def _offer(self, colorings: list[str]) -> str | None:
        """Return the chosen colouring. One that is not among these is refused once, and then forgotten."""
        chosen, self._coloring = self._coloring, None
        self._colorings = colorings
        self.coloring = chosen  # the setter does the refusing
        return chosen

    @singledispatchmethod
    def scene(self, snapshot: Any) -> Scene:
        raise TypeError(f"There is no picture for a {type(snapshot).__name__}.")

    @scene.register
    def _(self, snapshot: CrowdSnapshot) -> Scene:
        shown = min(snapshot.count, MAX_DOTS)
        caption = _caption(shown, snapshot.count, "individuals") + ", whose places mean nothing"
        return {"kind": "crowd", "count": shown, "key": [["individual", _RED]], "caption": caption}, []

    @scene.register
    def _(self, snapshot: WalkerSnapshot) -> Scene:
        places, on_sites = snapshot.positions[:MAX_DOTS, :2], snapshot.positions.dtype.kind == "u"
        caption = _caption(len(places), snapshot.infected.size, "walkers")
        about = {"kind": "dots", "side": snapshot.side, "key": [["susceptible", _BLUE], ["infected", _RED]]}
        if snapshot.positions.shape[1] == 3:
            caption += ", seen from above"
        about["caption"] = caption
        offset = 0.5 if on_sites else 0.0  # to the middle of a site
        scaled = ((places + offset) * (FULL / snapshot.side)).astype(np.uint16)
        return about, [snapshot.infected[:MAX_DOTS].astype(np.uint8), scaled]

    @scene.register
    def _(self, snapshot: RingSnapshot) -> Scene:
        row = snapshot.trees[:MAX_SITES].astype(np.uint8)
        caption = _caption(row.size, snapshot.trees.size, "sites") + ". Time runs downwards"
        key = [["empty", "#fbf7ee"], ["tree", "#00795a"]]
        return {"kind": "strip", "key": key, "caption": caption}, [row]

    @scene.register
    def _(self, snapshot: FieldSnapshot) -> Scene:
        stride = math.ceil(len(snapshot.amplitude) / MAX_PIXELS)
        levels = np.sqrt(np.minimum(snapshot.amplitude[::stride, ::stride].T / _TOP, 1)) * (len(_RAMP) - 1)
        key = [
            [f"|u| = {level:g}", _RAMP[int(np.sqrt(level / _TOP) * (len(_RAMP) - 1))]]
            for level in (0.2, 1, 2, _TOP)
        ]
        marks = (snapshot.sensors / snapshot.side).round(4).tolist() if len(snapshot.sensors) <= 1024 else []
        caption = "Circles are controlled discs"
        if marks:
            caption += ", and crosses are sensors"
        about = {
            "kind": "image",
            "palette": _RAMP,
            "key": key,
            "discs": (snapshot.discs / snapshot.side).round(4).tolist(),
            "marks": marks,
            "caption": caption,
        }
        return about, [levels.astype(np.uint8)]

    @scene.register
    def _(self, snapshot: NetworkSnapshot) -> Scene:
        network, about = snapshot.network, {"key": _key(snapshot)}
        if self._side is None and self._nodes is None:
            self._side = None if snapshot.rewires else torus_side(network)
            self._nodes = None if self._side else _drawn_nodes(network)
        changed, self._network = network is not self._network, network
        if self._nodes is None:  # a torus is drawn whole, as an image
            caption = _caption(network.nodes, network.nodes, snapshot.unit)
            return about | {"kind": "image", "caption": caption}, [snapshot.codes]
        about |= {"kind": "network", "caption": _caption(self._nodes.size, network.nodes, snapshot.unit)}
        if not changed:
            return about, [snapshot.codes[self._nodes]]
        places = np.full(network.nodes, MAX_NODES, np.uint16)  # MAX_NODES marks a node that is not drawn
        places[self._nodes] = np.arange(self._nodes.size)
        ends = places[network.ends]
        links = ends[ends.max(axis=1, initial=0) < MAX_NODES]
        return about, [snapshot.codes[self._nodes], links]


def _key(snapshot: NetworkSnapshot) -> list[list[str]]:
    """The state that matters most is red, and one that means 'empty' is pale."""
    others, key = cycle(_OTHERS), []
    for state, meaning in zip(snapshot.states, snapshot.meanings or snapshot.states, strict=True):
        if state == snapshot.headline:
            color = _RED
        elif meaning == "empty":
            color = _PALE
        else:
            color = next(others)
        key.append([state if meaning == state else f"{state} ({meaning})", color])
    return key


def _drawn_nodes(network: Network) -> np.ndarray:
    """All nodes, or those nearest to the first. A dense network gets fewer, so that all their links fit."""
    density = min(network.mean_degree / max(network.nodes - 1, 1), 1)
    room = min(MAX_NODES, int((2 * MAX_LINKS / max(density, 1e-9)) ** 0.5))
    if network.nodes <= room:
        return np.arange(network.nodes)
    return np.array(breadth_first(range(network.nodes), lambda node: network.neighbors(node).tolist(), room))
