"""Draws nodes.png: each node's chance of being infected, by `node` and `link` against the agents."""

from pathlib import Path

import networkx as nx

import micromacro as mm
from micromacro.viz.plots.figures import charts_png


def main() -> None:
    sis = mm.define(
        rules=["S + I -> I + I @ 0.3", "I -> S @ 1"],
        initial={"S": 0.7, "I": 0.3},
        network=nx.les_miserables_graph(),
    )
    outcome = sis.run(until=20, replicates=1000, seed=1, theories=["node", "link"]).outcome
    charts = next(own["charts"] for own in outcome.diagnoses if own["title"] == "Is each node predicted?")
    Path(__file__).with_suffix(".png").write_bytes(charts_png(charts, list(outcome.assumptions)))


if __name__ == "__main__":
    main()
