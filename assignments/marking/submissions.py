"""Read the answer files and notebooks that were handed in. They are data, and nothing in them is run."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import InputError, quote
from ...core.text import decode
from ..course import Course
from ..notebook_answers import notebook_content
from ..sheet import FORMAT
from .files import files_in
from .senders import Sender, Senders, doubt_about


class Submission(NamedTuple):
    """A file with a `fault` has no `content`. With a `doubt`, only its content says who its `owner` is."""

    path: str
    sender: Sender
    owner: str | None
    content: dict[str, Any]
    fault: str = ""
    doubt: str = ""

    @property
    def is_notebook(self) -> bool:
        return "unread" in self.content


def read_submissions(place: Path, course: Course) -> list[Submission]:
    """Read the files in a folder and its subfolders, those in a zip file, or a single file."""
    senders = Senders(course)
    outer = senders.of(f"{place.name}/")
    is_one_students = bool(outer.platform and outer.students)
    found = []
    for path, data, fault in files_in(place):
        content = {}
        try:
            content = {} if fault else _content(data, course["assignment"])
        except InputError as error:
            fault = str(error)
        sender = outer if is_one_students else senders.of(path)
        owner = None if senders.is_stranger(sender) else _owner(sender, content.get("student"))
        found.append(Submission(path, sender, owner, content, fault, doubt_about(sender)))
    return found


def _owner(sender: Sender, claimed: str | None) -> str | None:
    """The sender counts before the content, so that a copied file is not taken for its author's."""
    if len(sender.students) == 1:
        return next(iter(sender.students))
    if sender.platform and sender.students and claimed not in sender.students:
        return None
    return claimed


def _content(data: bytes, assignment: str) -> dict[str, Any]:
    try:
        if b"{" not in data[:100]:  # so that no time goes into the encoding of a picture or a PDF
            raise ValueError
        content = json.loads(decode(data).text)
    except (ValueError, RecursionError):
        raise InputError("It is no answer file or notebook, or a damaged one.") from None
    is_notebook = isinstance(content, dict) and "cells" in content
    if is_notebook:
        content = notebook_content(content)
    kinds = {"format": int, "assignment": str, "student": str, "variant": str, "answers": dict}
    if not (
        isinstance(content, dict) and all(isinstance(content.get(key), kind) for key, kind in kinds.items())
    ):
        raise InputError("It is JSON, but not an answer file.")
    if content["format"] > FORMAT:
        raise InputError("It was written by a later version of micromacro.")
    if content["assignment"] != assignment:
        raise InputError(f"It answers the assignment {quote(content['assignment'])}.")
    return content if is_notebook else {key: content.get(key, "") for key in (*kinds, "saved")}
