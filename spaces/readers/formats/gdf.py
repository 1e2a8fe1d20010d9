"""Read GDF, as Gephi and GUESS write it: a table of nodes, and then a table of links."""

import re

from ....core.errors import InputError, quote
from ...networks.network import Network
from ..graphs import attributed_network, declared_labels
from ..options import NetworkKeys

_SECTION = re.compile(r"^[ \t]*(?:node|edge)def>", re.IGNORECASE | re.MULTILINE)
# One row can have both kinds of quote, which the csv module does not allow.
_CELL = re.compile(r"""(?:^|,) *(?:"((?:[^"]|"")*)" *(?=,|$)|'([^']*)' *(?=,|$)|([^,]*))""")
_DEFAULT = re.compile(r"\sdefault\s+[\"']?(.*?)[\"']?\s*$", re.IGNORECASE)


def read_gdf(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    notes.insert(0, "Format: GDF.")
    _, *sections = _SECTION.split(text)
    if len(sections) != 2:
        raise InputError("A GDF file needs a line 'nodedef>' and then a line 'edgedef>'. Export it again.")
    nodes = {ids[0]: row for ids, row in _rows(sections[0], 1)}
    labels = declared_labels({name: row.get("label") or name for name, row in nodes.items()}, notes)
    links = (
        (ids[0], ids[1], row, row.get("directed", "").casefold() == "true")
        for ids, row in _rows(sections[1], 2)
    )
    return attributed_network(labels, nodes, links, keys, notes)


def _rows(section: str, id_columns: int) -> list[tuple[list[str], dict[str, str]]]:
    """Each row's ids, and its attributes by name. A heading is a name, a type and perhaps a default."""
    header, *lines = section.split("\n")
    headings = [heading for heading in header.split(",") if heading.strip()]
    names = [heading.split()[0] for heading in headings]
    defaults = {x.split()[0]: default[1] for x in headings if (default := _DEFAULT.search(x))}
    rows = []
    for line in filter(str.strip, lines):
        cells = [
            (double.replace('""', '"') or single or bare).strip()
            for double, single, bare in _CELL.findall(line)
        ]
        if len(cells) < id_columns or any(cells[len(names) :]):
            raise InputError(
                f"The row {quote(cells)} does not fit the headings {quote(names)}. "
                "Complete it, and put quotes around cells that contain a comma."
            )
        given = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
        rows.append((cells[:id_columns], defaults | given))
    return rows
