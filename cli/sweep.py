"""`sweep`: a scenario at many parameter values, stored as it goes."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from ..core.errors import InputError
from . import options
from .output import resumable, saved_in, say

if TYPE_CHECKING:
    from ..scenarios.results.result import Result
    from ..scenarios.scenario import Scenario


def sweep(
    scenario: options.Source,
    vary: Annotated[
        list[str] | None,
        options.text_option(
            "KEY=VALUES", "START:STOP:COUNT, START:STOP:COUNT:log or A,B,C. May be repeated."
        ),
    ] = None,
    hysteresis: Annotated[
        bool, Option("--hysteresis", help="Take the first key up and down, carrying the state along.")
    ] = False,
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
    """Run a scenario over ranges of values. If it is cut short, the same command resumes."""
    from ..scenarios.results.figure_files import checked_formats

    formats = checked_formats(figure_formats)
    axes = options.assignments(vary, "--vary", "beta=0.1:0.5:9")
    if twice := [key for key in options.assignments(changes, "--set", "beta=0.3") if key in axes]:
        raise InputError(f"{twice[0]} is given by both --set and --vary. Keep one.")
    chosen = options.scenario_from(
        scenario, changes, network, until=until, every=every, replicates=replicates, seed=seed, engine=engine,
        measures=measures or None, tolerance=tolerance, confidence=confidence,
        theories=options.names(theories), vary=axes or None, hysteresis=hysteresis or None,
    )  # fmt: skip
    carry_out(chosen, out, formats, overwrite=overwrite, jobs=jobs, cluster=cluster)


def add_figures(result: "Result", folder: Path, formats: list[str]) -> None:
    from ..scenarios.results.figure_files import save_figures
    from ..viz.plots.figures import overview

    save_figures(folder, formats, partial(overview, result))


def carry_out(scenario: "Scenario", out: str | None, formats: list[str], **how: Any) -> None:
    """Without `out`, take the first folder under results/ that is free or holds this same study."""
    from ..core.folders import Occupied, numbered_folders

    folders = [Path(out).expanduser()] if out else numbered_folders(f"{scenario.name[:50]}-sweep")
    for folder in folders:
        try:
            with resumable():
                result = scenario.sweep(out=folder, **how)
        except Occupied:
            if out:
                raise
            continue
        say(repr(result))
        add_figures(result, folder, formats)
        if reused := result.outcome.runs_reused:
            say(f"\nRuns taken over from the folder: {reused:,}.")
        say(saved_in(folder))
        raise Exit(1 if result.outcome.failed_runs else 0)
