import os
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import settings
from processes import sweeping, tables

from micromacro.cli.main import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

NETWORKS = os.environ.get("MICROMACRO_NETWORKS") and Path(os.environ["MICROMACRO_NETWORKS"]).absolute()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    """Run `micromacro` in this process. Any exception but an exit fails the test."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def networks():
    if not NETWORKS:
        pytest.skip("MICROMACRO_NETWORKS does not name a folder of real networks")
    return NETWORKS


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The tables of the standard sweep at seed 1, run in one process from start to end."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with sweeping(f"--seed 1 --jobs 1 --out {folder}") as process:
        process.communicate()
    return tables(folder)
