"""`assign` and `grade`: from a class list to marked work."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..core.errors import InputError
from .options import text_option
from .output import say

IdColumn = Annotated[str | None, text_option("HEADING", "The ids' column; its number if there is no header.")]
Sheet = Annotated[str | None, text_option("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, text_option("NAME", "The class list's text encoding, such as windows-1250.")]


def assign(
    name: Annotated[str, Argument(metavar="NAME", help="A built-in assignment, or your own .md file.")],
    roster: Annotated[str | None, text_option("FILE", "The class list: CSV or .xlsx.")] = None,
    out: Annotated[str | None, text_option("DIR", "The folder to make, or to bring up to date.")] = None,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    secret: Annotated[
        str | None, text_option("FILE", "The course's secret; by default DIR/private/secret.")
    ] = None,
    source: Annotated[
        bool, Option("--source", help="Print the assignment's source, to read or adapt.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Make a notebook for each student, with parameters of their own."""
    from ..assignments.classlist.roster import read_roster
    from ..assignments.course import known_ids
    from ..assignments.handout import assigning
    from ..assignments.handout.source import read_source, source_text

    if source:
        print(source_text(name), end="")
        return
    if not (roster and out):
        raise InputError("assign needs a class list and a folder. Add --roster FILE --out DIR.")
    home = Path(out).expanduser()
    students = read_roster(Path(roster).expanduser(), id_column, sheet, encoding, known_ids(home))
    chosen = read_source(name)
    say("\n".join(students.notes))
    secret_file = Path(secret).expanduser() if secret else None
    say("\n".join(assigning.assign(chosen, students, home, secret_file)))


def grade(
    folder: Annotated[str, Argument(metavar="DIR", help="The folder that `assign` made.")],
    submissions: Annotated[
        str, Argument(metavar="SUBMISSIONS", help="The platform's download: a folder or a zip file.")
    ],
    out: Annotated[
        str | None, text_option("DIR", "Where the grades go; by default a new DIR/grades.")
    ] = None,
    roster: Annotated[
        str | None,
        text_option("FILE", "The platform's export, if `assign` had another class list."),
    ] = None,
    column: Annotated[str | None, text_option("TITLE", "The platform's column for these marks.")] = None,
    id_column: IdColumn = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Mark what was handed in, add your written marks, and write a gradebook, an import and feedback."""
    from ..assignments.classlist.changes import columns_for_grading
    from ..assignments.classlist.roster import read_roster
    from ..assignments.course import read_course, save_roster, with_roster
    from ..assignments.marking import gradebook, grading
    from ..assignments.marking.submissions import read_submissions
    from ..assignments.marking.written_marks import WrittenMarks

    if not roster and (id_column or sheet or encoding):
        raise InputError("--id-column, --sheet and --encoding describe a class list. Add --roster FILE.")
    home = Path(folder).expanduser()
    course = read_course(home)
    target = gradebook.free_folder(home, Path(out).expanduser() if out else None)
    if roster:
        listed = read_roster(Path(roster).expanduser(), id_column, sheet, encoding, course["students"])
        columns, notes = columns_for_grading(course["students"], listed)
        course = with_roster(course, columns)
        say("\n".join(notes))
    grades, strays = grading.grade(course, read_submissions(Path(submissions).expanduser(), course))
    say(gradebook.save_grades(course, grades, strays, target, WrittenMarks.load(home), column))
    if roster:
        try:
            save_roster(home, course["roster"])
        except OSError:
            say(f"{home} cannot keep this roster, so give it again next time.")
    say(f"\nSaved in {target}: gradebook.csv, written.csv for you to mark, and feedback for each student.")
