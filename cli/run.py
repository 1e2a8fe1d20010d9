"""`run`: agents beside theories, to a verdict table and a result folder."""

from pathlib import Path
from typing import Annotated

from . import options
from .output import say


def run(
    scenario: options.Source,
    changes: options.Changes = None,
    network: options.NetworkPath = None,
    until: options.Until = None,
    every: options.Every = None,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    measures: options.Measures = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    jobs: Annotated[int, options.text_option("N", "The number of processes; by default 1.")] = 1,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a scenario beside its theories, and save the result."""
    from ..scenarios.folders import numbered_folders
    from ..scenarios.storage import require_free

    chosen = options.scenario_from(
        scenario, changes, network, until=until, every=every, replicates=replicates, seed=seed, engine=engine,
        measures=measures or None, tolerance=tolerance, confidence=confidence,
    )  # fmt: skip

    def folder() -> Path:
        free = (path for path in numbered_folders(chosen.name) if overwrite or not path.exists())
        return Path(out).expanduser() if out else next(free)

    require_free(folder(), overwrite)
    result = chosen.run(jobs=jobs)
    say(repr(result))
    saved = result.save(folder(), overwrite=overwrite)
    say(f"\nSaved in {saved}. Open {saved / 'report.html'} for the figure and the report.")
