"""Real files, found through MICROMACRO_NETWORKS. Reference values for SIS are from EoN 2.0, at gamma = 1."""

import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [
        ("Workplace.csv", 92, 755),
        ("Friendship-network_data_2013.csv.gz", 134, 406),
        ("highschool_friendship_arclist.net", 134, 406),
        ("CA-GrQc.txt", 5242, 14484),
        ("asoiaf-book1-edges.csv", 187, 684),
        ("foodweb-baydry.konect", 128, 2106),
        ("chesapeake.mtx", 39, 170),
    ],
)
def test_counts(networks, name, nodes, links):
    network = mm.read_network(networks / name)
    assert (network.nodes, network.links) == (nodes, links)


@pytest.mark.parametrize(
    ("name", "infected", "beta", "agents", "error", "theories"),
    [
        ("Workplace.csv", 0.3, 0.2, 0.660, 0.002, [0.69536, 0.66791, 0.68922]),
        ("CA-GrQc.txt", 0.1, 0.3, 0.266, 0.001, [0.39681, 0.38947, 0.30406]),
        ("CA-GrQc.txt", 0.1, 0.5, 0.398, 0.001, [0.63808, 0.53045, 0.60663]),
    ],
)
def test_sis_table(networks, name, infected, beta, agents, error, theories):
    scenario = mm.load("network-sis").set(
        {"initial.I": infected}, network=networks / name, beta=beta, measures="I"
    )
    scenario = scenario.set(theories=["mean-field", "degree", "pair", "degree-pair"])
    result = scenario.run(until=40, replicates=200, seed=1)
    ours = result.measures.iloc[0]
    our_error = (ours["high"] - ours["low"]) / 4
    assert ours["value"] == pytest.approx(agents, abs=3 * np.hypot(error, our_error))
    steady = scenario.run(until=400, replicates=1, seed=1).verdicts["theory"]
    assert steady.tolist()[:3] == pytest.approx(theories, abs=5e-6)
    if name == "CA-GrQc.txt":
        assert set(result.verdicts["verdict"]) == {"differs"}
