"""Each built-in assignment, in a real kernel."""

import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import micromacro as mm
from micromacro.assignments.handout.leaks import answers_in
from micromacro.assignments.handout.notebooks import notebook
from micromacro.assignments.handout.source import SOURCES, built_in, read_source
from micromacro.assignments.handout.variants import Dealer

pytestmark = pytest.mark.validation


def execute(path):
    """What the notebook printed."""
    cells = (
        NotebookClient(nbformat.read(path, 4), timeout=600, resources={"metadata": {"path": "in"}})
        .execute()
        .cells
    )
    return "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", []))


@pytest.mark.parametrize("name", built_in())
def test_the_solution_earns_all_marks_and_an_untouched_notebook_or_a_copy_none(name, command):
    Path("class.csv").write_text("id\nsolver\nidler\ncopier\n")
    Path("secret").write_text("a secret for the tests")
    Path("in").mkdir()
    assert (
        command("assign", name, "--roster", "class.csv", "--out", "course", "--secret", "secret").status == 0
    )
    printed = execute("course/private/solutions/solver.ipynb")
    assert "Check passed" in printed
    assert not any(
        trouble in printed for trouble in ("Check failed", "cannot run", "but that is too", "Still open")
    )
    assert "Check passed" not in execute(f"course/students/idler/{name}.ipynb")
    shutil.copy(f"in/solver-{name}.json", f"in/copier-{name}.json")
    command("grade", "course", "in")
    book = pd.read_csv("course/grades/gradebook.csv")
    assert book["score"].tolist() == [book["out_of"][0], 0, 0]
    assert json.loads(Path(f"in/idler-{name}.json").read_text())["answers"] == {}


def given_away(source, capsys):
    """The questions that one line of output answers in two variants, so that it is no coincidence.

    The output is that of the notebook as it is handed out, and of a run of each scenario that it defines.
    """
    dealer, found = Dealer(source, b"a secret for the tests", []), []
    for student in ("first", "second"):
        variant, names = dealer.deal(student) | {"folder": student}, {}
        cells = nbformat.reads(notebook(source, student, variant, solved=False), 4).cells
        capsys.readouterr()
        exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), names)
        for scenario in [value for value in names.values() if isinstance(value, mm.Scenario)]:
            result = scenario.run(jobs=1)
            print(result.measures[["arm", "value"]].to_string(), result, sep="\n")
        lines = enumerate(capsys.readouterr().out.splitlines())
        found.append({(number, name) for number, line in lines for name in answers_in(line, variant["keys"])})
    return {name for _, name in found[0] & found[1]}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", built_in())
def test_running_what_is_handed_out_prints_no_answer(name, capsys):
    assert given_away(read_source(name), capsys) == set()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_that_search_finds_what_release_1_printed(capsys):
    """Its well-mixed theory is printed too, but in some variants has not settled within the tolerance."""
    source = read_source(str(SOURCES / "release-1" / "walker-sis.md"))
    assert given_away(source, capsys) >= {"simulated", "fixed_point"}
