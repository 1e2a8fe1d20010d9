"""Draws the pictures of walkers.md and movies.md."""

from pathlib import Path

import micromacro as mm
from micromacro.viz.plots.figures import charts_png

HERE = Path(__file__).parent


def main() -> None:
    result = mm.load("walker-sirs").run(seed=1, theories=["mean-field", "pair"], jobs=1)
    charts = result.outcome.diagnoses[0]["charts"]
    (HERE / "walker_pairs.png").write_bytes(charts_png(charts, ["mean-field", "pair"]))
    chase = mm.load("predator-prey").set({"network.nodes": 2500}, walkers=5000, d=1, seed=1)
    chase.movie(until=20, frames=21, fps=4).save(HERE / "chase.gif", overwrite=True)


if __name__ == "__main__":
    main()
