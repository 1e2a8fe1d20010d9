"""Memory stays flat over 2,000 runs."""

import json

import pytest
from processes import started

pytestmark = pytest.mark.validation

# The peak after a sweep of 200 runs, and after one of 2,000 in the same process.
SCRIPT = """
import json, resource, sys
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork
import micromacro as mm

sis = mm.load("network-sis").set(until=2, every=0.1, seed=1)
scenario, key = {
    "compiled": (sis.set({"network.nodes": 20_000}), "beta"),
    "mesa": (sis.set({"network.nodes": 300}, engine="mesa", every=0.5), "beta"),
    "own-model": (mm.define(model=VirusOnNetwork, parameters={"num_nodes": 50}, until=5), "recovery_chance"),
}[sys.argv[1]]
peaks = []
for points in (10, 100):
    scenario.sweep({key: f"0.1:0.3:{points}"}, replicates=20, jobs=1, out=f"out{points}")
    peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
print(json.dumps([peak * (1 if sys.platform == "darwin" else 1024) for peak in peaks]))
"""


@pytest.mark.parametrize("case", ["compiled", "mesa", "own-model"])
def test_1800_more_runs_take_under_30_megabytes(case):
    """Each model holds 100 kB or more, so keeping them would take at least 180 MB."""
    with started("-c", SCRIPT, case) as process:
        out, errors = process.communicate()
    assert process.returncode == 0, errors
    few, many = json.loads(out)
    print(case, few / 1e6, many / 1e6)
    assert many - few < 30e6
