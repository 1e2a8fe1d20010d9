"""What a user waits for

The wall time of `micromacro run network-sis`, first with an empty cache of kernels, and then warm, beside
`python -c "import mesa, numba, matplotlib.pyplot"`. All modules have their bytecode cached.

A warm run misses its target. Of its time, 28% is imports, which alone take more than the comparison does.
Solving the seven theories takes 21%, most of it for the 440,000 variables of `link`, and their thresholds 5%.
The report's seven figures take 20%, the 20 replicates 12%, and the counts that explain the theories' errors
6%.

Then the CPU time of a warm run at 1e6 nodes, with mean degree 10, beta 0.3, until 50, every 1 and two
replicates. The simulation is the time in the engine, and the rest is building, observing, theories and
output.
"""

import compileall
import re
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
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


def importing() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import mesa, numba, matplotlib.pyplot"], check=True)
    return time.perf_counter() - start


def main() -> None:
    compileall.compile_dir(mm.__path__[0], rx=re.compile(r"/\."), quiet=1)
    with tempfile.TemporaryDirectory() as cache:
        run = partial(command_seconds, "run network-sis", f"{cache}/out", NUMBA_CACHE_DIR=cache)
        first = run()
        warm, imports = zip(*[(run(), importing()) for _ in range(5)], strict=True)
        header("first run, s", "warm run, s", "the imports, s", "ratio", "target")
        waits = first, statistics.median(warm), statistics.median(imports)
        row(*(f"{seconds:.1f}" for seconds in waits), ratio(warm, imports), "1.5 or less")
        rest, simulating = zip(*[shares(Path(cache, "large")) for _ in range(4)][1:], strict=True)
    print()
    header("the rest, s", "the simulation, s", "ratio", "target")
    row(f"{sorted(rest)[1]:.1f}", f"{sorted(simulating)[1]:.1f}", ratio(rest, simulating), "below 1")


if __name__ == "__main__":
    main()
