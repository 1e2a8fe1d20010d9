"""A scenario's bifurcation diagram: which theory it is of, and its folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import InputError, listing, quote, unknown
from ...core.folders import Occupied, contents, numbered_folders, require_writable, staged
from ...meanfield.theory import Theory
from ...spaces.sources import SAVED_NETWORK
from ..plan import ALL, Plan
from .figure_files import remove_figures
from .series import write_table

if TYPE_CHECKING:
    from ...meanfield.continuation.diagram import Diagram

AGENTS_FOLDER = "agents"
FILES = ("scenario.toml", SAVED_NETWORK, "branches.csv", "figure.png", "diagram.json")


def chosen_theory(scenario: Plan, given: object) -> tuple[str, Theory]:
    """The one theory that is `given`, in any form that `theories` takes, or else the main one."""
    name = None
    if given is not None:
        listed = given.split(",") if isinstance(given, str) else given  # a name may hold spaces
        scenario = scenario.set({"settings.theories": listed})
        names = scenario.settings.theories or ()
        if len(names) != 1 or names[0] == ALL:
            raise InputError(f"A diagram shows one theory, but {quote(given)} was given. Name one.")
        name = names[0]
    setup = scenario.system.prepare(scenario.settings.seed or 0)
    offered = scenario.chosen_theories(setup)
    usable = [arm for arm, theory in offered.items() if isinstance(theory, Theory)]
    name = name or (setup.main_theory if setup.main_theory in usable else next(iter(usable or offered), ""))
    if name not in offered:
        raise unknown("theory", name, offered)
    if isinstance(theory := offered[name], str):
        raise InputError(f"The theory {name} is left out. {theory}")
    return name, theory.starting_from(setup.census())


def diagram_folder(scenario: Plan, folder: Path | None, overwrite: bool) -> Path:
    """A folder that is free, or that holds only the agents' sweep of a command that was cut short."""
    for candidate in [folder] if folder else numbered_folders(f"{scenario.name[:45]}-bifurcation"):
        require_writable(candidate)
        present = [name for name in contents(candidate) if name != AGENTS_FOLDER]
        if not present or (overwrite and "diagram.json" in present):
            return candidate
        if folder and "diagram.json" in present:
            raise Occupied(
                f"{folder} already holds a diagram. Choose another folder, or replace it with --overwrite "
                "(in Python, overwrite=True)."
            )
        if folder:
            raise Occupied(
                f"{folder} holds other files ({listing(present, 3)}). Choose a new or empty folder."
            )
    raise AssertionError("the numbered folders never end")


def save_diagram(diagram: "Diagram", scenario: Plan, theory: str, figure: bytes, folder: Path) -> None:
    scenario = scenario.loaded()
    files = scenario.system.attachments() | {
        "figure.png": figure,
        "scenario.toml": scenario.to_toml().encode(),
    }
    files["diagram.json"] = json.dumps({"theory": theory} | diagram.document(), indent=1).encode() + b"\n"
    with staged(folder, FILES) as stage:
        for name, content in files.items():
            (stage / name).write_bytes(content)
        write_table(diagram.table(), stage / "branches.csv")
    remove_figures(folder)
