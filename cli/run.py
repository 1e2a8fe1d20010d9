"""`run`: agents beside theories, to a verdict table and a result folder."""

from pathlib import Path
from typing import Any

from . import options
from .output import saved_in, say
from .sweep import add_figures, carry_out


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
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    figure_formats: options.FigureFormats = None,
    theories: options.Theories = None,
) -> None:
    """Run a scenario beside its theories, and save the result."""
    from ..core.folders import numbered_folders
    from ..scenarios.results.figure_files import checked_formats
    from ..scenarios.results.files import require_free

    formats = checked_formats(figure_formats)
    chosen = options.scenario_from(
        scenario, changes, network, until=until, every=every, replicates=replicates, seed=seed, engine=engine,
        measures=measures or None, tolerance=tolerance, confidence=confidence,
        theories=options.names(theories),
    )  # fmt: skip
    how: dict[str, Any] = {"jobs": jobs, "cluster": cluster}
    if chosen.settings.vary:
        return carry_out(chosen, out, formats, overwrite=overwrite, **how)

    def folder() -> Path:
        free = (path for path in numbered_folders(chosen.name) if overwrite or not path.exists())
        return Path(out).expanduser() if out else next(free)

    require_free(folder(), overwrite)
    result = chosen.run(**how)
    say(repr(result))
    saved = result.save(folder(), overwrite=overwrite)
    add_figures(result, saved, formats)
    say(saved_in(saved))
