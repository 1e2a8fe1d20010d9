"""Runs the examples, and draws their pictures into this folder. Name some to draw only those."""

import sys
from pathlib import Path

from matplotlib import pyplot

import micromacro as mm

HERE = Path(__file__).parent
SHOWN = {
    "lockdown.toml": ["I", "R"],
    "vaccination.toml": ["I[young]", "I[old]"],
    "cascade.toml": ["A"],
    "majority.toml": ["lead"],
    "contact_log.py": ["I", "R"],
}


def draw(file: Path, observables: list[str]) -> None:
    result = mm.load(file).run()
    print(result)
    size = (3 + 3.5 * len(observables), 3.8)
    figure, axes = pyplot.subplots(1, len(observables), figsize=size, squeeze=False, layout="constrained")
    for observable, ax in zip(observables, axes[0], strict=True):
        result.plot(observable, ax=ax)
    figure.savefig(HERE / f"{file.stem}.png", dpi=90)


if __name__ == "__main__":
    for name in sys.argv[1:] or SHOWN:
        draw(HERE.parents[1] / "examples" / name, SHOWN[name])
