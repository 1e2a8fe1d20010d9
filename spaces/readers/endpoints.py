"""Tell from their values which two columns hold the endpoints, where no heading says so."""

import re
from itertools import combinations, pairwise

import numpy as np

from ...core.errors import InputError, listing, quote
from .headings import is_attribute, is_node_word
from .options import option
from .table import as_number, cell_at, filled, is_number

MEASUREMENT = re.compile(r"-?\d*[.,]\d*[1-9]\d*|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|\d\d?:\d\d.*")

_SOME_OVERLAP = 0.1
# In units of the logarithm of a chance: about 1 in 12, and 1 in 20,000.
_SOME_EVIDENCE, _STRONG_EVIDENCE = 2.5, 10

Column = list[str]


def likely_columns(header: list[str], body: list[list[str]], width: int, taken: set[int]) -> tuple[int, int]:
    """The first two columns that can hold labels, unless the next pair shares its values much better."""
    if width < 2 and filled(header) < 2:
        raise InputError(
            f"There is only one column, as in {quote(body[0][0])}, and a link needs two. "
            f"If the file has another separator, name it with {option('separator', 'TEXT')}."
        )
    values = [[cell_at(cells, column) for cells in body] for column in range(min(max(width, 2), 12))]
    usable = []
    for column, cells in enumerate(values):
        if (column in taken and width > 2) or (header and is_attribute(cell_at(header, column))):
            continue
        if width == 2 or _could_be_labels(cells):
            usable.append(column)
    if len(usable) < 2 or usable[1] != usable[0] + 1 or (usable[0] > 0 and not header and len(usable) > 2):
        pairs = list(combinations(usable, 2)) or list(pairwise(range(len(values))))
        guess = max(pairs, key=lambda pair: _overlap(values[pair[0]], values[pair[1]]))
        raise ambiguous("It is not clear which two columns hold the endpoints", guess, header)
    if len(usable) == 2:
        return usable[0], usable[1]
    a, b, c = usable[:3]
    if header and is_node_word(cell_at(header, c).rstrip("0123456789 _")) and any(values[c]):
        raise InputError(
            f"Several columns hold labels ({listing(map(quote, header), 6)}). If each row lists a node's "
            f"neighbours, use {option('format', 'adjacency-list')} with --header true; "
            f"else --columns {a + 1},{b + 1}."
        )
    first_overlap, next_overlap = _overlap(values[a], values[b]), _overlap(values[b], values[c])
    if is_counter(values[a]) and next_overlap > 2 * first_overlap:
        return b, c
    textual = [not all(map(is_number, values[column])) for column in (a, b, c)]
    if textual == [False, True, True] and is_counter(values[a]):
        return b, c
    if rival := _rival(values, usable):
        raise ambiguous(
            f"Columns {rival[0] + 1} and {rival[1] + 1} behave more like the two ends of a link than "
            f"columns {a + 1} and {b + 1}, as in a log whose rows start with a time",
            rival,
            header,
        )
    if (
        next_overlap > max(2 * first_overlap, _SOME_OVERLAP)
        or (is_counter(values[a]) and next_overlap > first_overlap)
        or textual == [False, True, True]
    ):
        raise ambiguous(f"Column {a + 1} looks like a time or an index, not like labels", (b, c), header)
    if first_overlap == 0 and textual[2] and _overlap(values[a], values[c]) > 0:
        raise ambiguous(f"Column {b + 1} looks like a kind of link, not like labels", (a, c), header)
    if first_overlap == 0 and textual[2] and not header:
        raise InputError(
            f"Rows like {quote(' '.join(body[0]))} have several cells of text. If labels contain the "
            f"separator, put them in quotes; else choose the endpoints, "
            f"as in {option('columns', f'{a + 1},{b + 1}')}."
        )
    if header and first_overlap == 0:
        raise ambiguous(
            "No heading names the endpoints, and the first columns share no label", (a, b), header
        )
    return a, b


