from pathlib import Path

import pandas as pd
import pytest
from classroom import OWN

from micromacro.assignments.handout import assigning


@pytest.fixture
def assign(command, monkeypatch):
    """Assign the manual's example to these ids, or to a roster. Only a rehearsed run starts a kernel."""

    def run(*students, roster=None, out="course", source=OWN, options=(), rehearsed=False):
        Path("decay.md").write_text(source, encoding="utf-8")
        if roster is None:
            roster = pd.DataFrame({"id": students, "name": [f"=name of {s}" for s in students]}).to_csv(
                index=False
            )
        Path("class.csv").write_text(roster, encoding="utf-8")
        Path("secret").write_text("a secret for the tests")
        with monkeypatch.context() as patch:
            if not rehearsed:
                patch.setattr(assigning, "rehearse", lambda source: [])
            return command("assign", "decay.md", "--roster", "class.csv", "--out", out, *options)

    return run


@pytest.fixture
def course(assign):
    """A course with the same variants in every run."""
    return lambda *students, **options: assign(*students, options=["--secret", "secret"], **options)
