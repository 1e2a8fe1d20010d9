import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.validation,
    pytest.mark.skipif(sys.platform != "linux", reason="it needs a memory cap"),
]


def test_every_input_gives_a_result_or_a_clear_error():
    fuzzer = Path(__file__).parents[1] / "fuzzer.py"
    outcome = subprocess.run([sys.executable, "-P", fuzzer, "1500", "1"], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr
