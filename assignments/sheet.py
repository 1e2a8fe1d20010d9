"""The student's side: checks that give hints, and the answer file. It knows no answers."""

import json
import math
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import listing, quote, unknown

FORMAT = 1


class AnswerSheet:
    """Each notebook makes one. `questions` has the plausible range and the hint of each number."""

    def __init__(
        self, *, assignment: str, student: str, variant: str, file: str, questions: Mapping[str, Any]
    ) -> None:
        self._about = {"format": FORMAT, "assignment": assignment, "student": student, "variant": variant}
        self._file = file
        self._questions = questions
        self._answers: dict[str, str | float] = {}

    def answer(self, name: str, value: Any) -> None:
        """Record an answer, and say so if it cannot be right. Recording it again replaces it."""
        # A notebook that is handed in is marked from these lines: `notebook_answers` reads their wording.
        if name not in self._questions:
            raise unknown("question", name, self._questions)
        self._answers.pop(name, None)
        if value is None or (isinstance(value, str) and not value.strip()):
            print(f"{name}: not answered yet.")
        elif self._questions[name] is None:
            self._answers[name] = str(value).strip()
            print(f"{name}: recorded. Your lecturer will read it.")
        else:
            print(f"{name}: {self._number(name, value)}")

    def _number(self, name: str, value: Any) -> str:
        if hasattr(value, "item") and np.size(value) == 1:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            return f"not recorded, because {quote(value)} is not a single finite number."
        self._answers[name] = float(value)
        low, high, hint = self._questions[name]
        if low <= float(value) <= high:
            return f"recorded {value:.6g}. It is plausible, which does not make it right."
        return f"recorded {value:.6g}, but that is too {'low' if value < low else 'high'}. {hint}"

    def check(self, test: Callable[[], Any], hint: str) -> None:
        """Try something that must hold. It earns no points."""
        try:
            print("Check passed." if test() else f"Check failed. {hint}")
        except Exception as error:
            print(f"This check cannot run yet ({type(error).__name__}: {error}). {hint}")

    def save(self) -> None:
        """Write the answer file beside the notebook."""
        content = self._about | {"saved": datetime.now(UTC).isoformat(), "answers": self._answers}
        Path(self._file).write_text(json.dumps(content, indent=1), encoding="utf-8")
        missing = [name for name in self._questions if name not in self._answers]
        print(f"Saved {len(self._answers)} of {len(self._questions)} answers. Hand in the file {self._file}.")
        if missing:
            print(f"Still open: {listing(missing)}.")
