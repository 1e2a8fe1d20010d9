"""Finding a model's space, and the ground that suits it."""

import math
from itertools import islice
from typing import Any

import mesa
import networkx
import numpy as np
from mesa import discrete_space
from mesa.experimental.continuous_space import ContinuousSpace

from .....agents.model import Model
from .....agents.snapshots import FieldSnapshot, NetworkSnapshot, WalkerSnapshot
from .....spaces.networks.generators import torus_side
from .....spaces.networks.network import Network
from .graphs import Graph, Nodes, Regions
from .grounds import Grid, Ground, Plane, Rows

Point = tuple[float, float]

# By name, since mesa.space is on its way out of Mesa.
_LEGACY = {"_Grid", "ContinuousSpace", "NetworkGrid"}


def point_of(value: Any) -> Point | None:
    """The first two coordinates, or None if `value` is no point."""
    if not isinstance(value, tuple | list | np.ndarray):
        return None
    try:
        x = float(value[0])
        y = float(value[1]) if len(value) > 1 else 0.0
    except (TypeError, ValueError, IndexError):
        return None
    return (x, y) if math.isfinite(x + y) else None


def has_snapshot(model: Any) -> bool:
    return isinstance(model, Model) and type(model).snapshot is not Model.snapshot


def space_of(model: mesa.Model) -> Any:
    """Its `grid` or `space`, or else any space among its attributes, or else a networkx graph."""
    own = vars(model)
    members = [own.get("grid"), own.get("space"), *own.values()]
    for member in members:
        if isinstance(member, discrete_space.DiscreteSpace | ContinuousSpace) or _legacy_classes(member):
            return member
    return next((member for member in members if isinstance(member, networkx.Graph)), None)


def _legacy_classes(space: Any) -> set[str]:
    """The names of its classes that come from mesa.space."""
    names = {kind.__name__ for kind in type(space).__mro__ if kind.__module__ == "mesa.space"}
    return names if names & _LEGACY else set()


def ground_for(model: mesa.Model, space: Any) -> Ground:
    if isinstance(model, Model) and (ground := _our_ground(model)):
        return ground
    if isinstance(space, discrete_space.DiscreteSpace):
        return _discrete_ground(space)
    if isinstance(space, ContinuousSpace):
        return Plane(lambda agent: _position_in(space, agent), space.dimensions)
    if _legacy_classes(space):
        return _legacy_ground(space)
    some = list(islice(model.agents, 200))
    if space is not None and any(_node_in(space, agent) is not None for agent in some):
        return Nodes(lambda agent: _node_in(space, agent), lambda: _graph(space))
    return Plane(_own_point) if any(map(_own_point, some)) else Rows()


def _discrete_ground(space: Any) -> Ground:
    def cell_of(agent: Any) -> Any:
        cell = getattr(agent, "cell", None)
        return cell if isinstance(cell, discrete_space.Cell) and cell in cells() else None

    def cells() -> Any:
        return space.all_cells._cells

    def coordinate(agent: Any) -> Any:
        return None if (cell := cell_of(agent)) is None else cell.coordinate

    if isinstance(space, discrete_space.Grid):
        hexagons = "rows" if isinstance(space, discrete_space.HexGrid) else ""
        layers = getattr(space, "_mesa_property_layers", {})
        return Grid(lambda x: point_of(coordinate(x)), space.dimensions, hexagons, lambda: _arrays(layers))
    if isinstance(space, discrete_space.VoronoiGrid):
        centres = zip(cells(), map(point_of, space.centroids_coordinates), strict=False)
        return Regions(cell_of, dict(centres))
    if isinstance(space, discrete_space.Network):
        return Nodes(coordinate, lambda: _graph(space.G, _chosen_positions(space)))
    return Nodes(cell_of, lambda: Graph(cells(), lambda cell: cell.connections.values()))


