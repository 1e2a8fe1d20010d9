"""Choose the file to read among those in an archive."""

import re
from collections.abc import Callable
from pathlib import PurePosixPath

from ...core.errors import InputError, listing, quote, unknown
from .options import option

Chooser = Callable[[list[str]], str]
"""From the names of an archive's files to one of them."""

_DOCUMENT = re.compile(
    r"(?:read[\W_]?me|licen[cs]e|copying|citation|changes|description|about|info|meta)(?:[\W_].*)?"
    r"|.*\.(?:html?|md|pdf|png|jpe?g|bib|docx?)"
)
_ABOUT_NODES = re.compile(
    r"ent\..*|rel\..*|gprops\.csv|.*\.(?:clu|vec|types|\w+_(?:labels|attrs))"
    r"|(?:.*[\W_])?(?:nodes?|nodelist|nodenames?|vertices|labels|metadata|coord)\.\w+"
)
_NETWORK = re.compile(r"out\..*|.*\.(?:mtx|gml|graphml|gexf|gdf|tgf|net|paj|edges|edgelist|adjlist)")


def visible(names: list[str]) -> list[str]:
    """Without what operating systems leave in folders."""
    return [
        name for name in names if "__MACOSX" not in name and not _base(name).startswith((".", "thumbs.db"))
    ]


def only_file(names: list[str]) -> str:
    """The one file that is no readme, licence or picture."""
    files = _without(_DOCUMENT, names)
    if len(files) > 1:
        raise InputError(f"The archive holds {listing(map(quote, files), 8)}. Unpack the one to read.")
    return files[0]


def network_file(wanted: str | None, names: list[str]) -> str:
    """The file that is `wanted`, or else the one that holds links, going by how repositories name theirs."""
    if wanted and (named := [name for name in names if wanted in (name, PurePosixPath(name).name)]):
        files = [wanted] if wanted in names else named
    elif wanted and len(names) > 1:
        raise unknown("member", wanted, names)
    else:
        files = _without(_ABOUT_NODES, _without(_DOCUMENT, names))
        declared = [name for name in files if _NETWORK.fullmatch(_base(name))]
        stems = {PurePosixPath(name).stem for name in declared}
        # Beside karate.gml, karate.txt describes it.
        files = [name for name in files if name in declared or PurePosixPath(name).stem not in stems]
    if len(files) > 1:
        files.sort(key=lambda name: not _NETWORK.fullmatch(_base(name)))
        raise InputError(
            f"Several files in the archive could hold the network: {listing(map(quote, files), 8)}. "
            f"Choose one, as in {option('member', quote(files[0], 300))}."
        )
    return files[0]


def _base(name: str) -> str:
    return PurePosixPath(name).name.casefold()


def _without(pattern: re.Pattern[str], names: list[str]) -> list[str]:
    """The names that do not match, unless all do."""
    return [name for name in names if not pattern.fullmatch(_base(name))] or names
