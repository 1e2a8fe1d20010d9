"""Grounds whose cells are points: the nodes of a network, or the centres of Voronoi cells."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree, Voronoi

from .grounds import Arrangement, Frame, Ground

MAX_NODES, MAX_LINKS = 600, 12_000


class Graph(NamedTuple):
    """`position` gives the place that the model has for a node, or None."""

    nodes: Collection[Any]
    neighbors: Callable[[Any], Iterable[Any]]
    position: Callable[[Any], Any] = lambda node: None


class Nodes(Ground):
    """All nodes, or those nearest to the first. They stay put while the links do."""

    def __init__(self, where: Callable[[Any], Any], graph: Callable[[], Graph], upwards: bool = True) -> None:
        super().__init__(where)
        self._graph, self._upwards = graph, upwards
        self._index: dict[Any, int] = {}
        self._places, self._links = np.zeros((0, 2)), np.zeros((0, 2), int)
        self._given, self._note = False, ""

    def update(self) -> None:
        graph = self._graph()
        kept = [node for node in self._index if node in graph.nodes]
        nodes = _drawn_nodes(graph, kept)
        index = {node: number for number, node in enumerate(nodes)}
        pairs = {
            (min(own, index[other]), max(own, index[other]))
            for node, own in index.items()
            for other in graph.neighbors(node)
            if other in index and other != node
        }
        links = np.array(sorted(pairs), int).reshape(-1, 2)
        notes = []
        if len(nodes) < len(graph.nodes):
            notes.append(f"These are {len(nodes):,} of {len(graph.nodes):,} nodes")
        if len(links) > MAX_LINKS:
            notes.append(f"Only {MAX_LINKS:,} of their {len(links):,} links are drawn")
            links = links[np.linspace(0, len(links) - 1, MAX_LINKS).astype(int)]
        given = [graph.position(node) for node in nodes]
        self._given = all(place is not None for place in given)
        if self._given:
            self._places = np.array(given, float).reshape(-1, 2)
        elif index != self._index or not np.array_equal(links, self._links):
            self._places = self._laid_out([self._index[node] for node in kept], len(nodes), links)
        self._index, self._links, self._note = index, links, ". ".join(notes)

    def _laid_out(self, kept: list[int], count: int, links: np.ndarray) -> np.ndarray:
        """New nodes start on a sunflower spiral. The more of them there are, the more all may move."""
        turns = np.arange(count)
        places = np.sqrt(turns + 0.5) * np.exp(2.39996j * turns)  # as complex numbers, a golden angle apart
        places[: len(kept)] = self._places[kept] @ (1, 1j)
        rounds = math.ceil(120 * math.sqrt(1 - len(kept) / count))
        reaches = np.linspace(rounds / 30, 0, rounds, endpoint=False) if rounds else [0.4]
        for reach in reaches:
            places = _relaxed(places, links, reach)
        return np.column_stack((np.real(places), np.imag(places)))

    def shows(self, spot: Any) -> bool:
        return spot in self._index

    def arrange(self, spots: list[Any]) -> Arrangement:
        if not self._index:
            return Arrangement(np.zeros((0, 2)), 0.05)
        cell = min(0.42 / math.sqrt(len(self._index)), 0.055)
        frame = Frame(self._places.min(axis=0), self._places.max(axis=0), self._upwards, 0.012 + cell / 2)
        sites = frame.fit(self._places)
        return Arrangement(
            sites[[self._index[spot] for spot in spots]],
            cell,
            lines=sites[self._links].reshape(-1, 4),
            sites=sites,
            site_colors=["#d5d2ca"] * len(sites),
            site_size=0.45,
            note=self._note,
        )


def _drawn_nodes(graph: Graph, kept: list[Any]) -> list[Any]:
    """The `kept` nodes, and as many more as fit."""
    if len(graph.nodes) <= MAX_NODES:
        return list(dict.fromkeys([*kept, *graph.nodes]))
    return breadth_first(graph.nodes, graph.neighbors, MAX_NODES, kept)


def breadth_first(
    roots: Iterable[Any], neighbors: Callable[[Any], Iterable[Any]], count: int, kept: Iterable[Any] = ()
) -> list[Any]:
    """Up to `count` nodes: the `kept` ones, and then those that are nearest to each root in turn."""
    found = dict.fromkeys(kept)
    for root in roots:
        queue = [root]
        for node in queue:
            if len(found) == count:
                return list(found)
            if node not in found:
                found[node] = None
                queue += islice(neighbors(node), 12)  # so that one hub does not fill the picture
    return list(found)


def _relaxed(places: np.ndarray, links: np.ndarray, reach: float) -> np.ndarray:
    """One round of the forces in layout.js, on complex numbers. No node moves further than `reach`."""
    short = places.astype(np.complex64)
    apart = short[:, None] - short
    force = (apart * (1 / (apart.real**2 + apart.imag**2 + 0.05))).sum(axis=1) - 0.5 * places
    pull = (places[links[:, 1]] - places[links[:, 0]]) * min(1.1 * len(places) / max(len(links), 1), 1.5)
    np.add.at(force, links[:, 0], pull)
    np.add.at(force, links[:, 1], -pull)
    return places + force * np.minimum(0.15, reach / (np.abs(force) + 1e-9))


class Regions(Ground):
    """Voronoi cells, given by their `centres`."""

    def __init__(self, where: Callable[[Any], Any], centres: Mapping[Any, Any]) -> None:
        super().__init__(where)
        self._index = {spot: number for number, spot in enumerate(centres)}
        points = np.array(list(centres.values()), float)
        room = (float(np.ptp(points, axis=0).max()) or 1) / math.sqrt(len(points)) / 2
        low, high = points.min(axis=0) - room, points.max(axis=0) + room
        self._frame = Frame(low, high)
        self._sites = self._frame.fit(points)
        gaps = KDTree(self._sites).query(self._sites, k=2)[0]
        self._cell = float(np.clip(0.7 * np.median(np.asarray(gaps)[:, 1]), 0.006, 0.08))
        self._borders = self._frame.fit(_borders(points, low, high)).reshape(-1, 4)[:MAX_LINKS]

    def arrange(self, spots: list[Any]) -> Arrangement:
        points = self._sites[[self._index[spot] for spot in spots]]
        return Arrangement(points, self._cell, self._frame.box, self._borders)


def _borders(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Mirror images of the points in the four walls make every border end at a wall."""
    images = [points]
    for axis in (0, 1):
        for wall in (low, high):
            images.append(points.copy())
            images[-1][:, axis] = 2 * wall[axis] - points[:, axis]
    diagram = Voronoi(np.concatenate(images))
    inner = (diagram.ridge_points < len(points)).all(axis=1)
    return diagram.vertices[np.array(diagram.ridge_vertices)[inner]]
