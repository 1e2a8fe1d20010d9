"""A small course, its students' files, and the tables that come back."""

import csv
import io
import json
import math
import re
import zipfile
from pathlib import Path

import nbformat
import pandas as pd

import micromacro as mm

GUIDE = (Path(mm.__file__).parent / "docs/own-assignment.md").read_text(encoding="utf-8")
OWN = re.search(r"````markdown\n(.*?)````", GUIDE, re.DOTALL)[1]
"""The manual's own example: half_life earns 2 points, left 1, and the written answer why 1."""

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (11),Week 5 (12),Current Score
    Points Possible,,,,,10.00,100.00,(read only)
"Student, A",700,007,astudent,Lab 1,9.00,,90
"Student, B",701,008,bstudent,Lab 1,8.00,,80
"O'Neill, Zoë",702,009,zo,Lab 2,7.00,,70
"Lee, Ann",703,010,lee,Lab 2,6.00,,60
"Lee, Ann",704,011,ann_lee,Lab 2,5.00,,50
"Student, Test",799,,9f8e,Lab 1,,,
"""
BLACKBOARD = """Last Name\tFirst Name\tUsername\tStudent ID\tLast Access\tWeek 5 [Total Pts: 100 Score] |4242
Student\tA\tastudent\t007\t2026-01-30\t
Student\tB\tbstudent\t008\t2026-01-30\t
O'Neill\tZoë\tzo\t009\t2026-01-30\t
Lee\tAnn\tlee\t010\t2026-01-30\t
Lee\tAnn\tann_lee\t011\t2026-01-30\t
"""
WORKSHEET = """\
Identifier,Full name,ID number,Status,Grade,Maximum grade,Last modified (grade),Feedback comments
Participant 700,A Student,007,Submitted,,100.00,-,
Participant 701,B Student,008,Submitted,,100.00,-,
Participant 702,Zoë O'Neill,009,Submitted,,100.00,-,
Participant 703,Ann Lee,010,Submitted,,100.00,-,
Participant 704,Ann Lee,011,Submitted,,100.00,-,
"""
MOODLE = """\
First name,Last name,ID number,Department,Email address,Assignment: Week 5 (Real),Course total (Real)
A,Student,007,,a@example.org,-,-
B,Student,008,,b@example.org,-,-
Zoë,O'Neill,009,,z@example.org,-,-
Ann,Lee,010,,l@example.org,-,-
Ann,Lee,011,,al@example.org,-,-
"""


def entries(folder="course"):
    return json.loads(Path(folder, "private/assignment.json").read_text())["students"]


def answer_file(student, saved="2026-01-31", **changes):
    """The text of a right answer file. The half-life is worked out here, and not taken from the key."""
    own = entries()[student]
    answers = {"half_life": math.log(2) / own["parameters"]["gamma"], "left": own["keys"]["left"][0]}
    about = {"format": 1, "assignment": "decay", "student": student, "variant": own["variant"]}
    return json.dumps(
        about | {"saved": saved, "answers": answers | {"why": f"Words of {student}."} | changes}
    )


def worked_notebook(student, capsys, *changes):
    """The solution with these replacements, run and saved with what its cells print."""
    book, names = nbformat.read(f"course/private/solutions/{entries()[student]['folder']}.ipynb", 4), {}
    for cell in book.cells:
        for old, new in changes:
            cell.source = cell.source.replace(old, new)
        if cell.cell_type == "code":
            capsys.readouterr()
            exec(re.sub(r"(?m)^%.*", "", cell.source), names)
            cell.outputs = [nbformat.v4.new_output("stream", text=capsys.readouterr().out)]
    return nbformat.writes(book)


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def download(files):
    Path("download.zip").write_bytes(zipped(files))
    return "download.zip"


def gradebook(folder="course/grades"):
    return pd.read_csv(f"{folder}/gradebook.csv", dtype=str, keep_default_na=False).set_index("id")


def table(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def save_table(path, rows, encoding="utf-8", **dialect):
    with Path(path).open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
