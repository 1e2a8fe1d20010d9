"""Readers for network files. Each says what it did, and names the option that settles an ambiguity."""

import re
from functools import partial
from pathlib import Path

from ...core.errors import InputError, quote
from ...core.text import Decoded, decode, encoding_note, naming_encoding, read_bytes
from ..networks.network import Network
from .archives import MAX_FILE_BYTES, unpack
from .edge_list import is_adjacency_list, read_adjacency_list, read_edge_list
from .formats import PARSERS, format_of, refuse_other_formats
from .groups_file import grouped
from .labels import warn
from .layout import konect_kind
from .margins import trimmed
from .matrix import is_matrix, read_matrix
from .members import network_file
from .networkx_lists import has_dictionaries, read_dictionary_list, with_quoted_tuples
from .options import GroupsFile, ReadOptions, option
from .saved import load_network
from .table import Table
from .text_table import text_table
from .workbook import workbook_table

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
                f"groups = {quote(options.groups)} names a node attribute, and only GraphML, GEXF, GML and "
                "GDF have those. Give a table of nodes, as in "
                'groups = { file = "people.csv", column = "age" }.'
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    network.notes[:0] = notes
    warn(path, notes)
    return grouped(network, options.groups) if isinstance(options.groups, GroupsFile) else network


def _read(data: bytes, options: ReadOptions, notes: list[str]) -> Network:
    container, data, member = unpack(data, notes, partial(network_file, options.member))
    if options.member and not member:
        raise InputError("The option 'member' is for archives, and this file is not one. Remove it.")
    options = options.replace(file=member) if member else options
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
    table_options = [name for name in _TABLE_OPTIONS if getattr(options, name) is not None]
    if parser := PARSERS.get(options.format or format_of(text, Path(options.file.lower()).suffixes) or ""):
        if table_options:
            raise InputError(
                f"The option '{table_options[0]}' is for tables, and this file is not one. Remove it."
            )
        return parser(text, options, notes)
    refuse_other_formats(text)
    text = with_quoted_tuples(text)
    if has_dictionaries(text) and (options.named_values() or not table_options):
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
    if konect_kind(table) and not options.format:
        return read_edge_list(table, options, notes)
    lists = ".adjlist" in Path(options.file.lower()).suffixes or is_adjacency_list(table)
    if options.format == "adjacency-list" or (lists and not options.format and not options.columns):
        return read_adjacency_list(table, options, notes)
    if options.format != "edge-list" and not options.columns and not table.spaced:
        table = trimmed(table, notes)
    if options.format == "adjacency-matrix" or (
        not options.format and not options.columns and is_matrix(table, options)
    ):
        return read_matrix(table, options, notes)
    return read_edge_list(table, options, notes)
