"""Notebooks and zip files, and the picture of the class."""

import json
import math
from pathlib import Path

import pytest
from classroom import OWN, answer_file, download, entries, gradebook, table, worked_notebook, zipped

from micromacro.assignments.marking import files


def test_a_notebook_earns_what_its_answer_file_does_and_is_not_run(course, command, capsys):
    course("alone", "beside", "packed", "stale", "joined")
    trap = ("import numpy as np", "%matplotlib inline\nimport numpy as np\nopen('ran', 'w').close()")
    books = {x: worked_notebook(x, capsys, trap) for x in ("alone", "beside", "packed", "stale")}
    books["joined"] = worked_notebook("joined", capsys, ('"""Nodes', '"So. " + """Nodes'))
    Path("ran").unlink()
    handed_in = {f"{x}/decay.ipynb": books[x] for x in ("alone", "beside", "stale", "joined")}
    handed_in |= {
        "beside/answers.json": Path("beside-decay.json").read_text(),
        "beside/figure.png": b"\x89PNG",
        "stale/answers.json": answer_file("stale", half_life=0),
        "packed.zip": zipped({"inner.zip": zipped({"decay.ipynb": books["packed"]}), "a.png": "x"}),
    }
    command("grade", "course", download(handed_in))
    book = gradebook()
    assert book["status"].tolist() == ["graded", "graded", "graded", "check", "check"]
    assert book["score"].tolist() == ["3.0", "3.0", "3.0", "1.0", "3.0"]
    assert "read them in the notebook: why" in book["note"]["joined"] and not Path("ran").exists()
    assert [row[3] for row in table("course/grades/written.csv")[1:4]] == ["Nodes recover independently."] * 3


def test_six_printed_digits_do_not_fail_a_tight_tolerance(course, command, capsys):
    course("a1", source=OWN.replace("points=2,", "points=2, tolerance=1e-12,"))
    command("grade", "course", download({"a1.ipynb": worked_notebook("a1", capsys)}))
    assert gradebook()["score"]["a1"] == "3.0"


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a1.ipynb", '{"cells": [1]}', "damaged notebook"),
        ("a1.ipynb", '{"cells": [{"cell_type": "code", "source": "((((("}]}', "missing or changed"),
        ("a1.docx", zipped({"word/document.xml": "<a/>"}), "holds no answer file"),
        ("a1.zip", zipped({"a.json": "{}"})[:-9], "cannot be opened"),
        ("a1.zip", zipped({f"{n}.json": " " * 600_000 for n in range(2)}), "holds over 1 MB"),
    ],
    ids=["cells", "sheet", "document", "cut", "large"],
)
def test_a_file_without_answers_gives_no_mark(course, command, monkeypatch, name, content, reason):
    monkeypatch.setattr(files, "MAX_BYTES", 1_000_000)
    course("a1")
    command("grade", "course", download({name: content}))
    assert gradebook().loc["a1", ["status", "total"]].tolist() == ["broken", ""]
    assert reason in gradebook()["note"]["a1"]


def test_the_picture_of_the_class_finds_mistakes_across_variants(course, command):
    students = [f"s{n}" for n in range(9)]
    course(*students)
    gammas = {x: entries()[x]["parameters"]["gamma"] for x in students}
    handed_in = {x: answer_file(x) for x in students[:2]}
    handed_in |= {x: answer_file(x, half_life=1 / gammas[x]) for x in students[2:5]}
    handed_in |= {
        x: answer_file(x, half_life=5, left=100 * entries()[x]["keys"]["left"][0]) for x in students[5:7]
    }
    handed_in["s7"] = json.dumps(json.loads(answer_file("s7")) | {"answers": {}})
    out = command("grade", "course", download({f"{x}.json": text for x, text in handed_in.items()})).out
    assert "half_life  mean 0.5 of 2: 2 right, 5 wrong, 1 blank" in out and "7 to mark, 1 blank" in out
    assert f"3 gave about {1 / math.log(2):.1f} times the right value" in out
    assert "2 gave the same number, 5" in out and "2 gave the right value in percent" in out
