import math

import pytest
from matplotlib import pyplot

import micromacro as mm

ARMS = {"usual": {}, "same": {}, "fast": {"gamma": 2}}
DECAY = mm.load("network-sis").set({"network.nodes": 2000}, beta=0, until=1, replicates=10, seed=1, arms=ARMS)


def test_arms_are_judged_against_the_first_and_open_again():
    result = DECAY.run(measures=[mm.TimeMean("I", start=1, steady=False), mm.Trajectory("I")], jobs=1)
    values = result.measures.set_index("arm")
    assert values["low"]["fast"] < 0.1 * math.exp(-2) < values["high"]["fast"]
    assert values["value"]["pair"] == pytest.approx(0.1 / math.e)
    assert result.verdicts.query("arm == 'same'")["bias"].tolist() == [0, 0]
    assert "fast differs from usual. It lowers the mean of I" in repr(result)
    again = mm.read(result.save("out"))
    assert again.series.equals(result.series) and again.scenario.settings.arms == ARMS


def test_a_sweep_of_arms_resumes_and_draws():
    options = {"beta": [0, 0.05], "hysteresis": "up", "jobs": 1, "out": "out", "theories": []}
    assert DECAY.sweep(**options).summary["runs_reused"] == 0
    result = DECAY.sweep(**options)
    assert result.summary["runs_reused"] == 60
    assert [text.get_text() for text in result.plot().figure.legends[0].texts][:2] == ["same", "fast"]
    pyplot.close("all")


def test_choosing_arms_and_setting_what_they_differ_in():
    bursts = mm.load("cgl-bursts")
    assert list(bursts.set(arms="controlled,free").settings.arms) == ["controlled", "free"]
    assert bursts.set(control="none").settings.arms is None
    assert bursts.set(arms=["free"], control="everywhere").settings.arms is None
    assert DECAY.set(gamma=3).settings.arms == ARMS


@pytest.mark.parametrize(
    ("arms", "message"),
    [
        ("fsat", "Did you mean 'fast'"),
        ({"a": {"beta": -1}}, "at least 0"),
        ({"a": {"until": 3}}, "cannot set until"),
        ({"=a": {}}, "cannot name an arm"),
        ({"pair": {}}, "name of a theory"),
        (3, "Give a table"),
    ],
)
def test_bad_arms(arms, message):
    with pytest.raises(mm.InputError, match=message):
        DECAY.run(arms=arms)
