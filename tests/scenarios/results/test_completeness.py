"""A table that was cut short never opens as if it were whole."""

import json
import shutil
from pathlib import Path

import pytest

import micromacro as mm

FORMAT_1 = Path(__file__).parents[2] / "stored" / "format-1"


def cuts(path, step=1):
    """Leave the file with ever fewer of its lines, and then with a part of its last line gone."""
    whole = path.read_bytes()
    lines = whole.splitlines(keepends=True)
    for content in [*(b"".join(lines[:kept]) for kept in range(len(lines) - 1, -1, -step)), whole[:-2]]:
        path.write_bytes(content)
        yield
    path.write_bytes(whole)


def require_every_cut_refused(folder, name="series", step=1):
    rows = len(getattr(mm.read(folder), name))
    for _ in cuts(Path(folder, f"{name}.csv"), step):
        with pytest.raises(mm.InputError, match="damaged.*Run its scenario.toml again"):
            getattr(mm.read(folder), name)
    assert len(getattr(mm.read(folder), name)) == rows > 0


def without_counts(folder):
    """As release 1 wrote it."""
    path = folder / "summary.json"
    summary = json.loads(path.read_text())
    del summary["table_rows"]
    path.write_text(json.dumps(summary))
    return folder


@pytest.mark.parametrize("name", ["run", "sweep"])
def test_folders_of_format_1(name):
    require_every_cut_refused(shutil.copytree(FORMAT_1 / name, name))


@pytest.mark.parametrize("theories", [[], ["order-1", "order-2"]])
@pytest.mark.validation
def test_a_distribution_without_counts(theories):
    ring = mm.load(FORMAT_1 / "ring-fire.toml").set(sites=40, until=2, every=1, replicates=2, seed=1)
    require_every_cut_refused(without_counts(ring.run(theories=theories).save("out")))


def test_every_table_of_a_new_folder():
    sis = mm.load("network-sis").set(network={"kind": "complete", "nodes": 4}, initial={"I": [0]})
    sis = sis.set(until=20, every=10, replicates=2, seed=1, record=["nodes", "transitions"])
    result = sis.sweep(beta=[0, 0.2], jobs=1, out="out")
    tables = ("series", "events", "nodes", "transitions")
    assert result.summary["table_rows"] == {name: len(getattr(result, name)) for name in tables}
    for name in tables:
        require_every_cut_refused("out", name, step=7)


def test_a_folder_whose_lines_end_as_on_windows_is_whole():
    path = Path(shutil.copytree(FORMAT_1 / "run", "run"), "series.csv")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert mm.read("run").series.equals(mm.read(FORMAT_1 / "run").series)
