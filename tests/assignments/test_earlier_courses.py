"""A course goes on under the key that it was made with. The stored one is release 1's own output."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from classroom import CANVAS, OWN, download, entries, gradebook, save_table, table

from micromacro.assignments.handout.editions import edition_for
from micromacro.assignments.handout.source import read_source

STORED = Path(__file__).parents[1] / "stored" / "release-1" / "teaching"
KEYS = {
    "adaptive-sirs": "72b770ffb8e8",
    "budworm": "4de4f04875b2",
    "cgl-bursts": "89feea5027cc",
    "moth": "bf6acccc109c",
    "network-fire": "3c9b77c99e64",
    "walker-sis": "d9cb9fda0ca1",
}


@pytest.mark.parametrize("name", KEYS)
def test_every_key_of_release_1_is_at_hand(name):
    edition, _ = edition_for({"assignment": name, "key": KEYS[name]}, read_source(name), Path("course"))
    assert edition.digest == KEYS[name]


def test_a_late_student_gets_what_release_1_would_have_given(command):
    shutil.copytree(STORED / "course", "course")
    Path("class.csv").write_text('id,name\n007,"Ant, Ann"\n008,"Bee, Bob"\n009,"Cat, Cy"\n')
    for _ in range(2):
        outcome = command("assign", "walker-sis", "--roster", "class.csv", "--out", "course")
        assert "has changed since" in outcome.out
    for student, expected in json.loads((STORED / "with-late-student.json").read_text())["students"].items():
        own = entries()[student]
        assert all(own[key] == expected[key] for key in ("variant", "parameters", "seed"))
        assert own["keys"] == {name: pytest.approx(key) for name, key in expected["keys"].items()}
    text = Path("course/students/009/walker-sis.ipynb").read_text("utf-8")
    handed_out = nbformat.reads(text.replace('= r\\"', '= \\"'), 4)  # only the blanks for words are now raw
    assert handed_out.cells == nbformat.read(STORED / "late-student.ipynb", 4).cells


@pytest.mark.parametrize("file", ["007-walker-sis.json", "worked.ipynb"])
def test_it_is_graded_with_its_typed_marks_and_gets_a_platforms_columns(command, file):
    shutil.copytree(STORED / "course", "course")
    header, prediction, explanation = table("course/grades/written.csv")
    prediction[4], explanation[4], prediction[1] = "1", "2,5", "7"
    save_table("course/grades/written.csv", [header, explanation, prediction], delimiter=";")
    Path("canvas.csv").write_text(CANVAS, encoding="utf-8")
    files = download({f"studenta_700_9001_{file}": (STORED / file).read_bytes()})
    command("grade", "course", files, "--roster", "canvas.csv")
    assert gradebook("course/grades-2").loc["007", ["status", "score", "total"]].tolist() == [
        "graded",
        "9.0",
        "12.5",
    ]
    assert table("course/grades-2/import.csv")[2] == ["Student, A", "700", "007", "astudent", "Lab 1", "12.5"]
    assert entries() == entries(STORED / "course")


def test_a_lecturer_who_changed_the_key_is_pointed_to_the_copy(assign, command):
    assign("a1")
    copy = Path("course/private/source/decay.md")
    assert str(copy) in assign("a1", "b2", source=OWN.replace("(0.5, 2.0)", "(0.6, 0.7)")).err
    assert command("assign", copy, "--roster", "class.csv", "--out", "course").status == 0
    assert list(entries()) == ["a1", "b2"]
