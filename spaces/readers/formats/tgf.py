"""Read the Trivial Graph Format: a line for each node, a line '#', and a line for each link."""

import re

from ....core.errors import InputError, quote
from ...networks.network import Network
from ..graphs import attributed_network, declared_labels
from ..options import NetworkKeys
from ..table import is_number

_DIVIDER = re.compile(r"\n#[ \t]*(?:\n|$)")


def is_tgf(text: str) -> bool:
    """The format has no signature, and an edge list can have a bare comment line too.

    So the lines above the '#' must look like distinct nodes, and most lines below it must link those.
    """
    if not (divider := _DIVIDER.match(text, max(text.find("#") - 1, 0))):
        return False
    lines, links = _words(text[: divider.start()], 1), _words(text[divider.end() :][:20_000], 2)
    ids = {words[0] for words in lines}
    naming_others = sum(len(words) > 1 and words[1].split()[0] in ids - {words[0]} for words in lines[:100])
    declared = sum(len(words) > 1 and ids.issuperset(words[:2]) for words in links)
    return len(ids) == len(lines) and 2 * naming_others < len(lines[:100]) and 2 * declared > len(links)


def read_tgf(text: str, keys: NetworkKeys, notes: list[str]) -> Network:
    """What follows a link's ends is its attribute 'value' if it is a number, and else its 'label'."""
    notes.insert(0, "Format: TGF.")
    above, divider, below = text.partition("\n#")
    if not divider:
        raise InputError("A TGF file needs a line '#' between its nodes and its links. Add it.")
    nodes = {words[0]: words[-1] for words in _words(above, 1)}
    links = []
    for words in _words(below.partition("\n")[2], 2):
        if len(words) < 2:
            raise InputError(f"The line {quote(words[0])} is not a link. Give two nodes.")
        attributes = {"value" if is_number(label) else "label": label for label in words[2:]}
        links.append((words[0], words[1], attributes, True))
    return attributed_network(declared_labels(nodes, notes), {node: {} for node in nodes}, links, keys, notes)


def _words(text: str, ids: int) -> list[list[str]]:
    """Each line's ids, and then its label if it has one."""
    return [line.strip().split(maxsplit=ids) for line in text.split("\n") if line.strip()]
