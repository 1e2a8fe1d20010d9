"""The theory `link` beside EoN

Both solve the same equations for SIS at gamma 1, from 20% infected, at 41 times up to t = 40. Ours includes
deriving the theory from the rules. The error is the largest in the share of I, against a solution with a
tolerance of 1e-12. EoN's `SIS_pair_based` has a variable for each two nodes, so its networks must be small.
Then the peak memory of a whole process that builds a network of 1e6 links, solves `link` and finds R0.
"""

import resource
import statistics
import subprocess
import sys
import time
import warnings

import networkx as nx
import numpy as np
from harness import header, rates, ratio, row

import micromacro as mm
from micromacro.meanfield.solvers import solve

TIMES = np.linspace(0, 40, 41)
START = {"S": 0.8, "I": 0.2}
RULES = {"SIS": ["I -> S @ 1"], "SIRS": ["I -> R @ 1", "R -> S @ 0.5"]}


def scenario(network: object, beta: float, model: str = "SIS") -> mm.Scenario:
    rules = [f"S + I -> I + I @ {beta}", *RULES[model]]
    return mm.define(rules=rules, network=network, initial=START, theories=["link"])


def beside_eon(name: str, graph: nx.Graph, beta: float) -> None:
    with warnings.catch_warnings(action="ignore"):
        import EoN
    defined, found = scenario(graph, beta), {}

    def ours(_: int) -> float:
        for _ in range(5):
            link = defined.theories["link"]
            found["ours"] = solve(link, link.start(START), TIMES).series["I"]
        return 5

    def theirs(_: int) -> float:
        found["EoN"] = EoN.SIS_pair_based(graph, beta, 1, rho=0.2, tmax=40, tcount=41)[2] / len(graph)
        return 1

    fine = defined.theories["link"].with_members(accuracy=(1e-12, 1e-14))
    exact = solve(fine, fine.start(START), TIMES).series["I"]
    speeds = rates([ours, theirs], rounds=3)
    seconds = (f"{1 / statistics.median(own):.3g}" for own in speeds)
    errors = (f"{np.abs(values - exact).max():.0e}" for values in found.values())
    row(name, *seconds, *errors, ratio(*speeds), "100 or more")


def at_scale(model: str) -> None:
    link = scenario({"kind": "regular", "nodes": 200_000, "degree": 10}, 0.2, model).theories["link"]
    start = time.process_time()
    assert solve(link, link.start(link.census), TIMES).failure is None
    link.reproduction_number()
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    peak /= 1024 if sys.platform == "darwin" else 1
    row(model, f"{link.cost(40).variables:,}", f"{seconds:.0f}", f"{peak / 1e9:.2f}", "below 2")


def main() -> None:
    header("network", "micromacro, s", "EoN, s", "our error", "EoN's error", "ratio", "target")
    beside_eon("100 nodes, 300 links, beta 0.3", nx.gnm_random_graph(100, 300, seed=1), 0.3)
    beside_eon("200 nodes with hubs, beta 0.3", nx.barabasi_albert_graph(200, 3, seed=1), 0.3)
    print()
    header("1e6 links", "variables", "s", "peak memory, GB", "target")
    for model in RULES:
        subprocess.run([sys.executable, __file__, model], check=True)


if __name__ == "__main__":
    at_scale(sys.argv[1]) if sys.argv[1:] else main()
