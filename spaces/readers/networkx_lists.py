"""Edge lists as networkx writes them: labels that are tuples, and a dictionary after each link."""

import re
from ast import literal_eval

from ...core.errors import InputError, quote
from ..networks.network import Network
from .assembly import NO_DIRECTION, LinkValues, attribute_values
from .labels import Links
from .options import ReadOptions

_TUPLE = re.compile(r'\((?:[^()"\n]|\([^()"\n]*\))*\)')
_TWO_TUPLES = re.compile(rf"{_TUPLE.pattern}[ \t,;|]+{_TUPLE.pattern}")
_WITH_DICTIONARY = re.compile(r"""(.*?\S)([ \t,;|]) *(\{(?:['"].*)?\})""")


def with_quoted_tuples(text: str) -> str:
    """A grid's labels, like (0, 1), hold a comma and a space. In quotes, each is one cell."""
    if not any(_TWO_TUPLES.match(line) for line in _first_lines(text)[:50]):
        return text
    return _TUPLE.sub(r'"\g<0>"', text)


def has_dictionaries(text: str) -> bool:
    """True for lines like "a b {'weight': 2}"."""
    lines = [_WITH_DICTIONARY.fullmatch(line) for line in _first_lines(text)[:2]]
    return bool(lines) and all(x and (x[2] == " " or len(_labels(x[1], x[2])) == 2) for x in lines)


def read_dictionary_list(text: str, options: ReadOptions, notes: list[str]) -> Network:
    notes.insert(0, "Format: edge list, with a dictionary of attributes on each line.")
    links, lines, rows = Links(), [], []
    with_values = bool(options.named_values())
    for number, raw in enumerate(text.split("\n"), 1):
        if not (line := raw.strip()) or line.startswith("#"):
            continue
        parts = _WITH_DICTIONARY.fullmatch(line)
        ends = _labels(parts[1], parts[2]) if parts else _labels(line, " ")
        if len(ends) != 2:
            raise InputError(
                f"Line {number}, {quote(line)}, does not start with just two labels. If they contain spaces, "
                'put them in quotes, or write the file again with write_edgelist(..., delimiter="\\t").'
            )
        links.add(*ends)
        if with_values:
            lines.append(number)
            rows.append(_dictionary(parts[3] if parts else "{}", number))
    found = attribute_values(options, rows)
    if not options.weight and "{'" in text:
        notes.append("Ignored the attributes, so any weights too. The key weight names their attribute.")
    if not options.directed:
        notes.append(NO_DIRECTION)
    return links.network(notes, options, LinkValues(found, lambda row: f"Line {lines[row]}"))


def _first_lines(text: str) -> list[str]:
    lines = (line.strip() for line in text[:20_000].split("\n"))
    return [line for line in lines if line and not line.startswith("#")]


def _labels(text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        spaced = delimiter == " " or delimiter not in text
        return text.split() if spaced else [cell.strip() for cell in text.split(delimiter)]
    cells = re.findall(rf'"([^"]*)"|([^{re.escape(delimiter)}]+)', text)
    return [quoted or bare.strip() for quoted, bare in cells]


def _dictionary(text: str, line: int) -> dict[object, object]:
    # numpy prints its numbers as np.float64(0.5).
    plain = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)
    try:
        return dict(literal_eval(plain))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f"Line {line} ends in {quote(text)}, not like {{'weight': 2}}. Correct it."
        ) from None
