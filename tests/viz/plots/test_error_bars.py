import pytest

import micromacro as mm


def test_an_interval_that_ends_at_its_value_is_drawn():
    """With no case left, a bias is the top of its own interval, and a mean of three can round past that."""
    scenario = mm.load("network-sis").set({"network.nodes": 100}, until=40, replicates=3, seed=1)
    result = scenario.sweep(beta="0:0.02:30", theory="pair", measure="I", jobs=1)
    verdicts = result.verdicts
    assert verdicts["bias"].to_numpy() == pytest.approx(verdicts["high"].to_numpy(), rel=1e-12, abs=0)

    (bars,) = result.plot().figure.axes[-1].containers
    ends = [segment[:, 1] for segment in bars.lines[2][0].get_segments()]
    assert [low for low, _ in ends] == pytest.approx(verdicts["low"].tolist())
    assert [high for _, high in ends] == pytest.approx(verdicts["high"].tolist())
