"""What a user waits for

The wall time of `micromacro run network-sis`, first with an empty cache of kernels. Then the CPU time of a
warm run at 1e6 nodes, with mean degree 10, beta 0.3, until 50, every 1 and two replicates. The simulation is
the time in the engine, and the rest is building, observing, theories and output.
"""

import tempfile
import time
from pathlib import Path

from harness import command_seconds, header, ratio, row

import micromacro as mm
from micromacro.agents.engines.fast.compiled_engine import CompiledEngine


def shares(folder: Path) -> tuple[float, float]:
    advance, simulating = CompiledEngine.advance, 0.0

    def timed(engine: CompiledEngine, start: float, end: float) -> bool:
        nonlocal simulating
        simulating -= time.process_time()
        alive = advance(engine, start, end)
        simulating += time.process_time()
        return alive

    CompiledEngine.advance, start = timed, time.process_time()
    scenario = mm.load("network-sis").set({"network.nodes": 10**6}, beta=0.3)
    scenario.run(50, every=1, replicates=2, seed=1).save(folder, overwrite=True)
    CompiledEngine.advance = advance
    return time.process_time() - start - simulating, simulating


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        header("first run, s", "warm run, s")
        waits = [command_seconds("run network-sis", f"{cache}/out", NUMBA_CACHE_DIR=cache) for _ in range(2)]
        row(*(f"{seconds:.1f}" for seconds in waits))
        rest, simulating = zip(*[shares(Path(cache, "large")) for _ in range(4)][1:], strict=True)
    print()
    header("the rest, s", "the simulation, s", "ratio", "target")
    row(f"{sorted(rest)[1]:.1f}", f"{sorted(simulating)[1]:.1f}", ratio(rest, simulating), "below 1")


if __name__ == "__main__":
    main()
