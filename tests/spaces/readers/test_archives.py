"""Archives as the repositories serve them."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import tarfile
import zipfile
from functools import partial
from pathlib import Path

import pytest

from micromacro import InputError, load, read_network
from micromacro.spaces.readers import archives
from micromacro.spaces.readers.archives import zstd

PATH = "".join(f"{n} {n + 1}\n" for n in range(1, 40)).encode()
MARKET = b"%%MatrixMarket matrix coordinate pattern symmetric\n45 45 39\n" + b"".join(
    b"%d %d\n" % (n + 1, n) for n in range(1, 40)
)
PROSE = b"This network was collected in May.\nPlease cite it.\n"
COMPRESSIONS = {
    "none": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "bzip2 -1": partial(bz2.compress, compresslevel=1),
    "xz": lzma.compress,
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE),
    "zstd": zstd.compress,
}


def tar(files, format=tarfile.PAX_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=format) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def counts(content, **options):
    Path("download").write_bytes(content)
    network = read_network("download", **options)
    return network.nodes, network.links


@pytest.mark.parametrize("compress", COMPRESSIONS.values(), ids=COMPRESSIONS)
def test_any_compression_with_and_without_tar(compress):
    assert counts(compress(PATH)) == (40, 39)
    for format in (tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT):
        assert counts(compress(tar({"path.txt": PATH}, format))) == (40, 39)


@pytest.mark.parametrize("pack", [tar, zipped])
@pytest.mark.parametrize(
    ("files", "nodes"),
    [
        ({"readme.html": PROSE, "path.edges": PATH}, 40),
        ({"README": PROSE, "LICENSE.txt": PROSE, "data/links.txt": PATH}, 40),
        (
            {"path/meta.path": PROSE, "path/out.path": b"% sym unweighted\n" + PATH, "path/ent.path": PROSE},
            40,
        ),
        ({"path/path.mtx": MARKET, "path/path_coord.mtx": PROSE, "path/path_nodename.txt": PROSE}, 45),
        ({"path.txt": PROSE, "path.mtx": MARKET}, 45),
        ({"edges.csv": PATH, "nodes.csv": PROSE, "gprops.csv": PROSE}, 40),
        ({"path.txt": PATH, "__MACOSX/._path.txt": PROSE, ".DS_Store": PROSE}, 40),
        ({"path.txt.gz": gzip.compress(PATH, mtime=0)}, 40),
    ],
)
def test_the_network_is_found_among_other_files(pack, files, nodes):
    assert counts(pack(files)) == (nodes, 39)


def test_two_networks_need_a_choice_which_a_scenario_keeps(command):
    with pytest.raises(InputError, match="'a/day1.txt', 'a/day2.txt'.*--member 'a/day1.txt'"):
        counts(zipped({"a/day1.txt": b"1 2\n", "a/day2.txt": PATH}))
    shown = json.loads(command("network", "download", "--member", "day2.txt", "--json").out)
    assert shown["links"] == 39
    assert "Took 'a/day2.txt' from the zip archive, and ignored 'a/day1.txt'." in shown["notes"]
    scenario = command("show", "network-sis", "--toml").out.split("[network]")[0]
    Path("s.toml").write_text(scenario + '[network]\nfile = "download"\nmember = "day2.txt"\n')
    assert load("s.toml").model().network.links == 39


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (zipped({"a.txt": PATH, "b.txt": PATH}), {"member": "c.txt"}, "Unknown member 'c.txt'"),
        (PATH, {"member": "a.txt"}, "is for archives"),
        (tar({"a.txt": PATH * 9})[:1500], {}, "cut short"),
        (zipped({"a.txt": PATH})[:-30], {}, "cut short"),
        (zstd.compress(PATH)[:-9], {}, "cut short"),
        (tar({".hidden": PATH}), {}, "holds no file"),
        (b"7z\xbc\xaf'\x1c", {}, "7-Zip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_refused(content, options, words):
    with pytest.raises(InputError, match=words):
        counts(content, **options)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: zipped({"a": data})])
def test_the_limit_is_on_the_unpacked_size(pack, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", len(PATH))
    assert counts(pack(PATH)) == (40, 39)
    with pytest.raises(InputError, match="unpacks past the limit"):
        counts(pack(PATH + b"\n"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_a_terabyte_is_refused_under_a_cap_on_memory():
    Path("large.zst").write_bytes(zstd.compress(b"1 2\n" * 25_000_000) * 10_000)
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))\n"
        "from micromacro.cli.main import main; main(['network', 'large.zst'])"
    )
    refused = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert refused.returncode == 2
    assert refused.stderr.startswith("Error: large.zst:") and "Use a smaller file" in refused.stderr
