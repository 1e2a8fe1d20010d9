"""A large network

A whole `micromacro run` on 1e7 nodes and 5e7 links, with two replicates until t = 10.
"""

import resource
import sys
import tempfile

from harness import command_seconds, header, row

OPTIONS = (
    "--set network.nodes=1e7 --set network.mean_degree=10 --set beta=0.3 --until 10 --every 1 --replicates 2"
)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds = command_seconds(f"run network-sis {OPTIONS}", folder)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    header("peak memory, GB", "target", "wall time, s")
    row(f"{peak / 1e9:.2f}", 4, f"{seconds:.0f}")


if __name__ == "__main__":
    main()
