"""Read the answer files and notebooks that were handed in. They are data, and nothing in them is run."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import InputError, quote
from ...core.text import decode
from ..course import Course
from ..notebook_answers import notebook_content
from ..sheet import FORMAT
from .files import File, files_in
from .senders import Sender, Senders, doubt_about, without_partial_accounts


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
    from_one_sender = bool(outer.platform and outer.students)  # the place itself is one student's upload
    files = [(file.path, *_read(file, course["assignment"])) for file in files_in(place)]
    named = without_partial_accounts([outer if from_one_sender else senders.of(path) for path, _, _ in files])
    found = []
    for (path, content, fault), sender in zip(files, named, strict=True):
        owner = None if senders.is_stranger(sender) else _owner(sender, content.get("student"))
        found.append(Submission(path, sender, owner, content, fault, doubt_about(sender)))
    return found


def _read(file: File, assignment: str) -> tuple[dict[str, Any], str]:
    """The file's content, or else its fault."""
    if file.fault:
        return {}, file.fault
    try:
        return _content(file.data, assignment), ""
    except InputError as error:
        return {}, str(error)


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
    if is_notebook:
        return content
    return {key: content.get(key, "") for key in (*kinds, "saved")}  # so that it cannot pass for a notebook
