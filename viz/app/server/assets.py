"""Solara's front-end files, kept in a user's cache so that the page needs no internet."""

import shutil
import subprocess
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

from ....core.errors import InputError
from ....core.folders import cache_folder
from ....core.progress import note

PACKAGES = {
    "@widgetti/solara-vuetify-app@10.1.1": (
        "dist/main8.css",
        "dist/fonts.css",
        "dist/solara-vuetify-app8.min.js",
    ),
    "requirejs@2.3.6": ("require.js",),
    "katex@0.16.9": ("dist/katex.mjs", "dist/katex.min.css"),
}
"""Each npm package, with the files that the page cannot start without."""


def folder() -> Path:
    return cache_folder() / "front-end"


def is_whole(package: str) -> bool:
    """Whether all its files are there. If not, Solara fetches the others, such as fonts, on first use."""
    return (folder() / package / "package.json").is_file()


def _usable(package: str) -> bool:
    return all((folder() / package / name).is_file() for name in PACKAGES[package])


def fill() -> None:
    """Fetch the packages that the cache lacks."""
    for package in PACKAGES:
        if _usable(package):
            continue
        note(f"Fetching {package} for the page. Later starts reuse it.")
        for fetch in (_through_npm, _through_solara):
            with suppress(Exception):  # Solara raises a plain Exception
                fetch(package)
                break
        if not _usable(package):
            raise InputError(
                f"The page needs the npm package {package}, and neither npm nor Solara's proxy could put it "
                f"in {folder()}. Start the app once with internet access, or copy that folder from a "
                "machine that has."
            )


def _through_npm(package: str) -> None:
    target = folder() / package
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder()) as scratch:
        command = [
            shutil.which("npm") or "npm",
            "pack",
            "--silent",
            "--ignore-scripts",
            "--fetch-retries=0",
            package,
        ]
        subprocess.run(command, cwd=scratch, check=True, capture_output=True, timeout=300)
        with tarfile.open(next(Path(scratch).glob("*.tgz"))) as archive:
            archive.extractall(scratch, filter="data")
        shutil.rmtree(target, ignore_errors=True)
        Path(scratch, "package").rename(target)


def _through_solara(package: str) -> None:
    from solara.server.cdn_helper import get_data

    for name in PACKAGES[package]:
        get_data(folder(), f"{package}/{name}")
