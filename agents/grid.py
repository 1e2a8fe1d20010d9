"""`model.grid` and its cells, in Mesa's words. They are views, and hold only the model and a number."""

from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from typing import Any

import networkx
import numpy as np
from mesa import discrete_space
from mesa.discrete_space import CellCollection

from ..core.errors import InputError, quote
from ..spaces.networks.lattice import RegularLattice
from ..spaces.networks.network import Network


def is_point(value: object, dimensions: int) -> bool:
    listed = isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim == 1)
    items = list(np.asarray(value, object)) if listed else []
    return len(items) == dimensions and all(isinstance(item, Real) for item in items)


class CellView:
    """A site of a lattice or a node of a network."""

    __slots__ = ("grid", "index")  # any other attribute would be lost with the view
    capacity = None
    is_full = False

    def __init__(self, grid: "GridView", index: int) -> None:
        self.grid, self.index = grid, int(index)

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self.__slots__:
            raise InputError(
                f"A cell is a view, and cannot keep {quote(name)}. Keep an array or a dictionary on the "
                "model, by the cell's coordinate."
            )
        super().__setattr__(name, value)

    @property
    def coordinate(self) -> Any:
        return self.grid.coordinate_of(self.index)

    @property
    def agents(self) -> list[Any]:
        return self.grid.model.agents_on(self.index)

    _agents = agents  # as Mesa's CellCollection reads it

    @property
    def is_empty(self) -> bool:
        return not self.agents

    @property
    def neighborhood(self) -> CellCollection:
        return self.get_neighborhood()

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> CellCollection:
        """The cells within `radius` links."""
        if not (isinstance(radius, Integral) and radius >= 1):
            raise InputError(f"radius = {quote(radius)} is not allowed. Give a whole number, 1 or more.")
        found, edge = {self.index: None}, [self.index]
        for _ in range(radius):
            beyond = (int(other) for site in edge for other in self.grid.layout.neighbors(site))
            edge = [site for site in dict.fromkeys(beyond) if site not in found]
            found |= dict.fromkeys(edge)
        if not include_center:
            del found[self.index]
        return self.grid.collection(found)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CellView):
            return False
        return (self.grid.model, self.index) == (other.grid.model, other.index)

    def __hash__(self) -> int:
        return self.index

    def __repr__(self) -> str:
        return f"<Cell {self.coordinate}>"


class GridView:
    """Its subclasses also extend Mesa's spaces, by which Mesa's SpaceRenderer knows how to draw them."""

    capacity = None

    def __init__(self, model: Any, layout: Any) -> None:
        self.model, self.layout, self.random = model, layout, model.random

    def coordinate_of(self, site: int) -> Any:
        raise NotImplementedError

    def site_at(self, key: Any) -> int | None:
        """None if `key` is nothing like a coordinate."""
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        if (site := self.site_at(key)) is None:
            raise InputError(f"There is no cell {quote(key)}. Give one like {self.coordinate_of(0)}.")
        return CellView(self, site)

    def __iter__(self) -> Iterator[Any]:
        return (CellView(self, site) for site in range(self.layout.nodes))

    def collection(self, sites: Iterable[int]) -> CellCollection:
        cells: Any = [CellView(self, site) for site in sites]
        return CellCollection(cells, random=self.random)

    @property
    def all_cells(self) -> Any:
        return self.collection(range(self.layout.nodes))

    @property
    def agents(self) -> Any:
        return self.model.agents

    def select_random_empty_cell(self) -> Any:
        return self.all_cells.select(lambda cell: cell.is_empty).select_random_cell()

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError("This grid is a view of the model, and cannot be rebuilt. Change links with rules.")

    add_cell = remove_cell = add_connection = remove_connection = _refuse
    create_property_layer = add_property_layer = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), {name: vars(self)[name] for name in ("model", "layout", "random")})


def _restored(kind: type, members: dict[str, Any]) -> Any:
    """The model may not be whole yet, when an agent that has kept a cell is unpickled."""
    view = object.__new__(kind)
    vars(view).update(members)
    return view


class LatticeView(GridView, discrete_space.OrthogonalVonNeumannGrid):  # pyright: ignore
    """A ring is a grid of height 1."""

    @property
    def dimensions(self) -> tuple[int, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        shape = self.layout.shape
        return (*shape, 1) if self.layout.dimensions == 1 else shape

    @property
    def torus(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.layout.periodic

    def coordinate_of(self, site: int) -> tuple[int, ...]:
        coordinate = self.layout.coordinate(site)
        return (*coordinate, 0) if self.layout.dimensions == 1 else coordinate

    def site_at(self, key: Any) -> int | None:
        key = (key, 0) if isinstance(key, Integral) and self.layout.dimensions == 1 else key
        if not is_point(key, len(self.dimensions)) or any(place % 1 for place in key):
            return None
        return self.layout.site(key[: self.layout.dimensions])


class NetworkView(GridView, discrete_space.Network):  # pyright: ignore
    """A cell's coordinate is its node's number. A text is looked up as a label."""

    @property
    def G(self) -> networkx.Graph:  # pyright: ignore[reportIncompatibleVariableOverride]
        graph = networkx.empty_graph(self.layout.nodes)
        graph.add_edges_from(self.layout.frozen().ends.tolist())
        return graph

    def coordinate_of(self, site: int) -> int:
        return site

    def site_at(self, key: Any) -> int | None:
        if isinstance(key, str):
            return self.layout.index(key)
        if not isinstance(key, Integral):
            return None
        if not 0 <= int(key) < self.layout.nodes:
            raise InputError(f"There is no cell {key}. Give a number from 0 to {self.layout.nodes - 1}.")
        return int(key)


def grid_view(model: Any, layout: RegularLattice | Network) -> GridView:
    return (LatticeView if isinstance(layout, RegularLattice) else NetworkView)(model, layout)
