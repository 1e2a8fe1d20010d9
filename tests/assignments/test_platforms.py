"""Downloads go to those who handed them in, and marks go back in the platform's own shape."""

from pathlib import Path

import pytest
from classroom import BLACKBOARD, CANVAS, MOODLE, WORKSHEET, answer_file, download, gradebook, table, zipped
from hypothesis import given
from hypothesis import strategies as st

from micromacro.assignments.classlist.platforms import RosterColumns
from micromacro.assignments.marking.senders import Senders

PEOPLE = {
    "007": ("700", "studenta", "astudent", "A Student"),
    "008": ("701", "bstudent", "bstudent", "B Student"),
    "009": ("702", "oneillzoë", "zo", "Zoë O'Neill"),
    "010": ("703", "leeann", "lee", "Ann Lee"),
    "011": ("704", "leeann", "ann_lee", "Ann Lee"),
    "guest": ("900", "guestgil", "gil", "Gil Guest"),
}


def canvas(student, file, attempt=1):
    number, name, _, _ = PEOPLE[student]
    return f"{name}{'_LATE' if attempt > 1 else ''}_{number}_900{attempt}_{file}"


def blackboard(student, file, attempt=1):
    return f"Week_5 lab_{PEOPLE[student][2]}_attempt_2026-01-3{attempt - 1}-10-00-00_{file}"


def moodle(student, file, attempt=1):
    number, _, _, name = PEOPLE[student]
    return f"{name}_{number}_assignsubmission_file/{'again ' * (attempt > 1)}{file}"


def flat_moodle(student, file, attempt=1):
    return moodle(student, file, attempt).replace("/", "_")


LAYOUTS = [(CANVAS, canvas), (BLACKBOARD, blackboard), (WORKSHEET, moodle), (WORKSHEET, flat_moodle)]


@pytest.mark.parametrize(("roster", "named"), LAYOUTS, ids=["canvas", "blackboard", "moodle", "flat"])
def test_late_repeated_and_swapped_files_go_to_those_who_handed_them_in(course, command, roster, named):
    assert course(roster=roster).status == 0
    files = {
        named("008", "007-decay.json"): answer_file("007"),
        named("guest", "007-decay.json"): answer_file("007"),
        named("009", "009-decay.json"): answer_file("009", half_life=0),
        named("009", "009-decay.json", 2): answer_file("009", saved="2026-02-01"),
        named("010", "homework.json", 2): answer_file("010"),
        named("011", "work.zip"): zipped({"010/010-decay.json": answer_file("011")}),
    }
    outcome = command("grade", "course", download(files))
    book = gradebook()
    assert book["status"].to_dict() == {
        "007": "missing",
        "008": "check",
        "009": "check",
        "010": "graded",
        "011": "graded",
    }
    assert book["points.half_life"].tolist() == ["", "0.0", "2.0", "2.0", "2.0"]
    assert "made for the student '007'" in book["note"]["008"] and "another's name" in book["note"]["007"]
    assert outcome.out.count("Nobody's file") == 1
    assert book["late"].tolist() == (["", "", "yes", "yes", ""] if named is canvas else [""] * 5)


def test_blackboards_time_counts_before_the_students_clock(course, command):
    course(roster=BLACKBOARD)
    files = {
        blackboard("007", "a.json"): answer_file("007", saved="2030"),
        blackboard("007", "a.json", 2): answer_file("007", half_life=0),
    }
    command("grade", "course", download(files))
    assert gradebook()["points.half_life"]["007"] == "0.0"


@pytest.mark.parametrize(
    ("roster", "named"),
    [
        ("id,name\n007,A Student\n008,B Student\n", canvas),
        ('id,name\n007,"Student, A"\n008,"Student, B"\n', moodle),
        ("student id,id\n007,700\n008,701\n", canvas),
        ("id,email\n007,astudent@example.org\n008,bstudent@example.org\n", blackboard),
    ],
)
def test_another_roster_is_matched_by_names_and_logins(course, command, roster, named):
    course(roster=roster)
    command("grade", "course", download({named("008", "007-decay.json"): answer_file("007")}))
    assert gradebook()["status"].tolist() == ["missing", "check"]


