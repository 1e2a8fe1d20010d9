"""`bifurcate`: a theory's steady states, their stability and where it changes."""

import json
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ..core.errors import InputError
from . import options
from .output import resumable, saved_in, say


def bifurcate(
    scenario: options.Source,
    vary: Annotated[
        list[str] | None, options.text_option("KEY=START:STOP", "A parameter's range. Give two for curves.")
    ] = None,
    theories: Annotated[
        list[str] | None, options.text_option("NAME", "The theory; by default the main one.", "--theory")
    ] = None,
    changes: options.Changes = None,
    network: options.NetworkPath = None,
    observable: Annotated[str | None, options.text_option("NAME", "What to draw.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, and save only if --out is given.")] = False,
    agents: Annotated[
        int | None, options.text_option("N", "Overlay the agents, swept up and down over N points.")
    ] = None,
    until: options.Until = None,
    replicates: options.Replicates = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    figure_formats: options.FigureFormats = None,
    every: options.Every = None,
    engine: options.Engine = None,
    tolerance: options.Tolerance = None,
    confidence: options.Confidence = None,
    cluster: options.Cluster = None,
) -> None:
    """Follow a theory's steady states through a range, and find its bifurcations."""
    from ..scenarios.results import diagrams
    from ..scenarios.results.figure_files import checked_formats, save_figures
    from ..viz.plots.diagrams import picture

    formats = checked_formats(figure_formats)
    ranges = options.assignments(vary, "--vary", "p=0.001:0.007")
    if agents is not None and len(ranges) != 1:
        raise InputError("--agents goes with one --vary. For the agents in two parameters, use `sweep`.")
    chosen = options.scenario_from(
        scenario, changes, network, until=until, every=every, replicates=replicates, seed=seed, engine=engine,
        tolerance=tolerance, confidence=confidence,
    )  # fmt: skip
    name, theory = diagrams.chosen_theory(chosen, options.names(theories))
    folder = None
    if out is not None or not as_json or agents is not None or formats:
        folder = diagrams.diagram_folder(chosen, Path(out).expanduser() if out else None, overwrite)
    with warnings.catch_warnings(action="ignore"):  # the failures are printed with the diagram
        diagram = theory.bifurcate(ranges)
    if folder:
        shown, sweep = observable or diagram.headline, None
        title = f"{chosen.name}: {name}"
        figure = picture(diagram, shown, None, title)
        if agents is not None:
            ((key, (low, high)),) = diagram.ranges.items()
            how: dict[str, Any] = {"jobs": jobs, "cluster": cluster, "overwrite": overwrite}
            with resumable():
                sweep = chosen.sweep(
                    {key: f"{low}:{high}:{agents}"}, hysteresis=True, theories=[name], measure=shown,
                    out=folder / diagrams.AGENTS_FOLDER, **how,
                )  # fmt: skip
            figure = picture(diagram, shown, sweep, title)
        diagrams.save_diagram(diagram, chosen, name, figure, folder)
        save_figures(folder, formats, partial(picture, diagram, shown, sweep, title))
    if as_json:
        print(json.dumps({"theory": name} | diagram.document(), indent=2))
    else:
        say(f"{chosen.name}: the {name} theory\n{diagram!r}\n{saved_in(folder or Path(), 'figure.png')}")
    raise Exit(1 if diagram.failures else 0)
