"""Teaching: a notebook for each student, and marks from their answer files."""

from .questions import Number, Simulated, Written
from .sheet import AnswerSheet

__all__ = ["AnswerSheet", "Number", "Simulated", "Written"]