@pytest.mark.parametrize(
    ("roster", "path", "reason"),
    [
        ("id\n010\n011\n", canvas("011", "010-decay.json"), "fits nobody"),
        (MOODLE, moodle("011", "010-decay.json"), "fits several"),
        (CANVAS, "anon_k3Jd9_9001_010-decay.json", "anonymous"),
        (MOODLE, "Participant_704_assignsubmission_file/010-decay.json", "anonymous"),
    ],
)
def test_a_mark_that_may_be_anothers_is_not_imported(course, command, roster, path, reason):
    course(roster=roster)
    outcome = command("grade", "course", download({path: answer_file("010")}))
    assert gradebook()["status"]["010"] == "check" and reason in gradebook()["note"]["010"]
    assert "010" not in Path("course/grades/import.csv").read_text("utf-8")
    assert "It leaves out '010'" in outcome.out


def test_a_stranger_whose_username_ends_in_a_students_is_not_that_student(course, command):
    course(roster=BLACKBOARD)
    stranger = blackboard("010", "a.json").replace("_lee_", "_j_lee_")
    command(
        "grade", "course", download({x: answer_file("007") for x in (stranger, blackboard("007", "a.json"))})
    )
    assert gradebook()["status"]["010"] == "missing"


def test_a_students_own_name_for_a_file_is_not_taken_for_canvass(course, command):
    course(roster=CANVAS)
    command("grade", "course", download({"008/decay_2_1_final.json": answer_file("008")}))
    assert gradebook()["status"]["008"] == "graded"


def test_one_students_own_zip_keeps_the_platforms_word(course, command):
    course(roster=CANVAS)
    Path(name := canvas("008", "work.zip")).write_bytes(zipped({"007-decay.json": answer_file("007")}))
    command("grade", "course", name)
    assert gradebook()["status"].tolist()[:2] == ["missing", "check"]


ACCOUNTS = [
    ("canvas", "ID", 0, canvas),
    ("blackboard", "Username", 2, blackboard),
    ("moodle worksheet", "Identifier", 0, moodle),
]
ANYONE = st.sampled_from(list(PEOPLE))


@given(
    st.sampled_from(ACCOUNTS),
    ANYONE,
    st.lists(st.tuples(st.sampled_from([canvas, blackboard, moodle]), ANYONE), max_size=3),
    st.text("007_-/. aLATE", max_size=12),
)
def test_no_name_that_a_student_chooses_changes_the_sender(layout, sender, imitations, file):
    kind, heading, place, named = layout
    enrolled = [student for student in PEOPLE if student != "guest"]
    roster = RosterColumns(kind, "id", [heading], {x: [PEOPLE[x][place]] for x in enrolled}, {}, {})
    students = {student: {"folder": student, "name": PEOPLE[student][3]} for student in enrolled}
    for imitate, other in imitations:
        file = imitate(other, file)
    senders = Senders({"assignment": "decay", "students": students, "roster": roster})
    assert senders.of(named(sender, file)).students == {sender} - {"guest"}


def test_github_classroom(course, command):
    rows = ["identifier,github_username,github_id,name", "Ann Lee,al,1,", "Bo Kim,bo-al,2,", "Cy Day,,,"]
    assert "column 'identifier'" in course(roster="\n".join(rows)).out
    files = {"week-5-bo-al/a.json": answer_file("Ann Lee"), "week-5-al/a.json": answer_file("Ann Lee")}
    command("grade", "course", download(files | {"week-5-al/README.md": "# Week 5"}))
    assert gradebook()["status"].to_dict() == {"Ann Lee": "check", "Bo Kim": "check", "Cy Day": "missing"}
    assert gradebook()["file"].tolist() == ["week-5-al/a.json", "week-5-bo-al/a.json", ""]


