"""A folder's figure in other formats than PNG."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ...core.errors import unknown
from ...core.folders import Occupied, staged

FORMATS = ("png", "pdf", "svg")
FIGURE_MARK = "micromacro figure"
"""It stands in the metadata, and tells our files from a user's own of the same name."""


def checked_formats(names: Sequence[str] | None) -> list[str]:
    """Those beside PNG, which is always there. Each name may list several, as in 'pdf,svg'."""
    formats = [own.lstrip(".").lower() for name in names or () for own in name.replace(",", " ").split()]
    for format in formats:
        if format not in FORMATS:
            raise unknown("figure format", format, FORMATS)
    return [format for format in FORMATS[1:] if format in formats]


def remove_figures(folder: Path) -> None:
    """Remove those that were drawn for the result that is being replaced."""
    for format in FORMATS[1:]:
        path = folder / f"figure.{format}"
        if path.is_file() and FIGURE_MARK.encode() in path.read_bytes():
            path.unlink()


def save_figures(folder: Path, formats: Sequence[str], draw: Callable[[str], bytes]) -> None:
    for format in formats:
        name = f"figure.{format}"
        if (folder / name).exists():
            raise Occupied(
                f"{folder / name} is a file of your own. The rest is saved: move it, and run again."
            )
        with staged(folder, [name]) as stage:
            (stage / name).write_bytes(draw(format))
