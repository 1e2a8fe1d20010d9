"""The learning platforms: how to know their class lists, and which columns an import needs."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ...spaces.readers.table import Row, cell_at
from .spelling import FIRST_NAMES, IDS, LAST_NAMES, WHOLE_NAMES, plain
from .tables import decimal

CANVAS, MOODLE, BLACKBOARD, GITHUB = "Canvas", "Moodle", "Blackboard", "GitHub Classroom"
POINTS_ROW = "Points Possible"
"""How the row starts in which Canvas gives each assignment's maximum."""


class Platform(NamedTuple):
    """One kind of class list. `fits`, `account` and `needs` have headings as `plain` spells them."""

    name: str
    fits: Callable[[set[str]], bool]
    account: str = ""
    """The column by which the platform's downloads name a student."""
    needs: tuple[str, ...] = ()
    """The columns that an import needs, beside ids and names."""
    marks: str = "(?!)"  # matches nothing
    """Matches the heading of a column of marks. Its groups are the `title`, and the `maximum` if given."""
    advice: str = ""
    only_column: str = ""
    """The heading under which the marks must stand, if the list is that of one assignment."""
    quotes_all: bool = False
    """Whether every cell must be quoted. Others' readers can fail on a quote after the byte order mark."""


PLATFORMS = {
    "canvas": Platform(
        CANVAS,
        lambda found: {"id", "section"} <= found and bool({"student", "sisloginid"} & found),
        account="id",
        needs=("sisloginid", "integrationid", "rootaccount", "section"),
        marks=r"(?P<title>.+) \(\d+\)",
        advice="In Canvas, choose Grades, then Import.",
    ),
    "moodle worksheet": Platform(
        MOODLE,
        lambda found: {"identifier", "grade", "lastmodifiedgrade"} <= found,
        account="identifier",
        needs=("lastmodifiedgrade",),
        marks="(?P<title>Grade)",
        advice="In Moodle's assignment, choose Upload grading worksheet.",
        only_column="Grade",
    ),
    "github": Platform(
        GITHUB,
        lambda found: {"identifier", "githubusername"} <= found,
        account="githubusername",
        needs=("githubusername",),
    ),
    "blackboard": Platform(
        BLACKBOARD,
        lambda found: (
            {"username", "lastname"} <= found and bool({"lastaccess", "availability", "studentid"} & found)
        ),
        account="username",
        marks=r"(?P<title>.+?)(?: \[Total Pts: (?P<maximum>[\d.,]+)?.*\])? ?\|\d+",
        advice="In Blackboard's Grade Center, choose Work Offline, then Upload.",
        quotes_all=True,
    ),
    "moodle": Platform(
        MOODLE,
        lambda found: {"firstname", "emailaddress"} <= found,
        marks=r"(?:[^:]+: )?(?P<title>.+) \(Real\)",
        advice="In Moodle's Grades, choose Import, and map the students from the column {ids}.",
    ),
    "other": Platform("", lambda found: True),
}
"""The first that fits is taken."""


class RosterColumns(NamedTuple):
    """What a course keeps of its class list: who is who, and where marks can go. It keeps no marks."""

    kind: str
    id_heading: str
    headings: list[str]
    rows: dict[str, list[str]]
    names: dict[str, str]
    maxima: dict[str, float | None]
    """The headings of the platform's columns of marks, each with its full mark if the list gives it."""

    @property
    def platform(self) -> Platform:
        return PLATFORMS[self.kind]

    def accounts(self) -> dict[str, str]:
        """Each student as the platform's downloads name them. It is empty if they give only the name."""
        headings = list(map(plain, self.headings))
        if self.platform.account not in headings:
            return {}
        column = headings.index(self.platform.account)
        return {student: cells[column] for student, cells in self.rows.items() if cells[column]}


def kind_of(headings: Sequence[str]) -> str:
    found = set(map(plain, headings))
    return next(kind for kind, platform in PLATFORMS.items() if platform.fits(found))


def roster_columns(
    headings: list[str],
    id_column: int,
    rows: Sequence[Row],
    cells_of: Mapping[str, list[str]],
    names: dict[str, str],
) -> RosterColumns:
    """`rows` are all those below the header, and `cells_of` has the row of each student."""
    kind = kind_of(headings)
    wanted = {*IDS, *WHOLE_NAMES, *FIRST_NAMES, *LAST_NAMES, *PLATFORMS[kind].needs}
    kept = [n for n, heading in enumerate(headings) if n == id_column or plain(heading) in wanted]
    own_rows = {
        student: [student if n == id_column else cell_at(cells, n) for n in kept]
        for student, cells in cells_of.items()
    }
    maxima = {}
    for column, heading in enumerate(headings):
        if match := re.fullmatch(PLATFORMS[kind].marks, heading):
            stated = match.groupdict().get("maximum") or _stated_maximum(headings, rows, column)
            maxima[heading] = decimal(stated)
    return RosterColumns(kind, headings[id_column], [headings[n] for n in kept], own_rows, names, maxima)


def _stated_maximum(headings: list[str], rows: Sequence[Row], column: int) -> str:
    """Canvas gives it in a row of its own, and Moodle's worksheet in a column."""
    for row in rows:
        if row.cells[0] == POINTS_ROW:
            return cell_at(row.cells, column)
    plain_headings = list(map(plain, headings))
    if "maximumgrade" in plain_headings:
        return cell_at(rows[0].cells, plain_headings.index("maximumgrade"))
    return ""
