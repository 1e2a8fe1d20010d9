"""The formats that declare their nodes, and how to tell them from each other and from a table."""

import re
from collections.abc import Callable

from ....core.errors import InputError
from ...networks.network import Network
from ..options import NetworkKeys
from .gdf import read_gdf
from .gml import read_gml
from .graphml_gexf import read_xml
from .matrix_market import read_matrix_market
from .pajek import read_pajek
from .tgf import is_tgf, read_tgf

PARSERS: dict[str, Callable[[str, NetworkKeys, list[str]], Network]] = {
    "matrix-market": read_matrix_market,
    "pajek": read_pajek,
    "graphml": read_xml,
    "gexf": read_xml,
    "gml": read_gml,
    "gdf": read_gdf,
    "tgf": read_tgf,
}
_SIGNATURES = {
    "matrix-market": r"%+MatrixMarket",
    "graphml": r"<(?s:.*?)\bgraphml\b",
    "gexf": r"<(?s:.*?)\bgexf\b",
    "gml": r"(?:(?:#|creator\b|version\b).*\n)*graph\s*\[",
    "pajek": r"(?:%.*\n)*\*(?:network|vertices)\b|(?:.*\n)*\*vertices\s+[0-9]",
    "gdf": r"nodedef>",
}
_NOT_READ = {
    "markup": r"<[?!a-z]+[^>\n]*>\s*<",
    "JSON": r'[{\[]\s*["{\[]',
    "DOT": r"(?:strict )?(?:di)?graph\b[^\n]*\{",
    "UCINET's DL": r"dl\s+n[rc]?\s*=",
    "LEDA's format": r"(?:#.*\n)*leda\.graph",
    "DIMACS": r"(?:c\b.*\n)*p (?:sp|edges?|col|max|min|asn) \d+ \d+",
    "Tulip's format": r"\(tlp\s",
}


def format_of(text: str, suffixes: list[str]) -> str | None:
    """The name of the format, or None for what may be a table. `suffixes` are those of the file's name."""
    top = _top(text)
    found = next((name for name, start in _SIGNATURES.items() if re.match(start, top, re.IGNORECASE)), None)
    if not found and ".lgl" in suffixes and top.startswith("#"):  # nothing else tells it from an edge list
        raise InputError("It looks like LGL, which is not read. Export an edge list, such as igraph's NCOL.")
    if not found and ((".tgf" in suffixes and "\n#" in text) or is_tgf(text)):
        return "tgf"
    return found


def refuse_other_formats(text: str) -> None:
    for name, start in _NOT_READ.items():
        if re.match(start, _top(text), re.IGNORECASE):
            raise InputError(f"It looks like {name}, which is not read. Export an edge list.")


def _top(text: str) -> str:
    """The first lines, without blank ones, through which a pattern could backtrack for ever."""
    return re.sub(r"\s*\n\s*", "\n", text[:20_000].strip())
