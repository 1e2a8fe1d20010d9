"""Draws the pictures of walkers.md, movies.md and the two scenarios of walkers under rules."""

from pathlib import Path

import micromacro as mm
from micromacro.viz.plots.figures import charts_png

HERE = Path(__file__).parent


def main() -> None:
    for name in ("predator-prey", "walker-sirs"):
        result = mm.load(name).run(seed=1, theories=["mean-field", "pair"], jobs=1)
        result.plot().figure.savefig(HERE / f"{name.replace('-', '_')}.png", dpi=80)  # pyright: ignore
        charts = result.outcome.diagnoses[0]["charts"]
        (HERE / "walker_pairs.png").write_bytes(charts_png(charts, ["mean-field", "pair"]))
    chase = mm.load("predator-prey").set({"network.nodes": 2500}, walkers=5000, d=1, seed=1)
    chase.movie(until=20, frames=21, fps=4).save(HERE / "chase.gif", overwrite=True)


if __name__ == "__main__":
    main()
