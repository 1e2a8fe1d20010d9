"""The `micromacro` command. Each subcommand imports what it needs, so `list` and `--help` are instant."""

import gc
import io
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import typer

from ..core.errors import InputError
from . import app as page
from . import bifurcate, browse, movie, network, reproduce, run, sweep, teach, threshold
from .output import printable

app = typer.Typer(
    help="State the rules once. Get the agents, the theory, and where they part.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(browse.list_scenarios)
for command in (
    browse.show,
    browse.equations,
    network.network,
    run.run,
    sweep.sweep,
    bifurcate.bifurcate,
    threshold.threshold,
    reproduce.reproduce,
    movie.movie,
    page.app,
    teach.assign,
    teach.grade,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("micromacro", version("micromacro"))
        raise typer.Exit


@app.callback()
def _options(
    _: bool = typer.Option(False, "--version", callback=_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # an ASCII terminal still shows any label
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            if arguments is None and _will_simulate(sys.argv[1:]):  # the process is the command's own
                _import_the_libraries()
            app(arguments, prog_name="micromacro")
    except InputError as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("The machine ran out of memory. Use a smaller network, or fewer samples or jobs.")


def _will_simulate(words: list[str]) -> bool:
    return len(words) > 1 and words[0] in ("run", "sweep") and not {"-h", "--help"} & set(words)


def _import_the_libraries() -> None:
    """Their objects last to the end, so the garbage collector need never look at them."""
    gc.disable()
    import_module("..scenarios.loading", __package__)
    gc.freeze()
    gc.enable()


def _warn(message: object, *_: object, **__: object) -> None:
    print(f"Warning: {printable(str(message))}", file=sys.stderr)


def _refuse(message: str) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(2)
