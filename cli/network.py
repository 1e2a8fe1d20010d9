"""`network`: read a network file and say what was done."""

import json
from typing import Annotated

from typer import Argument, Option

from ..core.errors import listing
from .options import text_option
from .output import say


def network(
    file: Annotated[str, Argument(metavar="FILE", help="An edge list, matrix, workbook or graph file.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    format: Annotated[str | None, text_option("NAME", "The format, such as edge-list or pajek.")] = None,
    columns: Annotated[str | None, text_option("A,B", "The endpoint columns, by name or from 1.")] = None,
    separator: Annotated[str | None, text_option("TEXT", "comma, tab, space or any text.")] = None,
    header: Annotated[str | None, text_option("true|false", "Whether the first row is a header.")] = None,
    skip_rows: Annotated[str | None, text_option("N", "Lines to skip at the top.")] = None,
    comments: Annotated[str | None, text_option("TEXT", "What starts a comment line, or none.")] = None,
    sheet: Annotated[str | None, text_option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, text_option("NAME", "The text encoding.")] = None,
    labels: Annotated[str | None, text_option("text|numbers", "Whether 1 and 1.0 differ or not.")] = None,
    incomplete: Annotated[str | None, text_option("skip|node", "What a row with one endpoint is.")] = None,
) -> None:
    """Read a network file, and say what it holds and how it was read."""
    from ..spaces.readers.labels import WARNING
    from ..spaces.sources import read_network

    found = read_network(
        file, format=format, columns=columns, separator=separator, header=header, skip_rows=skip_rows,
        comments=comments, sheet=sheet, encoding=encoding, labels=labels, incomplete=incomplete,
    )  # fmt: skip
    smallest, largest = int(found.degrees.min()), int(found.degrees.max())
    if as_json:
        size = {"nodes": found.nodes, "links": found.links, "mean_degree": found.mean_degree}
        print(
            json.dumps(size | {"min_degree": smallest, "max_degree": largest, "notes": found.notes}, indent=2)
        )
        return
    first = listing(found.labels[:6])
    if found.nodes > 6:
        first += ", ..."
    notes = [note for note in found.notes if not note.startswith(WARNING)]  # those went to standard error
    say("\n".join([f"{found} (from {smallest:,} to {largest:,})", f"Labels: {first}", *notes]))
