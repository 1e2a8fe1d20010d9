"""What the headings of an edge list's columns mean."""

import re

_ENDPOINTS = [
    ("source src", "target tgt trg dst dest destination sink"),
    ("from", "to"),
    ("sender caller", "receiver recipient callee"),
    ("ego", "alter"),
    ("origin orig", "destination dest"),
    ("follower citing parent regulator", "followee followed cited child target"),
    ("tail", "head"),
    ("quelle", "ziel"),
    ("von", "nach zu"),
    ("origen origem", "destino"),
    ("source", "cible"),
]
_LETTERS = [("i", "j"), ("u", "v"), ("a", "b"), ("x", "y")]
_NODE_WORDS = "node|vertex|id|name|label|person|user|actor|member|individual|gene|protein|author|character"
_NODE = re.compile(rf"(?:{_NODE_WORDS}|friend|contact|partner|neighbou?r|student|first|second|left|right)+s?")
_DECORATION = re.compile(rf"^(?:{_NODE_WORDS})+|(?:{_NODE_WORDS})+$")
_WEIGHT = re.compile(r"w|weights?|value|strength|count|score|rating")
_ATTRIBUTE = re.compile(
    rf"{_WEIGHT.pattern}|t|time\w*|date\w*|day|year|duration|distance|type|kind|sign|class|group|age|sex|gender"
    r"|status|lat\w*|lon\w*|index|idx|row|no|nr|unnamed\d*|(?:edge|link|row)(?:id|no)?|"
)


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading[:100].casefold())


def is_weight(heading: str) -> bool:
    return _WEIGHT.fullmatch(_plain(heading)) is not None


def is_time(heading: str) -> bool:
    return re.fullmatch(r"t|time\w*|date\w*", _plain(heading)) is not None


def is_attribute(heading: str) -> bool:
    """True for a heading, or the lack of one, that cannot stand over a link's endpoints."""
    return _ATTRIBUTE.fullmatch(_plain(heading)) is not None


def is_total(heading: str) -> bool:
    return _plain(heading) in {"total", "totals", "sum", "grandtotal", "count", "summe", "gesamt"}


def is_node_word(heading: str) -> bool:
    return _NODE.fullmatch(_plain(heading)) is not None


def endpoint_columns(cells: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns whose headings plainly name endpoints, such as 'Source' and 'Target'."""
    plain = [_plain(cell) for cell in cells[:200]]
    for names in (plain, [_DECORATION.sub("", name) for name in plain]):
        for starts, ends in _ENDPOINTS:
            firsts = [column for column, name in enumerate(names) if name in starts.split()]
            seconds = [column for column, name in enumerate(names) if name in ends.split()]
            if firsts and seconds:
                return [(first, second) for first in firsts for second in seconds]
    return []


def twin_columns(cells: list[str]) -> list[tuple[int, int]]:
    """Pairs like 'node1' and 'node2', or 'i' and 'j'. These could also be labels, so the data must decide."""
    plain = [_plain(cell) for cell in cells[:200]]
    twins = [(a, b) for a, b in _LETTERS if a in plain and b in plain]
    for name in plain:
        stem = name[:-1]
        if stem.isalpha() and not is_attribute(stem) and stem + "3" not in plain:
            twins += [
                (name, stem + b) for a, b in ("12", "ab", "ij", "uv") if name[-1] == a and stem + b in plain
            ]
    nodelike = [pair for pair in twins if is_node_word(pair[0][:-1])]
    return [(plain.index(a), plain.index(b)) for a, b in nodelike or twins]
