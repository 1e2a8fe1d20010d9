"""Draws the pictures of noise.md into this folder."""

from pathlib import Path

import micromacro as mm
from micromacro.viz.plots.figures import charts_png

HERE = Path(__file__).parent
SIRS = mm.define(
    name="SIRS on 2,000 nodes",
    rules=["S + I -> I + I @ 0.5", "I -> R @ 1", "R -> S @ 0.25"],
    initial={"S": 0.8, "I": 0.2},
    network={"kind": "regular", "nodes": 2000, "degree": 6},
    theories=["mean-field", "pair"],
    seed=1,
)

if __name__ == "__main__":
    early = SIRS.run(30, every=0.2, replicates=200, jobs=1)
    ax = early.plot("I", band="pair")
    ax.figure.savefig(HERE / "noise_band.png", dpi=90)  # pyright: ignore[reportAttributeAccessIssue]

    measures = [mm.Variance("I", start=50), mm.Spectrum("I", start=50)]
    late = SIRS.run(1000, every=0.5, replicates=30, measure=measures, jobs=1)
    (charts,) = (own["charts"] for own in late.outcome.diagnoses if own["title"].startswith("The spectrum"))
    (HERE / "noise_spectrum.png").write_bytes(charts_png(charts, list(late.outcome.assumptions)))