def _chosen_positions(space: Any) -> dict[Any, Any]:
    """Those of Mesa 3.5's cells, unless they have the scale of its default layout, which reads badly."""
    points = {cell.coordinate: point_of(getattr(cell, "_position", None)) for cell in space.all_cells}
    if not points or None in points.values():
        return {}
    places = np.array(list(points.values()))
    scaled = np.allclose([*places.mean(axis=0), np.abs(places).max()], (0, 0, 1), atol=1e-4)
    on_circle = np.ptp(np.hypot(*places.T)) < 1e-3
    return {} if scaled and not on_circle else points


def _legacy_ground(space: Any) -> Ground:
    def point(agent: Any) -> Point | None:
        return point_of(agent.pos)

    def node(agent: Any) -> Any:
        return agent.pos if agent.pos in space.G else None

    kinds = _legacy_classes(space)
    if "NetworkGrid" in kinds:
        return Nodes(node, lambda: _graph(space.G))
    if "ContinuousSpace" in kinds:
        return Plane(point, [(space.x_min, space.x_max), (space.y_min, space.y_max)])
    hexagons = "columns" if "_HexGrid" in kinds else ""
    layers = getattr(space, "properties", {})
    return Grid(point, (space.width, space.height), hexagons, lambda: _arrays(layers))


def _our_ground(model: Model) -> Ground | None:
    """The ground of one of our models. It lies as the model's own scene does, with y running downwards."""
    snapshot = model.snapshot() if has_snapshot(model) else None
    if isinstance(snapshot, WalkerSnapshot) and snapshot.positions.dtype.kind == "u":
        return Grid(_own_point, [snapshot.side] * snapshot.positions.shape[1], upwards=False)
    if isinstance(snapshot, WalkerSnapshot | FieldSnapshot):
        return Plane(_own_point, [(0, snapshot.side)] * 2, upwards=False)
    if isinstance(snapshot, NetworkSnapshot):
        network, rewires = snapshot.network, snapshot.rewires
    elif snapshot is not None:
        return Rows()
    elif isinstance(network := vars(model).get("network"), Network):
        rewires = False
    else:
        return None

    def site(agent: Any) -> int | None:
        if type(model).site_of is Model.site_of:
            index = getattr(agent, "index", None)
            return index if index in range(network.nodes) else None
        return model.site_of(agent) if hasattr(agent, "index") else None

    def graph() -> Graph:
        now = model.snapshot().network if rewires else network
        return Graph(range(now.nodes), lambda node: now.neighbors(node).tolist())

    if rewires or not (side := torus_side(network)):
        return Nodes(site, graph, upwards=False)

    def point_on_torus(agent: Any) -> Point | None:
        number = site(agent)
        return None if number is None else (number % side, number // side)

    return Grid(point_on_torus, (side, side), upwards=False)


def _graph(graph: networkx.Graph, chosen: dict[Any, Any] | None = None) -> Graph:
    def position(node: Any) -> Point | None:
        return point_of(graph.nodes[node].get("pos")) or (chosen or {}).get(node)

    return Graph(graph.nodes, graph.neighbors, position)


def _node_in(graph: networkx.Graph, agent: Any) -> Any:
    """In a bare graph, a node may be the agent, its place or its number."""
    spots = (agent, getattr(agent, "node", None), getattr(agent, "pos", None), agent.unique_id)
    return next((spot for spot in spots if spot in graph), None)


def _position_in(space: ContinuousSpace, agent: Any) -> Point | None:
    return point_of(agent.position) if getattr(agent, "space", None) is space else None


def _own_point(agent: Any) -> Point | None:
    return (
        point_of(getattr(agent, "pos", None))
        or point_of(getattr(agent, "position", None))
        or point_of((getattr(agent, "x", None), getattr(agent, "y", None)))
    )


def _arrays(layers: dict[str, Any]) -> dict[str, np.ndarray]:
    """The property layers that hold numbers, but for the one that Mesa keeps of empty cells."""
    found = {name: np.asarray(layer.data) for name, layer in layers.items() if name != "empty"}
    return {name: values for name, values in found.items() if values.dtype.kind in "biuf"}
