"""Run the benchmarks that are named, or all, and rewrite their sections of the performance page.

A script's docstring is its section's title and method, and what it prints are its tables.
"""

import ast
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "performance.md"
SCRIPTS = (
    "waiting", "sis_speed", "rewiring", "language", "quenched", "stars", "walkers", "fires", "field",
    "discrete", "growth", "large_network", "sweeps", "generators", "page", "page_memory",
    "teaching", "release_1",
)  # fmt: skip
PEERS = ("mesa", "numba", "numpy", "scipy", "networkx", "EoN", "py-pde", "solara")


def introduction() -> str:
    about = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    processor = next(iter(re.findall(r"model name\s*: (.*)", about)), platform.processor())
    peers = ", ".join(f"{name} {version(name)}" for name in PEERS)
    return f"""# Performance

`make benchmark` runs the scripts in `benchmarks/` and writes this page. Rivals take turns, on one thread
unless stated. A ratio is the median over the rounds, with the range in brackets. A shared machine's speed
drifts, so trust the ratios more than the rates.

The machine has {os.cpu_count()} cores ({processor}), with Python {platform.python_version()},
{peers}.
"""


def main(names: list[str]) -> None:
    if set(names) - set(SCRIPTS):
        sys.exit(f"Choose from: {', '.join(SCRIPTS)}.")
    about = {
        name: ast.get_docstring(ast.parse((HERE / f"{name}.py").read_text("utf-8"))) or "" for name in SCRIPTS
    }
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    for name in names or SCRIPTS:
        tables = subprocess.check_output([sys.executable, HERE / f"{name}.py"], text=True, env=environment)
        print(section := f"{about[name]}\n\n{tables}", flush=True)
        sections = {
            own.partition("\n")[0]: own for own in [*PAGE.read_text("utf-8").split("\n## ")[1:], section]
        }
        titles = (text.partition("\n")[0] for text in about.values())
        PAGE.write_text(
            "\n## ".join([introduction(), *(sections[t] for t in titles if t in sections)]), "utf-8"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
