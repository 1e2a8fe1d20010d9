"""Marks typed into written.csv are kept, whatever a spreadsheet or a later grading does."""

import random
import shutil
from pathlib import Path

import openpyxl
import pytest
from classroom import CANVAS, answer_file, download, gradebook, save_table, table

FIRST, SECOND = "course/grades/written.csv", "course/grades-2/written.csv"
POINTS, COMMENT, NOTE = 4, 6, 7


@pytest.fixture
def grade(course, command):
    """Grade three right files, after a first grading. `changes` give a student's other words, or None."""

    def run(*options, **changes):
        words = {
            student: changes.get(f"s{student}", f"Words of {student}.") for student in ("007", "7", "012")
        }
        files = {f"{x}.json": answer_file(x, why=why) for x, why in words.items() if why is not None}
        return command("grade", "course", download(files), *options)

    course(roster="id,name\n007,Ann Ant\n7,Bob Bee\n012,Zoë Cat\n")
    run()
    return run


def type_in(path, column=POINTS, **cells):
    rows = table(path)
    for row in rows:
        row[column] = cells.get(f"s{row[1]}", row[column])
    save_table(path, rows)


def totals(number):
    return gradebook(f"course/grades-{number}")["total"].tolist()


def test_marks_reach_the_total_the_feedback_and_the_import(grade):
    assert gradebook()["unmarked"].tolist() == ["1", "1", "1"]
    type_in(FIRST, s007="1", s7="0.25")
    type_in(FIRST, COMMENT, s7="- Say why,\nin words.")
    assert "1 answer still to mark" in grade().out
    assert totals(2) == ["4.0", "3.25", "3.0"]
    assert gradebook("course/grades-2")["score"].tolist() == ["3.0"] * 3
    feedback = Path("course/grades-2/feedback/7.txt").read_text("utf-8")
    assert "why: 0.25 of 1. - Say why,\nin words." in feedback and "Your total is 3.25 of 4." in feedback
    assert [row[-1] for row in table("course/grades-2/import.csv")] == ["decay", "4", "3.25", "3"]
    assert table(SECOND)[2][COMMENT] == "'- Say why,\nin words."


def test_marks_typed_in_any_folder_are_kept_even_if_it_is_then_deleted(grade):
    type_in(FIRST, s007="1")
    grade()
    type_in(FIRST, s7="0.5")
    type_in(SECOND, s007="0", s012="0.75")
    assert "You changed why of '007' from 1 to 0" in grade("--out", "elsewhere").out
    type_in("elsewhere/written.csv", s7="0.1", s012="")
    shutil.rmtree("course/grades-2")
    grade()
    assert totals(2) == ["3.0", "3.1", "3.75"]
    for folder in ("course/grades", "course/grades-2", "elsewhere"):
        shutil.rmtree(folder)
    shutil.move("course", "moved")
    shutil.copytree("moved", "course")
    grade()
    assert gradebook()["total"].tolist() == ["3.0", "3.1", "3.75"]


def test_two_markers_may_share_the_work_but_not_disagree(grade):
    shutil.copy(FIRST, copy := "course/grades/written-bob.csv")
    type_in(FIRST, s007="1", s7="1")
    type_in(copy, s7="0", s012="0.5")
    assert "Make them the same" in grade().err and not Path("course/grades-2").exists()
    type_in(copy, s7="")
    grade()
    assert totals(2) == ["4.0", "4.0", "3.5"]


def test_a_copy_that_comes_later_cannot_overrule_what_it_never_showed(grade):
    shutil.copy(FIRST, "copy.csv")
    type_in(FIRST, s007="1")
    type_in(FIRST, COMMENT, s007="Good.")
    grade()
    type_in("copy.csv", s007="0", s7="0.5")
    shutil.copy("copy.csv", late := "course/grades/Copy of Written.csv")
    assert "another file gave it 1 points" in grade().err
    type_in(late, s007="")
    type_in(SECOND, s007="0.75")
    type_in(SECOND, COMMENT, s007="")
    shutil.copy("copy.csv", "course/grades/marks.csv")
    assert "marks.csv was not read" in grade().out
    assert totals(3) == ["3.75", "3.5", "3.0"] and table("course/grades-3/written.csv")[1][COMMENT] == "Good."


def test_latex_survives_and_a_changed_sign_is_a_changed_answer(grade):
    grade(s7="\beta > \frac{r}{k}")
    assert table(SECOND)[2][3] == r"\beta > \frac{r}{k}"
    type_in(SECOND, s7="1")
    assert "changed after you marked" in grade(s7="\beta < \frac{r}{k}").out


