"""A large network

A whole `micromacro run network-sis` on an Erdős-Rényi graph, with two replicates and a sample for each unit
of time. A run starts only if 50 bytes for each node and 32 for each link are free, because other kinds of
network and of rule need that much. For the larger case this is 11.4 GB.
"""

import resource
import sys
import tempfile

from harness import command_seconds, header, row

# Nodes, mean degree, beta, end time and target. The smaller is first, since only the highest peak is kept.
CASES = (("1e7", 10, 0.3, 10, 4), ("1e8", 4, 0.5, 2, 5))
BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def main() -> None:
    header("nodes", "mean degree", "beta", "until", "peak memory, GB", "target", "wall time, s")
    for nodes, degree, beta, until, target in CASES:
        network = f"--set network.nodes={nodes} --set network.mean_degree={degree}"
        line = (
            f"run network-sis {network} --set beta={beta} --until {until} --every 1 --replicates 2 --jobs 1"
        )
        with tempfile.TemporaryDirectory() as folder:
            seconds = command_seconds(line, folder)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * BYTES_PER_UNIT
        row(nodes, degree, beta, until, f"{peak / 1e9:.2f}", target, f"{seconds:.0f}")


if __name__ == "__main__":
    main()
