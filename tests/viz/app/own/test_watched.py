"""A user's own model as it plays on the page: its numbers, its memory and its mistakes."""

import gc
import random
import weakref

import mesa
import numpy as np
import pytest
from own_models import watch

import micromacro as mm
from micromacro.viz.app.own.watched import forget
from micromacro.viz.app.playing.scenes import Painter


class Drift(mesa.Model):
    """Draws from all four generators, makes agents as it goes, and may stop or fail."""

    def __init__(self, stop=1000, fail=1000, rng=None):
        super().__init__(rng=rng)
        self.total, self.ticks, self.stop, self.fail = 0, 0, stop, fail
        reporters = {"total": "total", "noise": lambda model: random.random()}
        self.datacollector = mesa.DataCollector(reporters, {"id": "unique_id"}, tables={"log": ["tick"]})

    def step(self):
        self.ticks += 1
        draws = random.random() + np.random.random() + self.random.random() + self.rng.random()  # noqa: NPY002
        self.total += draws + mesa.Agent(self).unique_id + 1 / (self.fail - self.ticks)
        self.running = self.ticks < self.stop
        self.datacollector.collect(self)
        self.datacollector.add_table_row("log", {"tick": self.ticks})


def first_and_count(model):
    totals = model.datacollector.model_vars["total"]
    return totals[0] + len(totals)


class Remembering(Drift):
    def step(self):
        super().step()
        self.total += first_and_count(self)


@pytest.mark.parametrize("kind", [Drift, Remembering])
def test_two_watched_in_turn_each_give_their_first_replicate(kind):
    scenarios = [mm.define(model=kind, until=24, every=2, seed=seed).set(stop=19) for seed in (1, 2)]
    models, seen = [watch(scenario, 2) for scenario in scenarios], [[], []]
    painter = Painter(lambda agent: {"color": agent.random.random() + agent.rng.random() + random.random()})
    for _ in range(13):
        for model, samples in zip(models, seen, strict=True):
            samples.append(model.observe())
            painter.picture(model)
            model.step()
            forget(model)
    for scenario, samples in zip(scenarios, seen, strict=True):
        result = scenario.run(replicates=1, jobs=1)
        for name in ("total", "noise"):
            assert [x[name] for x in samples] == pytest.approx(
                result.curves(name)["value"].tolist(), rel=1e-6
            )
    assert models[0].t == 26 and "stopped itself at t = 19" in models[0].caution


def test_memory_stays_flat_and_a_discarded_model_is_freed():
    model = watch(mm.define(model=Drift))
    for _ in range(50):
        model.step()
        forget(model)
    collector, alive = model.model.datacollector, weakref.ref(model.model)
    assert len(collector.model_vars["total"]) == len(collector._agent_records) == 3
    assert collector.tables["log"]["tick"] == [48, 49, 50]
    model.discard()
    del collector
    gc.collect()
    assert alive() is None


def test_a_mistake_is_named_with_its_line():
    model = watch(mm.define(model=Drift).set(fail=1))
    line = Drift.step.__code__.co_firstlineno + 3
    for _ in range(2):
        with pytest.raises(mm.InputError, match=f"test_watched.py, line {line}, with ZeroDivisionError"):
            model.step()
    for portrayal, message in [
        (lambda agent: agent.colour, r"agent_portrayal failed in test_watched.py, line \d+, with Attr"),
        (lambda agent: "red", "gave 'red'. Return an AgentPortrayalStyle"),
        (lambda agent: {"color": "reddish"}, "the color 'reddish'. Give a name"),
        (lambda agent: {"size": float("nan")}, "size = nan"),
    ]:
        with pytest.raises(mm.InputError, match=message):
            Painter(portrayal).picture(model)
