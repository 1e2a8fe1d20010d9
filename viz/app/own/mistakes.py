"""An exception in a user's code, as a sentence that the page can show."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from ....core.errors import InputError

_LIBRARIES = {"matplotlib", "mesa", "micromacro", "networkx", "numpy", "pandas", "scipy"}
_MAX_MESSAGE = 300


def is_library(module: str) -> bool:
    """Mesa's examples count as a user's code."""
    package = module.partition(".")[0]
    known = package in _LIBRARIES or package in sys.stdlib_module_names
    return known and not module.startswith(("mesa.examples.", "micromacro.examples.", "micromacro.tests."))


@contextmanager
def reported(culprit: str) -> Iterator[None]:
    """Turn any exception into an InputError that names it and its line. `culprit` is like 'The model'."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(_sentence(culprit, error)) from error


def _sentence(culprit: str, error: BaseException) -> str:
    # Mesa wraps an exception of a reporter in one of its own.
    while error.__cause__ and not _own_frames(error):
        error = error.__cause__
    place = ""
    if frames := _own_frames(error):
        frame, line = frames[-1]
        file = frame.f_globals.get("__file__") or frame.f_code.co_filename  # pickled code has no file name
        place = f" in {Path(file).name}, line {line}"  # visitors see no folders
    message = str(error)[:_MAX_MESSAGE].rstrip(".")
    described = f"{type(error).__name__}: {message}" if message else type(error).__name__
    return f"{culprit} failed{place}, with {described}. Correct the code, or choose other parameters."


def _own_frames(error: BaseException) -> list[tuple[FrameType, int]]:
    frames = traceback.walk_tb(error.__traceback__)
    return [(frame, line) for frame, line in frames if not is_library(frame.f_globals.get("__name__", ""))]
