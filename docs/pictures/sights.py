"""Draws what each theory sees of one small network, as sights.png in this folder."""

from collections.abc import Sequence
from pathlib import Path

import networkx as nx
from matplotlib import pyplot
from matplotlib.axes import Axes

WELL, ILL, BLUR, LINK = "#56B4E9", "#D55E00", "#d0d0d0", "#404040"
PLACES = {
    0: (0, 0), 1: (0.9, 0.35), 2: (0.2, 0.9), 3: (-0.8, 0.55), 4: (-0.8, -0.5), 5: (0.35, -0.85),
    6: (1.6, -0.35), 7: (1.55, 1.0), 8: (-1.55, 0.05),
}  # fmt: skip
NETWORK = nx.Graph([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 6), (1, 7), (3, 8), (4, 8), (5, 6)])
INFECTED = {0, 1, 2, 7}
EVERY = list(NETWORK)


def panel(
    ax: Axes,
    title: str,
    caption: str,
    nodes: Sequence[int],
    pairs: Sequence[tuple[int, int]] = (),
    degrees: bool = False,
    names: bool = False,
) -> None:
    """The `nodes` and `pairs` whose states a variable holds are coloured, and the rest is pale."""
    nx.draw_networkx_edges(NETWORK, PLACES, ax=ax, edge_color=LINK if names else BLUR, width=1)
    nx.draw_networkx_edges(NETWORK, PLACES, list(pairs), ax=ax, edge_color=LINK, width=4.5)
    nx.draw_networkx_nodes(NETWORK, PLACES, ax=ax, node_color=BLUR, node_size=70)
    for members, color, shape in ((set(nodes) - INFECTED, WELL, "o"), (set(nodes) & INFECTED, ILL, "s")):
        style = {"node_color": color, "node_shape": shape, "node_size": 330, "edgecolors": LINK}
        nx.draw_networkx_nodes(NETWORK, PLACES, sorted(members), ax=ax, **style)
    if degrees or names:
        labels = {node: "abcdefghi"[node] if names else NETWORK.degree[node] for node in nodes}
        nx.draw_networkx_labels(NETWORK, PLACES, labels, ax=ax, font_size=10)
    ax.set(xlim=(-1.9, 1.95), ylim=(-1.15, 1.3))
    ax.set_title(title, fontweight="bold")
    ax.text(0.5, 0, caption, transform=ax.transAxes, ha="center", va="top")
    ax.set_axis_off()


def main() -> None:
    figure, axes = pyplot.subplots(2, 4, figsize=(11, 5.4), layout="constrained")
    (mean_field, degree, node, key), (pair, degree_pair, link, star) = axes
    panel(mean_field, "mean-field", "any one node", [0])
    panel(degree, "degree", "any one node of degree 5", [0], degrees=True)
    panel(node, "node", "each node, by name,\nand who its neighbours are", EVERY, names=True)
    panel(pair, "pair", "both ends of any one link", [0, 5], [(0, 5)])
    panel(degree_pair, "degree-pair", "the same, with their degrees", [0, 5], [(0, 5)], degrees=True)
    panel(link, "link", "both ends of each link, by name", EVERY, list(NETWORK.edges), names=True)
    panel(star, "star", "any one node,\nwith all its neighbours", [0, *NETWORK[0]], list(NETWORK.edges(0)))
    key.plot([], [], "o", color=WELL, markersize=11, markeredgecolor=LINK, label="susceptible")
    key.plot([], [], "s", color=ILL, markersize=11, markeredgecolor=LINK, label="infected")
    key.plot([], [], color=LINK, linewidth=4.5, label="states known together")
    key.plot([], [], color=LINK, linewidth=1, label="link known, states independent")
    key.plot([], [], "o-", color=BLUR, label="known only on average")
    key.legend(loc="center", frameon=False, labelspacing=1)
    key.set_axis_off()
    figure.savefig(Path(__file__).with_name("sights.png"), dpi=90)


if __name__ == "__main__":
    main()
