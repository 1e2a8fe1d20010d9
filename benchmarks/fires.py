"""Forest fires

Trees grown and fires per CPU second on the ring, at gamma 0.005 and sampled once per time unit: 1e6 sites
compiled, and 1e5 on the `mesa` engine. The product in `order-2` is triangular, which halves it. The last
table is `network-fire` with four replicates and all theories.
"""

import time
from functools import partial
from typing import Any

import numpy as np
from harness import compare, header, row

import micromacro as mm


def settled(engine: str, sites: int) -> Any:
    model = mm.load("ring-fire").model(rng=1, sites=sites, gamma=0.005, engine=engine, until=1e6, every=1)
    for _ in range(10):
        model.step()
    return model


def events(model: Any, steps: int, seed: int) -> int:
    before = model.firings
    for _ in range(steps):
        model.step()
    return model.firings - before


def repeated(work: Any, seed: int) -> int:
    return len([work() for _ in range(40)])


def main() -> None:
    header("first", "second", "first, a second", "second", "ratio", "target")
    engines = partial(events, settled("compiled", 10**6), 100), partial(events, settled("mesa", 10**5), 2)
    compare("events of the compiled ring", "of the mesa engine", engines, "100 or more")

    theory = mm.load("ring-fire").set(gamma=0.005, truncation=500, cutoff=400).theories["order-2"]
    state, matrix = theory.start(theory.census), np.random.default_rng(1).random((501, 501))
    products = partial(np.dot, matrix, matrix.copy()), partial(theory.derivative, 0, state)
    products[1]()
    compare(
        "bare 501 x 501 products",
        "order-2 derivatives",
        [partial(repeated, p) for p in products],
        "2 or less",
    )

    start = time.perf_counter()
    result = mm.load("network-fire").run(**{"network.nodes": 10**6}, replicates=4, seed=1)
    print()
    header("nodes", "eta F", "reference at 1e5 nodes", "wall time, s")
    row("1e6", f"{11 * result.measures['value'][0]:.4f}", "0.4006(9)", f"{time.perf_counter() - start:.0f}")


if __name__ == "__main__":
    main()
