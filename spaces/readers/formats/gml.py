"""Read GML, through networkx."""

import re

from ....core.errors import InputError, quote
from ...networks.network import Network
from ..graphs import attributed_network, declared_labels, edges_of
from ..options import NetworkKeys

# Strings are matched so that they are passed over. A word before a value is a key, even if it is 'inf'.
_PAIR = re.compile(
    r'"[^"]*"|(?P<key>\b[a-z]\w*\s+)(?P<sign>[+-]?)'
    r'(?:(?P<word>inf|nan)(?:inity)?\b(?!\s+[\d"\[+-])|(?P<digits>\d+)(?=e[+-]?\d))',
    re.IGNORECASE,
)


def read_gml(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    import networkx

    notes.insert(0, "Format: GML.")
    # networkx wants ASCII, and refuses repeated links unless the file announces them.
    plain = re.sub(r"[^\S\n]", " ", text).encode("ascii", "xmlcharrefreplace").decode()
    plain = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", plain, count=1)
    plain = _PAIR.sub(_respelled, plain)
    try:
        graph = networkx.parse_gml(plain, label=None)  # pyright: ignore[reportArgumentType]
    except (
        networkx.NetworkXError,
        AttributeError,
        TypeError,
        ValueError,
        IndexError,
        RecursionError,
    ) as error:
        raise InputError(
            f"It is not valid GML: {quote(str(error), 200)}. Correct it, or export it again."
        ) from None
    nodes = {node: data.get("label", data.get("name", node)) for node, data in graph.nodes(data=True)}
    labels = declared_labels(nodes, notes)
    return attributed_network(labels, dict(graph.nodes(data=True)), edges_of(graph), keys, notes)


def _respelled(pair: re.Match[str]) -> str:
    """igraph writes Inf, NaN and 1e-05. networkx refuses the first two, and takes the last for 1."""
    if pair["digits"]:
        return f"{pair[0]}.0"
    if pair["word"]:
        return pair["key"] + ("NAN" if pair["word"].upper() == "NAN" else f"{pair['sign'] or '+'}INF")
    return pair[0]
