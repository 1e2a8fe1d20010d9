"""Teaching

CPU seconds to assign and to grade. For the marking errors, keys and answers are drawn again and again from a
pool of real replicates, at the worse end of the variants' range.
"""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import header, row

from micromacro.assignments import Simulated, course
from micromacro.assignments.classlist.roster import Roster
from micromacro.assignments.handout.assigning import assign
from micromacro.assignments.handout.source import built_in, read_source
from micromacro.assignments.marking import gradebook, grading
from micromacro.assignments.marking.submissions import read_submissions


def seconds(name: str, students: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, start = Path(scratch, "course"), time.process_time()
        assign(read_source(name), Roster({f"s{n:05}": "" for n in range(students)}, []), folder, None)
        assigning, stored = time.process_time() - start, course.read_course(folder)
        (handed_in := Path(scratch, "in")).mkdir()
        for student, entry in stored["students"].items():
            answers = {question: value for question, (value, _) in entry["keys"].items()}
            about = {"format": 1, "assignment": name, "student": student, "variant": entry["variant"]}
            (handed_in / f"{student}.json").write_text(json.dumps(about | {"answers": answers}))
        start = time.process_time()
        gradebook.save_grades(
            stored, *grading.grade(stored, read_submissions(handed_in, stored)), folder / "grades"
        )
        return assigning, time.process_time() - start


def wrongly_marked(name: str) -> float:
    """At the worse end of the variants' range, with keys and answers from one pool of real replicates."""
    source, rng, worst = read_source(name), np.random.default_rng(1), 0.0
    ((parameter, span),), original = source.variants.items(), Simulated.from_samples
    for value in span:
        calls: list[tuple[list[float], int]] = []
        Simulated.from_samples = lambda samples, replicates, calls=calls: calls.append((samples, replicates))
        while sum(len(samples) for samples, _ in calls) < 240:
            source.functions["simulated"](**{parameter: value}, seed=2 * len(calls))
        Simulated.from_samples = original
        pool, (first, replicates) = np.concatenate([samples for samples, _ in calls]), calls[0]
        keys = np.array([original(own, replicates) for own in rng.choice(pool, (5000, len(first)))])
        answers = rng.choice(pool, (2000, replicates)).mean(axis=1)
        worst = max(worst, np.mean(np.abs(answers[:, None] - keys[:, 0]) > keys[:, 1]))
    return worst


def main() -> None:
    seconds("budworm", 1)
    header("students of budworm", "assigning, s", "grading, s")
    for students in (30, 300):
        row(students, *(f"{own:.3g}" for own in seconds("budworm", students)))
    print()
    header("assignment", "correct answers marked wrong", "target")
    for name in built_in():
        wrong = wrongly_marked(name)
        row(name, f"{wrong:.1g}", "below 0.001")


if __name__ == "__main__":
    main()
