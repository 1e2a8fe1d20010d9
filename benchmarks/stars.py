"""The approximate master equations

SIS at beta 0.3 and gamma 1 from 20% infected, until t = 40 with 41 samples, on the same graph of 2,000 nodes.
EoN's `SIS_effective_degree` is given its first table, and `star` makes its own. The difference is the largest
in I between the two. Then `star` alone on `adaptive-sirs` until t = 10,000, with its second table: at
p = 0.004, and from there at p = 0.0016.
"""

import statistics
import time
import warnings

import networkx as nx
import numpy as np
from harness import header, rates, ratio, row
from scipy.stats import binom

import micromacro as mm
from micromacro.meanfield.solvers import solve, states

START = {"S": 0.8, "I": 0.2}
TIMES = np.linspace(0, 40, 41)
GRAPHS = {
    "6-regular": lambda: nx.random_regular_graph(6, 2000, seed=1),
    "random, mean degree 6": lambda: nx.gnm_random_graph(2000, 6000, seed=1),
}


def against_eon(name: str, graph: nx.Graph) -> None:
    with warnings.catch_warnings(action="ignore"):
        import EoN
    rules = ["S + I -> I + I @ 0.3", "I -> S @ 1"]
    star = mm.define(rules=rules, network=graph, initial=START).theories["star"]
    shares = np.array(nx.degree_histogram(graph)) / len(graph)
    healthy, ill = np.indices((shares.size, shares.size))
    table = np.pad(shares, (0, shares.size))[healthy + ill] * binom.pmf(ill, healthy + ill, START["I"])
    found = {}

    def ours(seed: int) -> float:
        fresh = star.with_members()
        found["ours"] = solve(fresh, fresh.start(START), TIMES).series["I"]
        return 1

    def theirs(seed: int) -> float:
        tables = START["S"] * table, START["I"] * table
        found["theirs"] = EoN.SIS_effective_degree(*tables, 0.3, 1, tmax=TIMES[-1], tcount=TIMES.size)[2]
        return 1

    ours(0)
    speeds = rates([ours, theirs], rounds=5)
    milliseconds = (f"{1000 / statistics.median(own):,.1f}" for own in speeds)
    row(name, *milliseconds, ratio(*speeds), "20", f"{np.abs(found['ours'] - found['theirs']).max():.0e}")


def adaptive() -> None:
    star = mm.load("adaptive-sirs").set(seed=1).theories["star"]
    state, times = star.start({"S": 0.8, "I": 0.2, "R": 0}), np.linspace(0, 10_000, 201)
    header("p", "variables", "I at the end", "estimated error", "CPU time, s", "target, s")
    for p in (0.004, 0.0016):
        start = time.process_time()
        *_, state = states(star.at(p=p), state, times)
        seconds, share, error = (
            time.process_time() - start,
            star.observe(state)["I"],
            abs(star.own_errors(state)["I"]),
        )
        row(p, f"{state.size:,}", f"{share:.4f}", f"{error:.4f}", f"{seconds:.1f}", "below 120")


def main() -> None:
    header("graph", "star, ms", "EoN, ms", "ratio", "target", "difference")
    for name, make in GRAPHS.items():
        against_eon(name, make())
    print()
    adaptive()


if __name__ == "__main__":
    main()
