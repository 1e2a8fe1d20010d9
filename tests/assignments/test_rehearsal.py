"""No solution reaches the students, and a lecturer's own is tried against the key."""

from pathlib import Path

import pytest
from classroom import OWN

from micromacro.assignments.handout.leaks import leaked_lines
from micromacro.assignments.handout.source import built_in, read_source

UNMARKED = OWN.replace("### BEGIN SOLUTION\n", "").replace("### END SOLUTION\n", "")


def code(text, options=""):
    return f"{OWN}\n```python{options}\n{text}\n```\n"


@pytest.mark.parametrize(
    "source",
    [
        OWN.replace("SOLUTION", "ANSWER"),
        OWN.replace("SOLUTION", "SOLUTOIN"),
        OWN.replace("BEGIN SOLUTION", "solution start").replace("END SOLUTION", "solution end"),
        code("### SOLUTION STARTS HERE\nx = 1"),
        code("### Solution (a)\nx = 1"),
        OWN.replace("```python\nimport", '```python tags=["solutions"]\nimport'),
        f"{OWN}\n**Solution.** It halves.\n",
        f"{OWN}\n**Solution 1:** It halves.\n",
        f"{OWN}\n<details><summary>Solution</summary>\nIt halves.\n",
        code("x = 1  # SOLUTION"),
        code("x = 1  # SOLUTION NO PROMPT"),
        code("# Solution:\nx = 1"),
        code("# answer: 3"),
        code("### BEGIN HIDDEN TESTS\nx = 1"),
        code("x = 1", ' tags=["Solution"]'),
        code("x = 1", ' tags=["answers"]'),
        code("x = 1", " solution=true"),
        code("x = 1", ' tags=["Key"]'),
        f"{OWN}\n<!-- BEGIN ANSWER -->\nIt halves.\n",
        f"{OWN}\n**Solution:** It halves.\n",
        f"{OWN}\n## Model answer\n\nIt halves.\n",
    ],
    ids=lambda source: source[-30:],
)
def test_a_near_miss_is_refused(assign, source):
    outcome = assign("a1", source=source)
    assert outcome.status == 2 and "reach the students" in outcome.err and not Path("course").exists()


def test_ordinary_words_are_no_marks(assign):
    prose = "\n## Solution of the ODE\n\nPlot the\nsolution.\n\n**Answer:**\n"
    prose += "\n## START HERE\n\nIn the end solution curves merge.\n\n**Answer:** _write here_\n"
    source = (
        code("# Your answer here\n# resolution\n# end of evolution\nx = 1  # the solution decays") + prose
    )
    assert assign("a1", source=source + '\n```python tags=["solution"]\nx = 2  # SOLUTION\n```\n').status == 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (code("# half_life = np.log(2)/gamma"), "your solution to half_life"),
        (OWN.replace("Solve exp", "half_life = np.log(2) / gamma solves exp"), "your solution to half_life"),
        (OWN.replace("np.log(2) / gamma}", "0.69315}") + "\nUse 0.6931.\n", "the answer to half_life"),
        (OWN.replace("np.log(2) / gamma}", "gamma}"), "the answer to half_life"),
        (
            OWN.replace("np.log(2) / gamma}", "1.5}").replace("(0.2, 2),", "(1, 2), tolerance=0.5,"),
            "Widen it",
        ),
        pytest.param(UNMARKED, "already answers half_life", marks=pytest.mark.validation),
    ],
    ids=["comment", "hint", "number", "parameter", "range", "unmarked"],
)
def test_a_leak_is_refused(assign, source, message):
    outcome = assign("a1", source=source, rehearsed=True)
    assert outcome.status == 2 and message in outcome.err and not Path("course").exists()


@pytest.mark.validation
def test_a_solution_that_is_wrong_or_short_gets_warnings(assign):
    source = OWN.replace("half_life = np.log(2)", "half_life = 1").replace('sheet.answer("left", left)\n', "")
    source += "\n```python\n%matplotlib inline\nprint(0.693147 / gamma)\n```\n"
    outcome = assign("a1", source=source + '\n```python tags=["solution"]\n1 / 0\n```\n', rehearsed=True)
    warnings = [line for line in outcome.out.splitlines() if line.startswith("Warning")]
    expected = ["right for half_life", "ZeroDivisionError", "gets half_life wrong", "leaves out left"]
    assert outcome.status == 0 and len(warnings) == 4
    assert all(text in line for text, line in zip(expected, warnings, strict=True))


@pytest.mark.validation
def test_the_manuals_example_passes_and_is_tried_once(assign):
    assert "gets every number right" in assign("a1", rehearsed=True).out
    assert "Your solution" not in assign("a1", "b2", rehearsed=True).out


@pytest.mark.parametrize("name", built_in())
def test_no_built_in_hands_out_a_line_of_its_solution(name):
    assert leaked_lines(read_source(name)) == []
