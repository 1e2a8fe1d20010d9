"""Each built-in assignment, in a real kernel."""

import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from micromacro.assignments.handout.rehearsal import rehearse
from micromacro.assignments.handout.source import built_in, read_source, source_text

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


RUN_EVERY_SCENARIO = """
```python
for scenario in [value for value in globals().values() if isinstance(value, mm.Scenario)]:
    result = scenario.run(jobs=1)
    print(result, result.measures.to_string())
```
"""


@pytest.mark.parametrize("name", built_in())
def test_neither_the_notebook_nor_a_run_of_its_scenarios_prints_an_exact_answer(name):
    Path("mine.md").write_text(source_text(name) + RUN_EVERY_SCENARIO, encoding="utf-8")
    assert rehearse(read_source("mine.md"))[1:] == []
