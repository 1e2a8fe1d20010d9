"""The built-in scenarios, one module each.

A module's docstring describes it, `scenario()` builds it, and `DEMO` says how the app shows it.
"""

import ast
from importlib import import_module, resources
from types import ModuleType
from typing import Any, NamedTuple

FIRST = "network-sis"
"""The one that the app opens if none is named."""


class Demo(NamedTuple):
    """What to try, the `changes` that suit a live view, and its `speed` in samples a second."""

    hints: tuple[str, ...] = ()
    changes: dict[str, Any] = {}
    speed: int = 30
    diagram: tuple[str, float, float] | None = None
    """The parameter and range to offer for a bifurcation diagram, if not the first slider's."""


def descriptions() -> dict[str, str]:
    """Each scenario's name and first line. The modules are read, not imported, so listing is instant."""
    files = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".py").replace("_", "-"): _first_line(file.read_text(encoding="utf-8"))
        for file in files
        if file.name.endswith(".py") and not file.name.startswith("_")
    }


def module(name: str) -> ModuleType:
    return import_module(f".{name.replace('-', '_')}", __name__)


def _first_line(source: str) -> str:
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
