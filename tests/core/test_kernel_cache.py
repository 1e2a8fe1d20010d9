import os
import subprocess
import sys
from pathlib import Path

PROGRAM = """
from micromacro.core.compiled import kernel

@kernel
def square(x):
    return x * x

print(square(7), len(square.stats.cache_hits))
"""


def run():
    """The kernel's answer, whether it came from the cache, and whether damage was noted."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    done = subprocess.run([sys.executable, "square.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return (*map(int, done.stdout.split()), "was damaged, and is being rebuilt" in done.stderr)


def overwritten_midway(content):
    middle = len(content) // 2
    return content[:middle] + bytes(byte ^ 0xFF for byte in content[middle:][:64]) + content[middle + 64 :]


def test_a_damaged_cache_is_rebuilt_with_a_note():
    Path("square.py").write_text(PROGRAM)
    assert run() == (49, 0, False)
    for suffix, damage in [("nbi", lambda content: content[:40]), ("nbc", overwritten_midway)]:
        (path,) = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == (49, 0, True)
    assert run() == (49, 1, False)