def test_a_renamed_folder_does_not_bring_old_marks_back(grade):
    type_in(FIRST, s007="1")
    grade()
    type_in(SECOND, s007="0.5")
    grade()
    Path("course/grades").rename("course/grades-old")
    assert "another file gave it 0.5 points" in grade().err


def test_a_mark_outlasts_a_missing_file_and_a_changed_answer_is_flagged_until_seen(grade):
    type_in(FIRST, s007="1", s7="0.5")
    assert "had a score before" in grade(s007=None).out
    assert totals(2) == ["", "3.5", "3.0"] and table(SECOND)[1][POINTS] == "1"
    for number in (3, 4):
        grade(s7="Other words.")
        assert totals(number) == ["4.0", "3.5", "3.0"]
        assert gradebook(f"course/grades-{number}")["status"].tolist() == ["graded", "check", "graded"]
    type_in("course/grades-4/written.csv", NOTE, s7="")
    grade(s7="Other words.")
    assert set(gradebook("course/grades-5")["status"]) == {"graded"} and totals(5)[1] == "3.5"


@pytest.mark.parametrize("seed", range(8))
def test_as_spreadsheets_save_it(grade, seed):
    rng = random.Random(seed)
    header, *rows = table(FIRST)
    marks = [rng.randrange(5) / 4 for _ in rows]
    for row, mark in zip(rows, marks, strict=True):
        row[1] = rng.choice([row[1].lstrip("0"), "1,23E+11"])
        row[POINTS], row[COMMENT] = str(mark).replace(".", rng.choice(".,")), "Très bien; good"
    rng.shuffle(rows)
    order = rng.sample(range(len(header)), len(header))
    rows = [[row[n] for n in order] for row in [header, *rows]]
    if seed % 4:
        save_table(FIRST, rows, ("", "cp1252", "utf-16", "utf-8-sig")[seed % 4], delimiter=rng.choice(",;\t"))
    else:
        book = openpyxl.Workbook()
        for row in [["Week 5"], *rows]:
            book.active.append(row)
        book.save(FIRST.replace(".csv", ".xlsx"))
    grade()
    assert totals(2) == [str(3 + mark) for mark in marks]
    assert "Très bien; good" in Path("course/grades-2/feedback/012.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("why,012,Zoë Cat,Words of 012.,1.5,1,,", "from 0 to 1"),
        ("why,012,Zoë Cat,Words of 012.,-1,1,,", "from 0 to 1"),
        ("why,012,Zoë Cat,Words of 012.,01. Mai,1,,", "made a date of it"),
        ("why,012,Zoë Cat,Words of 012.,nan,1,,", "from 0 to 1"),
        ("why,012,Zoë Cat,Words of 012.,0,5,1,,", "more cells than the header"),
        ("why,012,Zoë Cat,Words of 012.,1,10,,", "out_of is 10"),
        ("why,012,Zoë Cat,Words of 012.,1,1,#NAME?,", "Type it again"),
        ("why,012,Ann Ant,Words of 007.,1,1,,", "sorted without the others"),
        ("why,012,Zoë Cat,Words of 007.,1,1,,", "sorted without the others"),
        ("why,7,,,1,1,,", "could be '007', '7'"),
        ("why,13,,,1,1,,", "No student has the id '13'"),
        ("how,012,Zoë Cat,,1,1,,", "no written question"),
        ("why,012,Zoë Cat,,1,1,,\nwhy,12,Zoë Cat,,0,1,,", "marked differently"),
    ],
)
def test_a_row_that_could_be_misread_stops_the_grading(grade, line, message):
    text = f"question,id,name,answer,points,out_of,comment,note\n{line}\n"
    Path(FIRST).write_text(text, encoding="utf-8")
    outcome = grade()
    assert outcome.status == 2 and message in outcome.err and "Line " in outcome.err
    assert Path(FIRST).read_text("utf-8") == text and not Path("course/grades-2").exists()


def test_marks_in_a_file_that_cannot_be_read_are_not_passed_over(grade):
    Path("course/grades/written.ods").write_bytes(b"PK")
    assert "Save it as .csv or .xlsx" in grade().err


def test_students_text_stays_text_in_every_table(course, command):
    course(roster=CANVAS.replace("Student, A", "=A1"))
    words = '=HYPERLINK("x")\x01' + "long " * 40_000
    files = download(
        {"007.json": answer_file("007", why=words), "@008/@x.json": answer_file("008", why="+1")}
    )
    for _ in range(2):
        assert command("grade", "course", files).status == 0
    paths = list(Path("course/grades-2").glob("*.csv"))
    cells = [cell for path in paths for row in table(path) for cell in row]
    assert len(paths) == 3 and not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    assert "'+1" in cells and max(map(len, cells)) < 32_767
