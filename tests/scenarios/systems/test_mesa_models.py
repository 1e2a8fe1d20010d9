"""Any Mesa model beside a hand-written theory."""

import gc
import random
import runpy
from functools import partial
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest

import micromacro as mm

EXAMPLE = Path(__file__).parents[3] / "examples" / "virus_on_network.py"


class Decay(mesa.Model):
    """Collects only within its step, draws from numpy's global generator, and stops itself."""

    def __init__(self, atoms=200, chance=0.1, label="alive", rng=None):
        super().__init__(rng=rng)
        self.alive, self.chance = atoms, chance
        reporters = {label: "alive", "split": lambda m: [m.alive, atoms - m.alive], "mood": lambda m: "calm"}
        self.datacollector = mesa.DataCollector(reporters)

    def step(self):
        self.datacollector.collect(self)
        self.alive -= np.random.binomial(self.alive, self.chance)  # noqa: NPY002
        self.running = self.alive > 0


class Geometric(mm.Map):
    """Atoms decay independently."""

    variables = ("alive",)

    def advance(self, state):
        return state * (1 - self.params.chance)


class TooFast(Geometric):
    def advance(self, state):
        return state * (1 - 2 * self.params.chance)


def decay(**keys):
    return mm.define(
        **{"model": Decay, "theories": {"exact": Geometric, "fast": TooFast}, "until": 6, "seed": 1} | keys
    )


def test_an_exact_map_agrees_and_a_wrong_one_differs():
    measures = [mm.Trajectory("alive"), mm.ReturnMap("alive", bins=2)]
    verdicts = decay().run(replicates=100, measures=measures).verdicts
    assert verdicts.groupby("arm")["verdict"].agg(set).to_dict() == {"exact": {"agrees"}, "fast": {"differs"}}


def test_distributions_are_kept_and_a_model_that_stops_covers_the_grid():
    result = decay().run(replicates=2, chance=1, every=2, measures=["alive", "Distribution(split)"])
    assert result.summary["stop_reasons"] == {"stopped": 2}
    assert list(result.summary["observables"]) == ["alive", "split"]
    split = mm.read(result.save("out")).series.query("observable == 'split' and replicate == 0")
    assert split[["time", "index", "value"]].to_numpy().tolist()[-2:] == [[6, 0, 0], [6, 1, 200]]
    with pytest.raises(mm.InputError, match="a file holds no code"):
        mm.load("out").run()


def test_an_awkward_observable_survives_the_tables():
    result = decay(theories={}, parameters={"label": 'left, "alive"'}).run(replicates=2, chance=0)
    assert mm.read(result.save("out")).measures.iloc[0][["observable", "value"]].tolist() == [
        'left, "alive"',
        200,
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": {"chanse": 1}}, "Did you mean 'chance'"),
        ({"parameters": {"label": "=1+1"}}, "cannot name an observable"),
        ({"parameters": {"label": "living"}}, "Geometric has the variable 'alive'"),
        ({"parameters": {"atoms": [1]}}, "functools.partial"),
        ({"model": lambda: Decay()}, "takes no seed"),
        ({"model": lambda rng: mesa.Model(rng=rng)}, "reports nothing"),
        ({"theories": {"exact": Geometric(None)}}, "Give the classes"),
        ({"every": 0.5}, "whole steps"),
        ({"engine": "compiled"}, "runs as it is written"),
    ],
)
def test_mistakes_are_found_before_the_runs(keys, words):
    with pytest.raises(mm.InputError, match=words):
        decay(**keys).run()


@pytest.fixture(scope="module")
def virus():
    return runpy.run_path(str(EXAMPLE))["virus"]


def test_mesas_virus_is_well_mixed_at_high_degree_only(virus):
    result = virus.sweep(
        avg_node_degree=[2, 24], virus_spread_chance=0.04, replicates=10, jobs=2, measure="Infected"
    )
    # The endemic level is N (1 - check * recovery / (spread * degree)).
    assert result.verdicts["theory"].tolist() == pytest.approx([75, 143.75], rel=0.01)
    assert result.verdicts["verdict"].tolist() == ["differs", "agrees"]


def test_mesas_virus_repeats_although_its_graph_is_unseeded_and_leaves_nothing_behind(virus):
    small, before = virus.set(num_nodes=40, until=5, replicates=3), random.getstate()
    pd.testing.assert_frame_equal(small.run().series, small.run().series, check_exact=True)
    assert random.getstate() == before
    gc.collect()
    assert [item for item in gc.get_objects() if type(item).__name__ == "VirusOnNetwork"] == []


def test_a_keyword_named_like_a_setting_must_be_spelled_out():
    scenario = decay(model=lambda tolerance=0.5, rng=None: Decay(chance=tolerance, rng=rng), theories={})
    with pytest.raises(mm.InputError, match="parameters.tolerance"):
        scenario.set(tolerance=1)
    scenario.sweep({"parameters.tolerance": [0, 1]}, replicates=2, jobs=1, out="out", measure="alive")
    assert mm.read("out").measures["value"].tolist() == [200, 0]


class Scheduled(mesa.Model):
    def __init__(self, simulator, rng=None):
        super().__init__(rng=rng)
        self.rung, self.simulator = 0, simulator
        simulator.setup(self)
        simulator.schedule_event_absolute(self.ring, 3)
        self.datacollector = mesa.DataCollector({"rung": "rung"})

    def ring(self):
        self.rung += 1


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_scheduled_events_fire():
    series = mm.define(model=Scheduled, until=4, replicates=1).run().series
    assert series["value"].tolist() == [0, 0, 0, 1, 1]


def test_what_a_model_is_bound_to_or_calls_belongs_to_the_study():
    def maker(weights, helper):
        return partial(
            lambda weights, atoms=9, rng=None: Decay(atoms, helper(weights[0]), rng=rng), weights=weights
        )

    def sweep(model):
        return decay(model=model, theories={}, replicates=1).sweep(atoms=[5], jobs=1, out="out")

    sweep(maker([0.1], lambda x: x))
    assert sweep(maker([0.1], lambda x: x)).summary["runs_reused"] == 1
    for changed in (maker([0.2], lambda x: x), maker([0.1], lambda x: x / 2)):
        with pytest.raises(mm.InputError, match="its code is"):
            sweep(changed)
