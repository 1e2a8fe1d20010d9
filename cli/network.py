"""`network`: read a network file and say what was done."""

import json
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..core.errors import listing
from .options import parsed, text_option
from .output import say

if TYPE_CHECKING:
    from ..spaces.networks.network import Network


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
    weight: Annotated[
        str | None, text_option("NAME", "The column or attribute of weights, or count.")
    ] = None,
    directed: Annotated[bool, Option("--directed", help="Keep the direction of links.")] = False,
    time: Annotated[str | None, text_option("NAME", "The column or attribute of contact times.")] = None,
    duration: Annotated[str | None, text_option("T", "How long a contact lasts, or its column.")] = None,
    repeat: Annotated[bool, Option("--repeat", help="Repeat the contacts.")] = False,
    groups: Annotated[
        str | None, text_option("NAME", "The node attribute of groups, or their column in --groups-file.")
    ] = None,
    groups_file: Annotated[str | None, text_option("FILE", "A table with a row for each node.")] = None,
    member: Annotated[str | None, text_option("NAME", "The file to read from an archive.")] = None,
) -> None:
    """Read a network file, and say what it holds and how it was read."""
    from ..spaces.readers.labels import WARNING
    from ..spaces.sources import read_network

    found = read_network(
        file, format=format, columns=columns, separator=separator, header=header, skip_rows=skip_rows,
        comments=comments, sheet=sheet, encoding=encoding, labels=labels, incomplete=incomplete,
        weight=weight, directed=directed, time=time, duration=duration, repeat=repeat, member=member,
        groups={"file": groups_file, "column": groups} if groups_file else groups and parsed(groups),
    )  # fmt: skip
    smallest, largest = int(found.degrees.min()), int(found.degrees.max())
    if as_json:
        size = {"nodes": found.nodes, "links": found.links, "mean_degree": found.mean_degree}
        size |= {"min_degree": smallest, "max_degree": largest, "notes": found.notes}
        print(json.dumps(size | _extras(found), indent=2))
        return
    first = listing(found.labels[:6])
    if found.nodes > 6:
        first += ", ..."
    notes = [note for note in found.notes if not note.startswith(WARNING)]  # those went to standard error
    lines = [f"{found} (from {smallest:,} to {largest:,})", f"Labels: {first}"]
    if found.groups:
        lines.append(f"Groups: {found.groups}")
    say("\n".join([*lines, *notes]))


def _extras(found: "Network") -> dict[str, object]:
    """What the network has beyond plain links."""
    extras: dict[str, object] = {}
    if found.weights is not None:
        extras["mean_weight"] = found.mean_weight
    if found.directed:
        extras["directed"] = True
    if (contacts := found.contacts) is not None:
        extras |= {"contacts": len(contacts), "span": contacts.span, "period": contacts.period}
    if found.groups:
        extras["groups"] = dict(zip(found.groups.names, found.groups.sizes.tolist(), strict=True))
    return extras
