"""Notice when Mesa's `batch_run` makes the same run twice, because a scenario's seed decides it."""

import warnings
from types import FrameType

_first_runs: dict[str, int] = {}
"""The number of the run in this process's latest batch that first had each set of keywords."""


def warn_if_repeated(caller: FrameType, seed: int) -> None:
    """`caller` asked for a model without giving `rng`. Only its frame tells a batch from a program."""
    if caller.f_globals.get("__name__") != "mesa.batchrunner" or "run" not in caller.f_locals:
        return
    number, iteration, keywords = caller.f_locals["run"]
    if number == 0:
        _first_runs.clear()
    if iteration > 0 or _first_runs.setdefault(repr((seed, keywords)), number) != number:
        warnings.warn(
            f"This scenario has the seed {seed}, so batch_run repeats one and the same run. Give it seeds: "
            "rng=[1, 2, 3] from Mesa 3.4 on, and before that {'rng': [1, 2, 3]} among the parameters.",
            stacklevel=3,
        )
