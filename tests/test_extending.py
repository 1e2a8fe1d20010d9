"""A closure, an engine and a hand-written system, all from outside the package."""

import math
from pathlib import Path

import numpy as np
import pytest
from pydantic import Field

import micromacro as mm
from micromacro.agents.engines import choice
from micromacro.agents.engines.engine import Engine
from micromacro.core.rules.features import BASIC, Feature
from micromacro.core.rules.reactions import LinkChange, NodeChange
from micromacro.meanfield.derived import offered
from micromacro.meanfield.derived.closure import Closure
from micromacro.meanfield.derived.jumps import Jump

SIS = mm.load("network-sis").set(network={"kind": "regular", "nodes": 2000, "degree": 4}, beta=0.6, seed=1)


class OneLinkLess(Closure):
    """One neighbour of each node is the one that infected it, and does not count."""

    def jumps(self, time, shares):
        for reaction in self.reactions:
            if isinstance(reaction, NodeChange):
                yield Jump(reaction.rate * shares.nodes[reaction.old], [(reaction.old, reaction.new)])
            elif isinstance(reaction, LinkChange):
                first, second = shares.nodes[list(reaction.before)]
                flux = reaction.rate * (self.mean_degree - 1) * first * second
                yield Jump(flux, [(end.old, end.new) for end in reaction.ends])


@pytest.fixture(params=["in the list", "in one scenario"])
def with_closure(request, monkeypatch):
    if request.param == "in one scenario":
        return lambda scenario: scenario.with_theory("one-less", OneLinkLess)
    monkeypatch.setitem(offered.THEORIES, "one-less", OneLinkLess)
    return lambda scenario: scenario


def test_a_closure_gets_a_verdict_equations_and_a_threshold_from_its_jumps(with_closure):
    scenario = with_closure(SIS)
    means = scenario.run(until=80, replicates=3).verdicts.query("observable == 'I' and measure == 'TimeMean'")
    small = ["mean-field", "degree", "pair", "degree-pair"]
    assert means["arm"].tolist() == [*small, "one-less", "node", "link", "star"]
    assert means["theory"].iloc[4] == pytest.approx(1 - 1 / (0.6 * 3))
    theory = scenario.theories["one-less"]
    assert "d[I]/dt = beta <k> [S] [I] - beta [S] [I] - gamma [I]" in theory.equations()
    (point,) = theory.bifurcate(beta=(0.1, 1)).special_points
    assert point.parameters["beta"] == pytest.approx(1 / 3, rel=1e-5)


def test_a_closure_is_left_out_of_what_it_does_not_say_that_it_follows(with_closure):
    rewiring = with_closure(mm.load("adaptive-sirs").set({"network.nodes": 200}))
    left_out = rewiring.run(until=10, replicates=2, seed=1).summary["left_out"]
    assert left_out["one-less"] == "It cannot follow rules that rewire."


class Leaping(Engine):
    """Nodes that ignore each other need no events: each one's next state follows from a matrix."""

    name = "leaping"
    follows = BASIC - {Feature.LINKS}

    def __init__(self, model):
        self.model, codes = model, model.rules.codes
        self.generator = np.zeros((len(codes), len(codes)))
        for rule in model.rules.rules:
            ((old, new, _),) = rule.changes
            self.generator[codes[old], [codes[new], codes[old]]] += np.array([1, -1]) * model.rates[rule.text]

    def advance(self, time, end):
        from scipy.linalg import expm

        population = self.model.population
        thresholds = expm(self.generator * (end - time)).cumsum(axis=1)[population.codes, :-1]
        population.assign_all((self.model.rng.random((population.codes.size, 1)) > thresholds).sum(axis=1))
        return True


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_engine_is_chosen_for_what_it_can_run_and_for_nothing_else(jobs):
    choice.ENGINES.insert(0, Leaping)
    try:
        flipping = mm.define(rules=["A -> B @ 3", "B -> A @ 1"], initial={"A": 1}, until=0.5, every=0.25)
        spreading = mm.load("network-sis")
    finally:
        choice.ENGINES.remove(Leaping)
    result = flipping.run(replicates=4, seed=1, jobs=jobs)
    assert result.summary["engine"] == "leaping"
    final = result.curves("B").query("time == 0.5")["value"]
    assert final.mean() == pytest.approx(0.75 * (1 - math.exp(-2)), abs=4 * 0.48 / math.sqrt(40_000))
    assert (
        final.tolist()
        != flipping.run(replicates=4, seed=1, engine="compiled").curves("B")["value"].tolist()[2::3]
    )
    assert (spreading.model().engine, flipping.model(engine="mesa").engine) == ("compiled", "mesa")


