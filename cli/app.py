"""`app`: the live page."""

from typing import Annotated

from typer import Argument, Option

from .options import text_option


def app(
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="A name from `list`, or a TOML or Python file, to show first."),
    ] = None,
    host: Annotated[
        str, text_option("HOST", "By default only this machine can connect; 0.0.0.0 lets others.")
    ] = "127.0.0.1",
    port: Annotated[str, text_option("PORT", "By default 8765; 0 takes any that is free.")] = "8765",
    visitors: Annotated[str | None, text_option("N", "The most visitors at once; by default 40.")] = None,
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
) -> None:
    """Watch agents and theories side by side in a browser."""
    from ..core.parameters import validated
    from ..viz.app.server.serve import Options, serve

    given = {"host": host, "port": port}
    if visitors is not None:
        given["visitors"] = visitors
    serve(scenario, validated(Options, **given), open_browser=not no_open)
