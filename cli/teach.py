"""`assign` and `grade`: from a class list to marked work."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..core.errors import InputError
from .options import text_option
from .output import say


def assign(
    name: Annotated[str, Argument(metavar="NAME", help="A built-in assignment, or your own .md file.")],
    roster: Annotated[str | None, text_option("FILE", "The class list: CSV or .xlsx.")] = None,
    out: Annotated[str | None, text_option("DIR", "The folder to make, or to bring up to date.")] = None,
    id_column: Annotated[
        str | None, text_option("HEADING", "The ids' column; its number if there is no header.")
    ] = None,
    sheet: Annotated[str | None, text_option("NAME", "The sheet of a workbook.")] = None,
    secret: Annotated[
        str | None, text_option("FILE", "The course's secret; by default DIR/private/secret.")
    ] = None,
    source: Annotated[
        bool, Option("--source", help="Print the assignment's source, to read or adapt.")
    ] = False,
    encoding: Annotated[
        str | None, text_option("NAME", "The class list's text encoding, such as windows-1250.")
    ] = None,
) -> None:
    """Make a notebook for each student, with parameters of their own."""
    from ..assignments import course
    from ..assignments.roster import read_roster
    from ..assignments.source import read_source, source_text

    if source:
        print(source_text(name), end="")
        return
    if not (roster and out):
        raise InputError("assign needs a class list and a folder. Add --roster FILE --out DIR.")
    students = read_roster(Path(roster).expanduser(), id_column, sheet, encoding)
    chosen = read_source(name)
    say("\n".join(students.notes))
    secret_file = Path(secret).expanduser() if secret else None
    say("\n".join(course.assign(chosen, students, Path(out).expanduser(), secret_file)))


def grade(
    folder: Annotated[str, Argument(metavar="DIR", help="The folder that `assign` made.")],
    submissions: Annotated[
        str, Argument(metavar="SUBMISSIONS", help="A folder or zip file of answer files.")
    ],
    out: Annotated[
        str | None, text_option("DIR", "Where the grades go; by default a new DIR/grades.")
    ] = None,
) -> None:
    """Mark the answer files, and write a gradebook and feedback."""
    from ..assignments import gradebook, grading
    from ..assignments.course import read_course
    from ..assignments.submissions import read_submissions

    home = Path(folder).expanduser()
    course = read_course(home)
    target = gradebook.free_folder(home, Path(out).expanduser() if out else None)
    grades, strays = grading.grade(course, read_submissions(Path(submissions).expanduser(), course))
    gradebook.save_grades(course, grades, strays, target)
    say(gradebook.report(grades, strays))
    say(f"\nSaved in {target}: gradebook.csv, written.csv for you to mark, and feedback for each student.")
