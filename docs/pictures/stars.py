"""Draws stars.png: two cases in which `star` holds and simpler theories do not."""

from pathlib import Path

from matplotlib import pyplot

import micromacro as mm

RUN = {"replicates": 5, "seed": 1}


def main() -> None:
    cascade = mm.define(
        rules=["U -> A @ n(A) >= 2"],
        initial={"U": 0.92, "A": 0.08},
        network={"kind": "regular", "nodes": 20_000, "degree": 4},
    )
    adaptive = mm.define(
        rules=["S + I -> I + I @ 0.5", "I -> S @ 1", "S + I -> S + (S) @ 2 rewire"],
        initial={"S": 0.4, "I": 0.6},
        network={"kind": "erdos-renyi", "nodes": 20_000, "mean_degree": 6},
    )
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    cascade.run(until=20, theories=["mean-field", "pair", "star"], **RUN).plot("A", ax=left)
    adaptive.run(until=20, theories=["pair", "star"], **RUN).plot("I", ax=right)
    left.legend(loc="upper left", bbox_to_anchor=(0.24, 0.9), fontsize="small", frameon=False)
    left.set_title("adopt if two neighbours have")
    right.set_title("SIS with rewiring")
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)


if __name__ == "__main__":
    main()
