"""Readers for network files. Each says what it did, and names the option that settles an ambiguity."""

import re
from pathlib import Path

from ...core.errors import InputError, quote
from ...core.text import Decoded, decode, encoding_note, naming_encoding, read_bytes
from ..networks.network import Network
from .archives import MAX_FILE_BYTES, load_network, unpack
from .edge_list import (
    has_dictionaries,
    is_adjacency_list,
    read_adjacency_list,
    read_dictionary_list,
    read_edge_list,
)
from .graph_formats import read_gml, read_matrix_market, read_xml
from .groups_file import grouped
from .labels import warn
from .margins import trimmed
from .matrix import is_matrix, read_matrix
from .options import GroupsFile, ReadOptions, option
from .pajek import read_pajek
from .table import Table
from .text_table import text_table
from .workbook import workbook_table

_SIGNATURES = {
    "matrix-market": r"\s*%+MatrixMarket",
    "pajek": r"(?:\s*%.*\n)*\s*\*(?:network|vertices)\b",
    "graphml": r"\s*<(?s:.*?)\bgraphml\b",
    "gexf": r"\s*<(?s:.*?)\bgexf\b",
    "gml": r"(?:\s*(?:#|creator\b|version\b).*\n)*\s*graph\s*\[",
}
_PARSERS = {
    "matrix-market": read_matrix_market,
    "pajek": read_pajek,
    "graphml": read_xml,
    "gexf": read_xml,
    "gml": read_gml,
}
# How markup, JSON, DOT and DL start.
_OTHER_FORMATS = r'<[?!a-z]+[^>\n]*>\s*<|[{\[]\s*["{\[]|(?:strict )?(?:di)?graph\b[^\n]*\{|dl\s+n\s*='
_TABLE_OPTIONS = ("columns", "separator", "header", "skip_rows", "sheet")


def read_file(options: ReadOptions, data: bytes | None = None) -> Network:
    """Read the file that `options` names, or `data` in its place. The content decides the format, since
    extensions often mislead.
    """
    if data is not None and isinstance(options.groups, GroupsFile):
        raise InputError("An uploaded network cannot take its groups from a file. Use a node attribute.")
    path = Path(options.file).expanduser() if data is None else Path(options.file)
    data = read_bytes(path, MAX_FILE_BYTES) if data is None else data
    notes: list[str] = []
    try:
        network = _read(data, options, notes)
        if isinstance(options.groups, str) and network.groups is None:
            raise InputError(
                f"groups = {quote(options.groups)} names a node attribute, and only GraphML, GEXF and GML "
                'have those. Give a table of nodes, as in groups = { file = "people.csv", column = "age" }.'
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    network.notes[:0] = notes
    warn(path, notes)
    return grouped(network, options.groups) if isinstance(options.groups, GroupsFile) else network


def _read(data: bytes, options: ReadOptions, notes: list[str]) -> Network:
    container, data = unpack(data, notes)
    if container == "npz":
        if options.named_values() or options.directed or isinstance(options.groups, str):
            raise InputError(
                "A saved network keeps the weights, direction, times and groups with which it was read. "
                "Remove those keys, or give the original file."
            )
        return load_network(data)
    if container == "xlsx":
        return _read_table(workbook_table(data, options, notes), options, notes)
    text, encoding = _decoded(data, options.encoding)
    encoding_option = option("encoding", "NAME")
    notes.append(encoding_note(encoding, encoding_option))
    with naming_encoding(encoding, encoding_option):
        return _read_text(text, options, notes)


def _read_text(text: str, options: ReadOptions, notes: list[str]) -> Network:
    if not text.strip():
        raise InputError("The file is empty. Give a file with one link on each line.")
    if len(re.findall(r"[\x01-\x08\x0e-\x1a]", text[:10_000])) > 2:
        raise InputError("This is a binary file of a kind that is not read. Export an edge list as CSV.")
    # Blank lines go first, or a pattern could backtrack through them for ever.
    top = re.sub(r"\s*\n\s*", "\n", text[:20_000].strip())
    found = (name for name, start in _SIGNATURES.items() if re.match(start, top, re.IGNORECASE))
    if parser := _PARSERS.get(options.format or next(found, "")):
        misplaced = [name for name in _TABLE_OPTIONS if getattr(options, name) is not None]
        if misplaced:
            raise InputError(
                f"The option '{misplaced[0]}' is for tables, and this file is not one. Remove it."
            )
        return parser(text, options, notes)
    if re.match(_OTHER_FORMATS, top, re.IGNORECASE):
        raise InputError("It looks like JSON, DOT, DL or markup, which is not read. Export an edge list.")
    if options.named_values() and has_dictionaries(text):
        return read_dictionary_list(text, options, notes)
    return _read_table(text_table(text, options, notes), options, notes)


def _decoded(data: bytes, encoding: str | None) -> Decoded:
    decoded = decode(data, encoding)
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    # An editor that saves XML as UTF-8 leaves its declaration as it was, so UTF-8 counts for more.
    if declared and not encoding and decoded.encoding != "UTF-8":
        return decode(data, declared[1].decode())
    return decoded


def _read_table(table: Table, options: ReadOptions, notes: list[str]) -> Network:
    if not table.head:
        raise InputError("There are no rows of data. Give a file with one link on each line.")
    lists = ".adjlist" in Path(options.file.lower()).suffixes or is_adjacency_list(table)
    if options.format == "adjacency-list" or (lists and not options.format and not options.columns):
        return read_adjacency_list(table, options, notes)
    if options.format != "edge-list" and not options.columns and not table.spaced:
        table = trimmed(table, notes)
    if options.format == "adjacency-matrix" or (
        not options.format and not options.columns and is_matrix(table)
    ):
        return read_matrix(table, options, notes)
    return read_edge_list(table, options, notes)
