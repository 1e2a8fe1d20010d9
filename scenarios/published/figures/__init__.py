"""Published figures. A module lists some in `FIGURES`, and its name starts with their scenario's."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from ...catalogue import module
from ..figure import PublishedFigure

NAGY = "V. Nagy, doctoral thesis (University of Maryland, 2009), figures"
OWN = "Our own figure. It has no source, so the claims and what is accepted are ours."


def of(scenario: str) -> list[PublishedFigure]:
    prefix = scenario.replace("-", "_") + "_"
    names = sorted(found.name for found in iter_modules(__path__) if f"{found.name}_".startswith(prefix))
    return [figure for name in names for figure in import_module(f".{name}", __name__).FIGURES]


def study(name: str, /, **changes: Any) -> Any:
    """A scenario as a figure runs it: seeded, with four replicates unless it says otherwise."""
    return module(name).scenario().set({"name": name, "seed": 1, "replicates": 4} | changes)