@pytest.mark.parametrize(
    ("roster", "named", "options", "expected"),
    [
        (
            CANVAS, canvas, ["--column", "week 5"],
            [
                ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Week 5 (12)"],
                ["    Points Possible", "", "", "", "", "100"],
                ["Student, A", "700", "007", "astudent", "Lab 1", "75"],
                ["O'Neill, Zoë", "702", "009", "zo", "Lab 2", "25"],
            ],
        ),
        (
            CANVAS, canvas, [],
            [
                ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "decay"],
                ["    Points Possible", "", "", "", "", "4"],
                ["Student, A", "700", "007", "astudent", "Lab 1", "3"],
                ["O'Neill, Zoë", "702", "009", "zo", "Lab 2", "1"],
            ],
        ),
        (
            BLACKBOARD, blackboard, ["--column", "Week 5"],
            [
                ["Last Name", "First Name", "Username", "Student ID", "Week 5 [Total Pts: 100 Score] |4242"],
                ["Student", "A", "astudent", "007", "75"],
                ["O'Neill", "Zoë", "zo", "009", "25"],
            ],
        ),
        (
            WORKSHEET, moodle, [],
            [
                ["Identifier", "Full name", "ID number", "Last modified (grade)", "Grade"],
                ["Participant 700", "A Student", "007", "-", "75"],
                ["Participant 702", "Zoë O'Neill", "009", "-", "25"],
            ],
        ),
        (
            MOODLE, moodle, ["--column", "Week 5"],
            [
                ["First name", "Last name", "ID number", "Email address", "Assignment: Week 5 (Real)"],
                ["A", "Student", "007", "a@example.org", "3"],
                ["Zoë", "O'Neill", "009", "z@example.org", "1"],
            ],
        ),
    ],
    ids=["canvas", "canvas-new", "blackboard", "worksheet", "moodle"],
)  # fmt: skip
def test_the_import_has_the_rosters_columns(course, command, roster, named, options, expected):
    course(roster=roster)
    files = {
        named("007", "a.json"): answer_file("007"),
        named("009", "z.json"): answer_file("009", half_life=9),
    }
    outcome = command("grade", "course", download(files), *options)
    assert table("course/grades/import.csv") == expected and "It is not final" in outcome.out
    assert Path("course/grades/import.csv").read_text("utf-8-sig").startswith('"') == (roster is BLACKBOARD)


def test_an_unknown_column_is_refused_with_the_choices(course, command):
    course(roster=CANVAS)
    outcome = command("grade", "course", download({}), "--column", "Week 6")
    assert "'Quiz', 'Week 5'" in outcome.err and not Path("course/grades").exists()


def test_a_later_roster_is_read_by_the_column_that_holds_the_ids_and_is_kept(course, command):
    course(roster="id\nastudent\nbstudent\n")
    Path("canvas.csv").write_text(CANVAS, encoding="utf-8")
    files = download({"x_701_1_astudent-decay.json": answer_file("astudent")})
    assert "'SIS Login ID'" in command("grade", "course", files, "--roster", "canvas.csv").out
    command("grade", "course", files)
    for folder in ("course/grades", "course/grades-2"):
        assert gradebook(folder)["status"].tolist() == ["missing", "check"]
        assert table(f"{folder}/import.csv")[2][:2] == ["Student, B", "701"]
    assert "9.00" not in Path("course/private/roster.json").read_text()


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (CANVAS.replace(",00", ",").replace(",01", ",1"), "was '007'"),
        (CANVAS.replace("007", "X").replace("009", "007").replace("X", "009"), "sorted without the others"),
        (CANVAS.replace("700", "7.00E+12"), "rounded by a spreadsheet"),
        (CANVAS.replace("701", "700"), "both have the platform's id"),
        ("id\nsomeone\n", "none of this course's ids"),
    ],
    ids=["zeros", "sorted", "rounded", "twice", "other"],
)
def test_a_roster_that_a_spreadsheet_spoiled_is_refused(course, command, changed, message):
    course(roster=CANVAS)
    Path("later.csv").write_text(changed, encoding="utf-8")
    assert message in command("grade", "course", download({}), "--roster", "later.csv").err
