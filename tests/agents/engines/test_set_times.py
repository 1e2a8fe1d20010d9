"""Waiting times, set moments and rates that vary in time, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import micromacro as mm
from micromacro.agents.engines.general.engine import GeneralEngine

WAITS = {
    "gamma(mean=2, shape=0.6)": stats.gamma(0.6, scale=2 / 0.6),
    "lognormal(mean=2, sd=1.5)": stats.lognorm(math.sqrt(math.log(1.5625)), scale=2 / 1.25),
    "weibull(mean=2, shape=1.7)": stats.weibull_min(1.7, scale=2 / special.gamma(1 + 1 / 1.7)),
}
both_engines = pytest.mark.parametrize("engine", ["compiled", "mesa"])
every_way = pytest.mark.parametrize("engine", ["compiled", GeneralEngine, "mesa"], ids=str)


def lone(nodes):
    return mm.Network(nodes, np.zeros((0, 2), int))


def finished(*arguments, **options):
    model = mm.RuleModel(*arguments, **{"rng": 1} | options)
    while model.running:
        model.step()
    return model


def curves(*arguments, **options):
    return finished(*arguments, **options).datacollector.model_vars


def assert_share(share, chance, nodes):
    assert stats.binomtest(round(share * nodes), nodes, chance).pvalue > 1e-4


def nodes_for(engine):
    return 1500 if engine == "mesa" else 30_000


@both_engines
@pytest.mark.parametrize("wait", WAITS)
def test_a_wait_has_its_law(wait, engine):
    law, nodes = WAITS[wait], nodes_for(engine)
    left = curves([f"A -> B @ after {wait}"], lone(nodes), {"A": 1}, engine=engine, every=0.7, until=4.2)["B"]
    assert law.mean() == pytest.approx(2)
    expected = np.diff([*law.cdf(0.7 * np.arange(7)), 1])
    assert stats.chisquare(nodes * np.diff([*left, 1]), nodes * expected).pvalue > 1e-4


@both_engines
def test_competing_waits_and_a_rate(engine):
    rules = [f"A -> {state} @ after {wait}" for state, wait in zip("BCD", WAITS, strict=True)]
    rules, nodes = [*rules, "A -> E @ 0.4 * t", "A -> F @ after fixed(1.5)"], nodes_for(engine)
    found = finished(rules, lone(nodes), {"A": 1}, engine=engine, every=0.9).observe()
    laws = [*WAITS.values(), stats.rayleigh(scale=0.4**-0.5)]

    def density(time, winner):
        return math.prod(law.pdf(time) if law is winner else law.sf(time) for law in laws)

    for state, law in zip("BCDE", laws, strict=True):
        assert_share(found[state], integrate.quad(density, 0, 1.5, (law,), epsabs=1e-5)[0], nodes)
    assert_share(found["F"], density(1.5, None), nodes)


@both_engines
@pytest.mark.parametrize("every", [0.3, 2.5])
def test_a_fixed_wait_starts_anew_at_each_entry(every, engine):
    """A stay of 1 unbroken by B -> C -> B ends in D. The fast way back hides nothing but the new start."""
    rules, nodes = ["B -> D @ after fixed(1)", "B -> C @ 1", "C -> B @ 1e9"], nodes_for(engine)
    found = finished(rules, lone(nodes), {"B": 1}, engine=engine, every=every, until=1.7).observe()
    assert_share(found["D"], math.exp(-1) * (1 + 0.7), nodes)


@both_engines
@pytest.mark.parametrize("every", [0.1, 0.5, 3])
def test_fixed_waits_end_at_their_very_times(every, engine):
    rules = ["A -> B @ after fixed(1)", "B -> A @ after fixed(0.5)"]
    found = curves(rules, lone(3), {"A": 1}, engine=engine, every=every, until=6)["B"]
    assert found == [round(step * every, 9) % 1.5 >= 1 for step in range(len(found))]


@both_engines
def test_a_rule_that_leaves_a_node_in_its_state_leaves_its_clock(engine):
    rules = ["S + I -> E + I @ 20", "E -> S @ 20", "I -> R @ after fixed(1)"]
    found = curves(rules, mm.Network(2, [(0, 1)]), {"I": [0]}, engine=engine, every=0.5, until=1)
    assert found["R"] == [0, 0, 0.5]


@both_engines
def test_a_link_transmits_within_a_fixed_period(engine):
    nodes, rules = nodes_for(engine), ["S + I -> E + I @ 0.8", "I -> R @ after fixed(1.5)"]
    pairs = mm.Network(nodes, np.arange(nodes).reshape(-1, 2))
    found = finished(rules, pairs, {"I": range(0, nodes, 2)}, engine=engine).observe()
    assert_share(2 * found["E"], 1 - math.exp(-1.2), nodes // 2)


@every_way
def test_once_takes_its_exact_number_and_the_hubs(engine):
    star = mm.Network(10, [(0, 1), (0, 2), (0, 3), (1, 2), (1, 4)])
    rules = ["S -> V @ once(at=0, count=2, by=degree)", "S -> W @ once(at=2, share=0.75)"]
    model = mm.RuleModel([*rules, "S -> X @ once(at=30, count=99)"], star, {"S": 1}, engine=engine, rng=1)
    while model.running:
        model.step()
    found = model.datacollector.model_vars
    assert [model.state_of(0), model.state_of(1)] == ["V", "V"]
    assert (found["V"][:2], found["W"][:3], found["X"][29:31]) == ([0, 0.2], [0, 0, 0.6], [0, 0.2])


@every_way
@pytest.mark.parametrize("every", [0.37, 10])
@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        ("0.3 * (t > 7)", 0.9),
        ("500 * (t >= 3.3) * (t < 3.302)", 1),
        ("100 * exp(-((t - 5) / 0.005)^2)", 0.5 * math.sqrt(math.pi)),
        ("0.1 / sqrt(t + 1e-12)", 0.2 * math.sqrt(10)),
        ("0.1 * (1 + sin(200 * t))", 1 + (1 - math.cos(2000)) / 2000),
    ],
)
def test_a_late_sharp_or_fast_rate_is_not_missed(rate, hazard, every, engine):
    nodes = nodes_for(engine) // 3
    found = finished([f"A -> B @ {rate}"], lone(nodes), {"A": 1}, engine=engine, every=every, until=10)
    assert_share(found.observe()["A"], math.exp(-hazard), nodes)


@every_way
@pytest.mark.parametrize("every", [0.3, 10])
@pytest.mark.parametrize("rate", ["0.01 * (2 - t)", "0.01 - (t > 2)", "0.01 - (t > 2) * (t < 2.01)"])
def test_a_negative_rate_stops_the_run_with_its_rule_and_time(rate, every, engine):
    with pytest.raises(mm.InputError, match="turns negative at t = ") as caught:
        finished([f"A -> B @ {rate}"], lone(20), {"A": 1}, engine=engine, every=every, until=10)
    message = str(caught.value)
    assert f"A -> B @ {rate}" in message and "max(0, ...)" in message
    assert float(message.split("at t = ")[1].split(". ")[0]) == pytest.approx(2, abs=1e-3)


@both_engines
@pytest.mark.parametrize(
    ("rate", "fault"),
    [
        ("0.01 - n(I)", "turns negative at t = 1.25, for the node 1"),
        ("0.01 - share(I)", "turns negative at t = 1.25"),
        ("sqrt(0.0001 - n(I))", "is undefined at t = 1.25, for the node 1"),
        ("0.01 / (1 - n(I))", "passes 1e.12 at t = 1.25, for the node 1"),
    ],
)
def test_an_event_that_spoils_a_rate_stops_the_run(rate, fault, engine):
    rules = [f"S -> R @ {rate}", "E -> I @ after fixed(1.25)"]
    with pytest.raises(mm.InputError, match=fault):
        finished(rules, mm.Network(2, [(0, 1)]), {"E": [0]}, engine=engine, until=5)


class Seasonal(mm.Node):
    def rate(self, rule, partner):
        return super().rate(rule, partner) * (1 + math.sin(4 * self.model.t))


class Bounded(Seasonal):
    def rate_ceiling(self, rule, partner):
        return 2 * mm.Node.rate(self, rule, partner)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("every", [0.1, 0.7, 5])
@pytest.mark.parametrize("rate", ["0.8", "0.8 * t"])
def test_an_agent_with_a_ceiling_is_exact_for_any_every(rate, every):
    model = finished([f"A -> B @ {rate}"], lone(2000), {"A": 1}, agent=Bounded, every=every, until=1.2)
    hazard, _ = integrate.quad(lambda t: 0.8 * (t if "t" in rate else 1) * (1 + math.sin(4 * t)), 0, 1.2)
    assert_share(model.observe()["A"], math.exp(-hazard), 2000)


def test_an_agent_without_a_ceiling_gets_one_warning():
    with pytest.warns(UserWarning, match="Seasonal.rate changes with time alone.*rate_ceiling") as caught:
        finished(["A -> B @ 0.1"], lone(20), {"A": 1}, agent=Seasonal, until=5)
    assert len(caught) == 1


def test_a_rate_above_its_ceiling_is_refused():
    class Low(Seasonal):
        def rate_ceiling(self, rule, partner):
            return 1

    with pytest.raises(mm.InputError, match="above its rate_ceiling of 1. Raise"):
        finished(["A -> B @ 1"], lone(50), {"A": 1}, agent=Low, until=5)


@pytest.mark.filterwarnings("error")
def test_the_engine_applies_the_shared_factor_and_does_not_warn_of_it():
    class Twice(mm.Node):
        def rate(self, rule, partner):
            assert super().rate(rule, partner) == 0.25
            return 0.5

    model = finished(["A -> B @ 0.25 * t"], lone(2000), {"A": 1}, agent=Twice, until=2)
    assert_share(model.observe()["A"], math.exp(-1), 2000)
