"""The optional parts of the chart, and a stage in a process of its own."""

import sys
import threading
from contextlib import closing

import mesa
import numpy as np
import pytest

import micromacro as mm
from micromacro.viz.app import limits
from micromacro.viz.app.playing.live import BAND, Live
from micromacro.viz.app.playing.stage import Stage
from micromacro.viz.app.server.stages import RemoteStage

NETWORK = {"kind": "regular", "nodes": 1000, "degree": 4}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="stages have processes only on Linux")


def stepped(live, count):
    for _ in range(count):
        live.step()
    return live


def deviations(live, name):
    return np.array([values[BAND][live.numbers.index(name)] for _, values in list(live.samples)[1:]])


def test_the_band_of_a_decay_is_binomial_through_a_change_of_rate_and_an_alignment():
    decay = mm.define(rules=["A -> B @ r"], parameters={"r": 1}, initial={"A": 1}, network=NETWORK)
    decay = decay.set(every=0.01, seed=1)
    live = stepped(Live(decay, wanted=[BAND]), 70)
    live.retune(decay.set(r=3))
    left = np.exp(-np.cumsum([0.01] * 70 + [0.03] * 60))
    assert deviations(stepped(live, 60), "A") == pytest.approx(np.sqrt(left * (1 - left) / 1000), rel=1e-3)
    live.start_theories()
    share, left = live.now["agents"]["A"], np.exp(-0.03 * np.arange(1, 11))
    expected = np.sqrt(share * left * (1 - left) / 1000)
    assert deviations(stepped(live, 10), "A")[-10:] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["I", "cases"])
def test_the_live_band_is_that_of_the_whole_run(name):
    rules = ["S + I -> I + I @ 0.9 - 0.4 * (t > 3.1)", "I -> R @ 1", "S -> R @ once(at=2.5, share=0.2)"]
    keys = {"initial": {"S": 0.95, "I": 0.05}, "network": NETWORK, "observe": {"cases": "new(I)"}}
    scenario = mm.define(rules=rules, every=0.05, until=6, seed=1, **keys)
    live = stepped(Live(scenario, wanted=[BAND]), 120)
    # The live one starts from the links of its own first state, and the other from their mean.
    assert deviations(live, name) == pytest.approx(mm.noise(scenario, name).deviation[1:], rel=0.03)


def test_the_large_theories_follow_on_request_and_are_never_restarted_midway():
    scenario = mm.load("network-sis").set({"network.nodes": 200, "every": 0.05, "seed": 1})
    large = ["node", "link", "star"]
    assert Live(scenario).optional == [*large, BAND] and "node" not in Live(scenario).arms
    live = stepped(Live(scenario, wanted=large), 10)
    live.retune(scenario)
    stepped(live, 10)
    series = scenario.run(1, replicates=1, theories=large).series.query("observable == 'I' and time == 1")
    for arm in large:
        assert live.now[arm]["I"] == pytest.approx(series.query("arm == @arm")["value"].item(), rel=1e-3)
    live.start_theories()
    assert not live.followers.keys() & large and "Press Reset" in live.remarks["link"]


@on_linux
def test_a_stage_in_another_process_gives_the_same_frames():
    scenario = mm.load("network-sis").set({"network.nodes": 200, "every": 0.05, "seed": 1})
    with closing(RemoteStage()) as remote:
        here, there = ([own.begin(scenario, (), None, True), own.step(1)] for own in (Stage(), remote))
        assert here == there
        with pytest.raises(mm.InputError, match="at least 0"):
            remote.retune({"beta": -1})


@on_linux
def test_a_step_that_never_ends_holds_up_nobody_and_is_stopped(monkeypatch):
    class Endless(mesa.Model):
        def __init__(self, rng=None):
            super().__init__(rng=rng)
            self.datacollector = mesa.DataCollector({"one": lambda model: 1})

        def step(self):
            while True:
                pass

    def step_for_ever():
        with pytest.raises(mm.InputError, match="process has ended"):
            stuck.step(1)
        ended.set()

    endless, ended = mm.define(model=Endless, every=1, seed=1), threading.Event()
    with closing(RemoteStage()) as stuck, closing(RemoteStage()) as other:
        stuck.begin(endless, (), None, True)
        other.begin(mm.load("budworm").set(every=0.1, seed=1), (), None, True)
        threading.Thread(target=step_for_ever, daemon=True).start()
        assert [other.step(1).content["t"] for _ in range(3)] == [0.1, 0.2, 0.3]
        stuck.close()
        assert ended.wait(60)
        assert stuck.begin(endless, (), None, True).content["t"] == 0
        monkeypatch.setattr(limits, "STEP_SECONDS", 0.3)
        with pytest.raises(mm.InputError, match="gave no answer in 0.3 seconds"):
            stuck.step(1)
