"""Options that several subcommands share, and how they become a scenario."""

import tomllib
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..core.errors import InputError, quote

if TYPE_CHECKING:
    from ..scenarios.scenario import Scenario


def text_option(metavar: str, help: str, *names: str) -> Any:
    """Values stay text here. The declarations check them, so an error reads the same from anywhere."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO", help="A name from `list`, a TOML file, or a Python file that defines `scenario`."
    ),
]
Changes = Annotated[
    list[str] | None, text_option("KEY=VALUE", "Change a parameter, or a key like network.nodes.", "--set")
]
NetworkPath = Annotated[str | None, text_option("FILE", "Use the network in this file.", "--network")]
Until = Annotated[str | None, text_option("T", "The simulated time at which a run ends.")]
Every = Annotated[str | None, text_option("DT", "The time between samples.")]
Replicates = Annotated[str | None, text_option("N", "The number of runs.")]
Seed = Annotated[str | None, text_option("S", "The seed. By default one is drawn and recorded.")]
Engine = Annotated[str | None, text_option("auto|compiled|mesa", "What advances the agents.")]
Measures = Annotated[
    list[str] | None, text_option("MEASURE", "What to compare: I for its mean, or Lifetime(I).", "--measure")
]
Theories = Annotated[
    list[str] | None, text_option("NAME", "A theory to use, or all. May be repeated.", "--theory")
]
Tolerance = Annotated[str | None, text_option("SHARE", "The bias that still agrees; by default 0.05.")]
Confidence = Annotated[str | None, text_option("LEVEL", "The level of intervals; by default 0.95.")]
Jobs = Annotated[
    str | None, text_option("N", "The number of processes: 1 for a run of one arm, else all cores.")
]
Cluster = Annotated[str | None, text_option("ADDRESS", "Run on the dask scheduler at this address.")]
FigureFormats = Annotated[
    list[str] | None, text_option("pdf|svg", "Save the figure in this format too.", "--figure-format")
]
Out = Annotated[str | None, text_option("DIR", "The result folder; by default a new one under results/.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the result that the folder holds.")]


def assignments(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} {quote(text)} needs a key, = and a value, as in {flag} {example}.")
        if found.setdefault(key, value) != value:
            raise InputError(
                f"{flag} gives {key} twice, as {quote(found[key])} and {quote(value)}. Keep one."
            )
    return found


def names(texts: list[str] | None) -> list[str] | None:
    """The names in an option that is repeated, or that lists several with commas."""
    if not texts:
        return None
    return list(dict.fromkeys(name.strip() for text in texts for name in text.split(",")))


def parsed(text: str) -> Any:
    """Lists and tables are TOML, and a list may leave out its quotes. Anything else stays text."""
    if not text.startswith(("[", "{")):
        return text
    is_flat_list = text.startswith("[") and text.endswith("]") and not text[1:].lstrip().startswith("[")
    if is_flat_list and not any(sign in text for sign in "'\"{"):
        return [item.strip() for item in text[1:-1].split(",") if item.strip()]
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def scenario_from(source: str, changes: list[str] | None, network: str | None, **flags: Any) -> "Scenario":
    from ..scenarios.loading import load

    table = {key: parsed(value) for key, value in assignments(changes, "--set", "beta=0.3").items()}
    for key, value in (flags | {"network.file": network}).items():
        if value is not None and table.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, by --set and by its own option. Keep one.")
    return load(source).set(table)
