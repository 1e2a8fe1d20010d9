"""Split text into rows: find the separator, and tell comments from data."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ...core.errors import InputError, plural, quote
from .headings import endpoint_columns
from .options import SEPARATOR_NAMES, ReadOptions, option
from .separators import COMMON_SEPARATORS, guess_separator
from .table import NUMBER, SPREADSHEET_ERROR, Row, Table, is_number

_SEPARATORS = (*COMMON_SEPARATORS, "->", " -- ", " - ", "::", " ", ":")
_MARKERS = ("#", "%", "//")
_SAMPLE_LINES = 500
# A line that ends in a remark. Group 1 is a row of numbers before a '#', and group 2 is two labels before
# a '# ' or a dictionary.
_REMARK = re.compile(r"^([0-9\s.,;|+-]+\s)#.*|^(\S+\s+\S+)\s+(?:#\s.*|\{.*\}\s*)$")
_SPACED_CELL = re.compile(r"\"([^\"]*)\"(?=\s|$)|'([^']*)'(?=\s|$)|(\S+)")


def text_table(text: str, options: ReadOptions, notes: list[str], headings: Sequence[str] = ()) -> Table:
    """`headings` are some that the table should have, beside any that name endpoints."""
    if options.sheet is not None:
        raise InputError("The option 'sheet' is for workbooks, and this file is text. Remove it.")
    text = text.replace("\0", "")  # fixed-width exports pad with it
    skipped = options.skip_rows or 0
    separator = SEPARATOR_NAMES.get(options.separator or "", options.separator)
    if not skipped and (hint := re.match(r'\s*"?sep=(.)"?\n', text)):
        separator, skipped = separator or hint[1], hint[0].count("\n")
    markers = _MARKERS if options.comments is None else (options.comments,)
    markers = tuple(marker for marker in markers if marker not in ("none", ""))

    def lines() -> Iterator[str]:
        return islice(_lines(text), skipped, None)

    data_lines = (line for line in lines() if line.strip() and not _is_comment(line, markers))
    sample = list(islice(data_lines, _SAMPLE_LINES))
    separator = separator or _find_separator(sample or list(islice(lines(), _SAMPLE_LINES)), headings)
    comments = _comments(text, markers, skipped)
    table = Table(lambda: _rows(lines(), separator, markers, skipped), spaced=separator == " ")
    first = table.head[0].line if table.head else len(text)
    table.comments = [line for number, line in comments if number < first]
    if table.comments:
        table.caption = _cells(table.comments[-1].lstrip("".join(markers) + " "), separator)
    if options.comments is None:
        _refuse_doubtful_comments(comments, table, separator)
    names = {symbol: name for name, symbol in SEPARATOR_NAMES.items()}
    notes.append(f"Separator: {names.get(separator, repr(separator))}.")
    if comments:
        notes.append(f"Skipped {plural(len(comments), 'comment line')}.")
    return table


def _lines(text: str) -> Iterator[str]:
    """The lines of `text`, a stretch at a time, since a list of them all would dwarf it."""
    start = 0
    while (end := text.find("\n", start + 1_000_000)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _comments(text: str, markers: tuple[str, ...], skipped: int) -> list[tuple[int, str]]:
    """The comment lines with their numbers. Most files have none past their first few lines."""
    last = max((text.rfind(marker) for marker in markers), default=-1)
    lines = islice(enumerate(_lines(text), 1), skipped, text.count("\n", 0, last + 1) + 1)
    return [(number, line.strip()) for number, line in lines if _is_comment(line, markers)]


def _is_comment(line: str, markers: tuple[str, ...]) -> bool:
    return line.lstrip().startswith(markers) and not SPREADSHEET_ERROR.match(line.lstrip())


def _rows(
    lines: Iterable[str], separator: str, markers: tuple[str, ...] = (), skipped: int = 0
) -> Iterator[Row]:
    numbered = enumerate(lines, skipped + 1)
    for number, line in numbered:
        # These quick tests spare most lines of a large file the slower ones.
        if "#" in line or "{" in line or "%" in line or markers != _MARKERS or "//" in line:
            if _is_comment(line, markers):
                continue
            if (remark := _REMARK.match(line)) and markers and (remark[1] or separator == " "):
                line = remark[1] or remark[2]
        if separator == " " or len(separator) > 1 or '"' not in line:
            cells = _cells(line, separator)
        else:
            cells = _quoted_cells(line, (more + "\n" for _, more in numbered), separator, number)
        if any(cells):
            yield Row(number, cells)


def _cells(line: str, separator: str) -> list[str]:
    quoted = '"' in line or "'" in line
    if separator == " ":
        return ["".join(cell) for cell in _SPACED_CELL.findall(line)] if quoted else line.split()
    cells = [cell.strip() for cell in line.split(separator)]
    return [re.sub(r'^"(.*)"$', r"\1", cell) for cell in cells] if quoted else cells


def _quoted_cells(line: str, following: Iterator[str], separator: str, number: int) -> list[str]:
    """One CSV record. A quoted cell may hold line breaks, so it can take lines from `following`."""

    def record() -> Iterator[str]:
        yield re.sub(rf'(?<=[^"{re.escape(separator)}]") +(?={re.escape(separator)}|$)', "", line) + "\n"
        yield from islice(following, 20)

    try:
        cells = next(csv.reader(record(), delimiter=separator, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise InputError(
            f"Line {number} has a quote that is not closed at the end of its cell: {quote(line)}. "
            'Close it, and write a quote inside a quoted cell as "".'
        ) from None
    return [cell.strip() for cell in cells]


def _find_separator(sample: list[str], headings: Sequence[str]) -> str:
    tables = {separator: _split_sample(sample, separator) for separator in _SEPARATORS}
    if _commas_are_decimal(sample):
        del tables[","]
    wanted = {heading.casefold() for heading in headings}
    return guess_separator(tables, lambda rows: _has_headings(rows, wanted))


def _split_sample(sample: list[str], separator: str) -> list[Row]:
    """A wrong separator can make quotes look unclosed. Then it splits only what is outside pairs of them."""
    try:
        rows = list(_rows(sample, separator, _MARKERS))
    except InputError:
        rows = []
    masked = (re.sub(r'"[^"]*"', lambda cell: cell[0].replace(separator, ""), line) for line in sample)
    return rows or [Row(number, _cells(line, separator)) for number, line in enumerate(masked, 1)]


def _has_headings(rows: list[Row], wanted: set[str]) -> bool:
    top = [row.cells for row in rows if len(row.cells) > 1][:30]
    if wanted:
        return any(wanted <= {cell.casefold() for cell in cells} for cells in top)
    return any(endpoint_columns(cells) for cells in top)


def _commas_are_decimal(sample: list[str]) -> bool:
    """True for 'Ann Bob 0,5', where every comma is inside a number after the two labels."""
    rows = [line.split() for line in sample if "," in line]
    return len({len(words) for words in rows}) == 1 and all(
        position > 1 and NUMBER.fullmatch(word)
        for words in rows
        for position, word in enumerate(words)
        if "," in word
    )


def _refuse_doubtful_comments(comments: list[tuple[int, str]], table: Table, separator: str) -> None:
    """Among text labels, '#python,#java' could be a comment or a link between hashtags."""
    head = table.head[:_SAMPLE_LINES]
    if head and sum(is_number(row.cells[0]) for row in head) >= max(len(head) - 1, 1):
        return
    widths = Counter(len(row.cells) for row in head)
    for number, line in comments:
        cells = _cells(line, separator)
        fits = len(cells) > 1 and (not widths or len(cells) == widths.most_common(1)[0][0])
        if fits and re.match(r"[#%]\w", line) and not endpoint_columns([cell.lstrip("#%") for cell in cells]):
            raise InputError(
                f"Line {number}, {quote(line)}, could be a comment or a link. Settle it with "
                f"{option('comments', 'none')} for a link, or {option('comments', repr(line[0]))}."
            )
