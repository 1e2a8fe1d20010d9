import json
import re
import shutil
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from classroom import OWN, entries, gradebook

from micromacro.assignments import Simulated


def work(student, solved=True):
    """Run a notebook's cells here, and return its answer file."""
    name = entries()[student]["folder"]
    path = f"course/private/solutions/{name}.ipynb" if solved else f"course/students/{name}/decay.ipynb"
    exec("\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"), {})
    Path("in").mkdir(exist_ok=True)
    return Path(f"{name}-decay.json").rename(f"in/{name}-decay.json")


def test_variants_outlast_a_changed_roster_and_follow_from_the_secret(assign):
    assert assign("a1", "b2", "c3").status == 0
    before, edited = entries(), Path("course/students/a1/decay.ipynb")
    edited.write_text("work in progress")
    assert "the notebooks of 'a1'" in assign("d4", "c3", "a1").out
    assert {s: entries()[s]["parameters"] for s in before} == {
        s: own["parameters"] for s, own in before.items()
    }
    assert edited.read_text() == "work in progress" and not entries()["b2"]["enrolled"]
    assign("c3", "b2", "a1", out="again", options=["--secret", "course/private/secret"])
    assign("a1", "b2", "c3", out="other")
    assert entries("again") == before and entries("other")["a1"]["seed"] != before["a1"]["seed"]
    assert "another key" in assign("a1", source=OWN.replace("(0.5, 2.0)", "(0.5, 3.0)")).err


def test_students_get_no_answer_and_unsafe_ids_stay_harmless(assign, command):
    students = ["../../x", "CON", "ab", "AB", "=1+1", "é/\\'\"", "007"]
    assign(*students)
    folders = list(Path("course/students").iterdir())
    assert len({folder.name.lower() for folder in folders}) == 7 and not Path("x").exists()
    handed_out = "".join(path.read_text(encoding="utf-8") for folder in folders for path in folder.iterdir())
    hidden = [f"{value:.4g}" for own in entries().values() for value, _ in own["keys"].values()]
    assert not any(
        text in handed_out
        for text in ["np.log", "SOLUTION", Path("course/private/secret").read_text().strip()]
    )
    assert sum(text in handed_out for text in hidden) <= 1  # four digits can turn up in a seed by chance
    for student in students:
        work(student)
    command("grade", "course", "in")
    book = gradebook()
    assert book.index.tolist() == [*students[:4], "'=1+1", *students[5:]]
    assert (book["score"] == book["out_of"]).all() and book["name"].str.startswith("'=").all()


def test_every_trouble_is_a_line_in_the_report(assign, command):
    students = [
        "right1",
        "blank1",
        "absent1",
        "broken1",
        "twice1",
        "copier1",
        "renamed1",
        "garbled1",
        "sender1",
    ]
    assign(*students)
    files = {student: work(student, student != "blank1") for student in students if student != "absent1"}
    files["broken1"].write_text("[" * 100_000)
    shutil.copy(files["twice1"], "in/twice1-decay (1).json")
    shutil.copy(files["right1"], files["copier1"])
    files["renamed1"].rename("in/homework.txt")
    content = json.loads(files["garbled1"].read_text())
    files["garbled1"].write_text(json.dumps(content | {"answers": {"half_life": [1], "why": "=cmd\ud800"}}))
    files["sender1"].unlink()
    shutil.copy("course/students/sender1/decay.ipynb", "in/sender1.ipynb")
    Path("in/guest.json").write_text(json.dumps(content | {"student": "guest"}))
    outcome = command("grade", "course", shutil.make_archive("all", "zip", "in"))
    book = gradebook()
    assert outcome.status == 0 and "'guest' is not on the roster" in outcome.out
    assert book["status"].tolist() == [
        "check",
        "check",
        "missing",
        "broken",
        "check",
        "check",
        "check",
        "check",
        "broken",
    ]
    assert book["score"].tolist() == ["3.0", "0.0", "", "", "3.0", "0.0", "3.0", "0.0", ""]
    assert (
        "made for the student 'right1'" in book["note"]["copier1"] and "a notebook" in book["note"]["sender1"]
    )
    assert "'=cmd?" in pd.read_csv("course/grades/written.csv")["answer"].tolist()
    assert "0 of 2" in Path("course/grades/feedback/copier1.txt").read_text(encoding="utf-8")
    assert "grades-2" in command("grade", "course", "in").out


def test_an_id_that_lost_its_zeros_is_refused(assign):
    assign("007")
    assert "was '007'" in assign("7").err and list(entries()) == ["007"]


def test_downloads_of_platforms(assign, command):
    students = ["10001", "lender", "copier", "board", "wordy", "packer"]
    assign(*students)
    texts = {student: work(student).read_text() for student in ("lender", "board", "wordy")}
    attempt = "Week 5_board_attempt_2026-01-31-10-00-00"
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("name of copier_77_assignsubmission_file/lender-decay.json", texts["lender"])
        archive.writestr("Unknown_10001_assignsubmission_file/lender-decay.json", texts["lender"])
        archive.writestr(f"{attempt}.txt", "A receipt")
        archive.writestr(f"./{attempt}_board-decay.json", texts["board"])
        archive.writestr("wordy.json", json.dumps(json.loads(texts["wordy"]) | {"answers": {"why": "So."}}))
        archive.writestr("packer.zip", b"PK\x03\x04")
    command("grade", "course", "all.zip")
    book = gradebook()
    assert book["status"].tolist() == ["missing", "check", "check", "graded", "check", "broken"]
    assert "made for the student 'lender'" in book["note"]["copier"] and book["score"]["lender"] == "3.0"
    assert "no numbers" in book["note"]["wordy"] and "cannot be opened" in book["note"]["packer"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("### END SOLUTION", "## END SOLUTION", "stray"),
        (' tags=["key"]', "", "0 cells tagged key"),
        ("np.log(2) / gamma}", "1 / 0}", r"fails in its line \d+. ZeroDivisionError"),
        ("between=(0.2, 2)", "between=(5, 6)", "outside its range"),
    ],
)
def test_a_faulty_source_is_refused_and_leaves_nothing(assign, old, new, message):
    outcome = assign("a1", source=OWN.replace(old, new))
    assert outcome.status == 2 and re.search(message, outcome.err) and not Path("course").exists()


def test_a_correct_simulated_answer_is_rarely_marked_wrong():
    rng = np.random.default_rng(1)
    keys = np.array([Simulated.from_samples(row, 8) for row in rng.normal(size=(20_000, 16))])
    wrong = np.abs(rng.normal(0, 8**-0.5, (100, len(keys))) - keys[:, 0]) > keys[:, 1]
    assert 3e-5 < wrong.mean() < 3e-4
