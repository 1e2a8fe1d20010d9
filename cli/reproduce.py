"""`reproduce`: the catalogue's published figures, into a gallery."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from . import options
from .output import resumable, saved_in, say


def reproduce(
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="A scenario or a figure; by default all.")
    ] = None,
    size: Annotated[
        str, options.text_option("quick|large|paper", "How large to run; by default quick.")
    ] = "quick",
    jobs: options.Jobs = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Reproduce published figures and judge their claims. If it is cut short, the same command resumes."""
    from ..core.parameters import validated
    from ..scenarios.execution.schedule import Execution
    from ..scenarios.published import reproduction
    from ..scenarios.results.display import aligned
    from ..viz.reports.gallery import save_gallery

    folder = Path(out).expanduser() if out else Path("results", f"{scenario or 'all'}-figures-{size}")
    how = validated(Execution, jobs=jobs, cluster=cluster, overwrite=overwrite, long=True)
    with resumable():
        done = reproduction.reproduce(scenario, size, folder, how)
    save_gallery(done, folder)
    say("\n".join(aligned(reproduction.claims_table(done))))
    say(saved_in(folder, "index.html"))
    raise Exit(1 if any(item.failed for item in done) else 0)
