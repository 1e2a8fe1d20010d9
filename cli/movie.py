"""`movie`: the space beside the curves of agents and theories, as GIF or MP4."""

from typing import Annotated

from typer import Option

from . import options
from .output import say


def movie(
    scenario: options.Source,
    out: Annotated[str, Option("--out", metavar="FILE", help="A .gif, or an .mp4 if ffmpeg is installed.")],
    changes: options.Changes = None,
    network: options.NetworkPath = None,
    until: options.Until = None,
    every: options.Every = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    observable: Annotated[str | None, options.text_option("NAME", "The one to draw over time.")] = None,
    frames: Annotated[str, options.text_option("N", "At most this many pictures.")] = "100",
    fps: Annotated[str, options.text_option("N", "Pictures in a second.")] = "12",
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Make a movie of one run: its space, beside the curves of agents and theories."""
    from ..viz.movies.movie import Movie, checked_file

    checked_file(out, overwrite)
    chosen = options.scenario_from(
        scenario, changes, network, until=until, every=every, seed=seed, engine=engine
    )
    say(f"Saved {Movie(chosen, observable, frames, fps).save(out, overwrite=overwrite)}")
