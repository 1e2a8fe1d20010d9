"""A scenario that a Python file defines."""

import runpy
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.errors import InputError, quote
from .scenario import Scenario

RUN_NAME = "__scenario__"
"""The `__name__` under which a file is run."""

_REMEDY = "Add a line like scenario = mm.load(...) or scenario = mm.define(...), at the top level."


def scenario_in(path: Path) -> Scenario:
    """Run the file, and take its `scenario`: a scenario, or a function that returns one."""
    return scenario_among(names_in(path), path)


def names_in(path: Path) -> dict[str, Any]:
    """Run the file, and give its top-level names.

    As under `python FILE`, it can import the modules beside it. Its `__name__` is not '__main__'.
    """
    file = path.absolute()
    if str(file.parent) not in sys.path:
        sys.path.insert(0, str(file.parent))
    with errors_of(path):
        return runpy.run_path(str(file), run_name=RUN_NAME)


@contextmanager
def errors_of(path: Path) -> Iterator[None]:
    """Whatever goes wrong within is reported as a mistake in that file."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}{_line(error, path.absolute())}: {_described(error)}") from error


def scenario_among(names: Mapping[str, Any], path: Path) -> Scenario:
    found = names.get("scenario")
    with errors_of(path):
        scenario = found() if callable(found) else found
    if found is None:
        raise InputError(f"{path} does not define `scenario`. {_REMEDY}")
    if not isinstance(scenario, Scenario):
        raise InputError(f"In {path}, `scenario` is {quote(scenario)}, which is not a scenario. {_REMEDY}")
    return scenario


def _line(error: BaseException, file: Path) -> str:
    """The last line of the file that was reached."""
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
    ]
    if isinstance(error, SyntaxError) and error.filename == str(file):
        lines.append(error.lineno)
    return f", line {lines[-1]}" if lines and lines[-1] else ""


def _described(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, SystemExit):
        return 'The file ends the program. Put that part under `if __name__ == "__main__":`.'
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__}: {message.rstrip('.')}. Correct the file."
