"""Where files are kept. A folder is written whole or not at all, and never over what is there unasked."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from platformdirs import user_cache_path

from .errors import InputError


class Occupied(InputError):
    """The folder holds something else."""


def cache_folder() -> Path:
    """Where micromacro keeps, for this user, what it can make again."""
    return user_cache_path("micromacro", appauthor=False)


def numbered_folders(name: str) -> Iterator[Path]:
    """results/name, results/name-2 and so on, with the name made safe."""
    slug = re.sub(r"[^a-z0-9]+", "-", name.lower())[:60].strip("-") or "scenario"
    return numbered_paths(Path("results", slug))


def numbered_paths(first: Path) -> Iterator[Path]:
    """`first`, and then the same with -2, -3 and so on."""
    yield first
    for number in count(2):
        yield first.with_name(f"{first.name}-{number}")


def require_writable(folder: Path) -> None:
    with explained(folder):
        nearest = next(
            path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path)
        )
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, so {folder} cannot be a folder. Choose another folder.")
        probe = nearest / f".partial-{secrets.token_hex(4)}"
        probe.mkdir()
        probe.rmdir()


def contents(folder: Path) -> list[str]:
    """What the folder holds, apart from hidden files."""
    return sorted(path.name for path in folder.glob("[!.]*"))


def clear_leftovers(folder: Path) -> None:
    """Remove the half-written files of a killed process. The caller must hold the folder's lock."""
    for stage in folder.glob(".partial-" + "[0-9a-f]" * 8):
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failure to write in `folder` into an error that gives the remedy."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}. Fix that, or choose another folder."
        ) from None


@contextmanager
def staged(folder: Path, ours: Sequence[str]) -> Iterator[Path]:
    """A hidden folder to write in. On success its files take their place, and on failure nothing is left.

    `ours` names the files that an earlier save may have left. The last marks the folder as complete.
    """
    folder, existed = folder.absolute(), folder.exists()
    stage = (folder if existed else folder.parent) / f".partial-{secrets.token_hex(4)}"
    try:
        with explained(folder):
            stage.mkdir(parents=True)
            yield stage
            if not existed:
                stage.rename(folder)
                return
            (folder / ours[-1]).unlink(missing_ok=True)
            for name in ours:
                if (stage / name).exists():
                    (stage / name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