class UrnParameters(mm.Parameters):
    balls: int = Field(default=500, ge=1, description="the number of balls")
    chance: float = Field(
        default=0.1, ge=0, le=1, description="the chance that a ball changes urns in a step"
    )


class Ball(mm.Agent):
    hooks = ("hop",)

    def hop(self):
        if self.rng.random() < self.model.params.chance:
            self.model.left[self.index] ^= True


class Urns(mm.PhasedModel):
    declaration, stock_agent = UrnParameters, Ball
    units = {"left": "share of balls"}
    structural = ("balls",)

    def build_state(self):
        self.left = np.ones(self.params.balls, bool)

    def make_agents(self):
        self.add_agents(self.params.balls)

    def compute_observables(self):
        return {"right": 1 - self.left.mean(), "left": self.left.mean()}


class FastUrns(Urns):
    def compiled_step(self):
        self.left ^= self.rng.random(self.left.size) < self.params.chance
        return True

    def state(self):
        return {"left": self.left.copy()}

    def restore_state(self, state):
        self.left[:] = state["left"]


class Relaxing(mm.Map):
    """Balls move independently."""

    variables = ("left",)

    def advance(self, state):
        return state + self.params.chance * (1 - 2 * state)


def urns(model=FastUrns, **keys):
    return mm.define(model=model, theories={"exact": Relaxing}, **{"until": 10, "seed": 1} | keys)


@pytest.mark.parametrize(("model", "engine"), [(Urns, "mesa"), (FastUrns, "compiled")])
def test_a_hand_written_system_runs_beside_its_theory_and_opens_again(model, engine):
    result = urns(model).run(replicates=60, measures=mm.Trajectory("left"))
    assert (result.summary["engine"], result.verdicts["verdict"].tolist()) == (engine, ["agrees"])
    assert result.curves("left", "exact")["value"].tolist() == pytest.approx(0.5 + 0.5 * 0.8 ** np.arange(11))
    assert result.summary["observables"] == {"left": "share of balls", "right": ""}
    again = mm.read(result.save("out"))
    assert repr(again) == repr(result)
    with pytest.raises(mm.InputError, match="a file holds no code"):
        again.scenario.run()


def test_a_hand_written_system_sweeps_on_workers_with_hysteresis_and_resumes():
    options = {"chance": [0, 1], "hysteresis": "up", "until": 1, "replicates": 2, "out": "out"}
    assert urns().sweep(jobs=2, **options).curves("left")["value"].tolist() == [1, 1, 1, 1, 1, 0, 1, 0]
    assert urns().sweep(jobs=1, **options).summary["runs_reused"] == 4
    assert mm.read("out").points["chance"].tolist() == [0, 1]


def test_a_hand_written_system_takes_a_users_agent():
    class Stuck(Ball):
        def hop(self):
            pass

    with pytest.warns(UserWarning, match="stock rules"):
        result = urns().with_agent(Stuck).run(replicates=2)
    assert set(result.curves("left")["value"]) == {1}
    assert mm.read(result.save("out")).scenario.system.agent_name.endswith("Stuck")


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        (FastUrns, {"parameters": {"chance": 2}}, "at most 1"),
        (FastUrns, {"network": {"kind": "regular"}}, "has no network"),
        (Urns, {"engine": "compiled"}, "no method compiled_step"),
        (Urns, {"vary": {"chance": [0, 1]}, "hysteresis": True}, "state and restore_state"),
        (type("Bare", (mm.HandWrittenModel,), {}), {}, "build_state, compute_observables, advance_to"),
        (type("Slip", (Urns,), {"can_die_out": ("Left",)}), {}, "observes only right, left"),
    ],
)
def test_mistakes_in_a_hand_written_system_get_their_remedy(model, keys, words):
    with pytest.raises(mm.InputError, match=words):
        urns(model, **keys).run()
    assert not Path("results").exists()