def _rival(values: list[Column], usable: list[int]) -> tuple[int, int] | None:
    """A later pair of columns that the evidence prefers to the first.

    A time step or a weight can have the same range as the labels. But it equals a label as often as chance
    would have it, and lies now above and now below. The two ends of a link keep apart, often in order.
    """
    first, *later = pairwise(usable)
    left, right = values[first[0]], values[first[1]]
    loops = sum(x == y for x, y in zip(left, right, strict=True))
    unrelated = loops > 0 and loops >= len(left) * _chances(left, right)[1] / 3
    needed = _SOME_EVIDENCE if _is_sorted(left) else _STRONG_EVIDENCE
    if _is_sorted(left) and is_interval(left, right):
        for a, b in later:
            if not is_interval(values[a], values[b]) and _are_clearly_ends(values[a], values[b]):
                return a, b
    if not unrelated and _overlap(left, right) > _SOME_OVERLAP:
        later = later[:1]  # the start and the end of a contact keep in order too
    rivals = {
        (a, b): _evidence(values[a], values[b])
        for a, b in later
        if _overlap(values[a], values[b]) > _SOME_OVERLAP
    }
    own = _evidence(left, right)
    return next((pair for pair, evidence in rivals.items() if evidence > own + needed), None)


def is_interval(left: Column, right: Column) -> bool:
    """Whether they could be the start and the end of a contact."""
    timelike = all(is_number(cell) or MEASUREMENT.fullmatch(cell) for cell in (*left, *right))
    return timelike and all(
        _sort_key(start) <= _sort_key(end) for start, end in zip(left, right, strict=True)
    )


def _are_clearly_ends(left: Column, right: Column) -> bool:
    return _overlap(left, right) > 0.5 and _evidence(left, right) > _STRONG_EVIDENCE / 2


def _evidence(left: Column, right: Column) -> float:
    """Minus the logarithm of the chance that unrelated columns would keep apart, or in order, as these do."""
    signs = np.sign(np.subtract(*_ranks(left, right)))
    seen = np.isin([-1, 0, 1], signs)  # whether some row has left below, equal to and above right
    return 0.0 if seen[1] else -len(left) * float(np.log(_chances(left, right)[seen].sum()))


def _chances(left: Column, right: Column) -> np.ndarray:
    """The chances that a random cell of `left` is below, equal to and above a random cell of `right`."""
    ranks = _ranks(left, right)
    ours, theirs = (np.bincount(own, minlength=ranks.max() + 1) / own.size for own in ranks)
    equal, below = ours @ theirs, ours @ (1 - theirs.cumsum())
    return np.array([below, equal, 1 - below - equal])


def _ranks(left: Column, right: Column) -> np.ndarray:
    """Each cell's place among those of both columns. Numbers go by size."""
    places = {cell: place for place, cell in enumerate(sorted({*left, *right}, key=_sort_key))}
    return np.array([[places[cell] for cell in column] for column in (left, right)])


def _sort_key(cell: str) -> tuple[float, str]:
    number = as_number(cell) if is_number(cell) else 0
    return number, cell


def _is_sorted(cells: Column) -> bool:
    return all(_sort_key(earlier) <= _sort_key(later) for earlier, later in pairwise(cells))


def _could_be_labels(cells: list[str]) -> bool:
    """False for a column that is empty, or has many decimals, dates or times."""
    measurements = [cell for cell in cells if MEASUREMENT.fullmatch(cell)]
    return any(cells) and len(measurements) <= len(cells) / 4


def _overlap(first: list[str], second: list[str]) -> float:
    return len(set(first) & set(second)) / len(set(first) | set(second))


def is_counter(cells: list[str]) -> bool:
    return len(cells) > 1 and any(cells == [str(n + base) for n in range(len(cells))] for base in (0, 1))


def ambiguous(cause: str, guess: tuple[int, int], header: list[str]) -> InputError:
    headings = f" (headings: {listing(map(quote, header), 12)})" if header else ""
    return InputError(
        f"{cause}{headings}. Choose them, as in {option('columns', f'{guess[0] + 1},{guess[1] + 1}')}."
    )
