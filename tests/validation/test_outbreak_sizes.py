"""SIR from one case on a large 6-regular graph, against its exact chance and final size."""

import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

RUNS = 1000


@pytest.mark.parametrize(
    ("beta", "chance", "size", "nodes"), [(0.3, 0.22609, 0.35972, 30_000), (0.5, 0.59925, 0.83409, 10_000)]
)
def test_agents_and_pair_give_the_exact_values(beta, chance, size, nodes):
    sir = mm.load("network-sir").set({"network.nodes": nodes}, beta=beta, until=150, every=5, theories="pair")
    rows = sir.run(replicates=RUNS, seed=1, jobs=1).verdicts.set_index("measure")
    final, major = rows.loc["Final"], rows.loc["OutbreakChance"]
    assert major["theory"] == pytest.approx(chance, abs=1e-5)
    assert major["agents"] == pytest.approx(chance, abs=3 * (chance * (1 - chance) / RUNS) ** 0.5)
    assert final["theory"] == pytest.approx(size, abs=1e-3)
    assert final["agents"] == pytest.approx(size, rel=0.02)
    assert (final["verdict"], final["conditional"]) == ("agrees", True)
