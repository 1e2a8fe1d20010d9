"""Guess what separates the cells of a table that is written as text: a network file or a class list."""

from collections.abc import Callable, Mapping

from .table import Row, is_number

COMMON_SEPARATORS = ("\t", ";", "|", ",")
"""The rarest in ordinary text come first, since the earlier wins a tie."""


def guess_separator(tables: Mapping[str, list[Row]], rate: Callable[[list[Row]], int]) -> str:
    """Choose among `tables`, which has the same text as each separator would split it.

    What the reader knows counts most: `rate` says how well rows fit what it expects, such as a header, with
    0 for not at all. Next comes a separator that splits most rows, then one that gives numbers, and then
    the first.
    """
    scores = {}
    for separator, rows in tables.items():
        rating = rate(rows)
        split = [row.cells for row in rows if len(row.cells) > 1]
        if not (rating or split):
            continue
        whole = len(rows) - len(split)  # a few of these may be titles or remarks
        splits_most = len(split) > 0.6 * len(rows) or whole <= min(len(split) - 1, 5)
        numeric = sum(is_number(cells[0]) and is_number(cells[1]) for cells in split) > 0.6 * len(split)
        scores[separator] = (rating, splits_most, splits_most and numeric)
    return max(scores, key=scores.__getitem__, default=",")
