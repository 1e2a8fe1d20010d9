"""The agents against values that were found apart from this package. Errors are standard errors."""

import numpy as np
import pytest

import micromacro as mm
from micromacro.spaces.sources import as_source

pytestmark = pytest.mark.validation

SIS = ["S + I -> I + I @ beta", "I -> S @ 1"]
GAMMA_SIR = ["S + I -> I + I @ beta", "I -> R @ after gamma(mean=1, shape=3)"]
MAJORITY = ["S -> I @ 0.1 + 0.8 * (n(I) > k / 2)", "I -> S @ 0.1 + 0.8 * (n(S) > k / 2)"]
UP = "1 / (1 + exp(2 * (k - 2 * n(I)) / 2.5))"


def regular(nodes, degree):
    return as_source({"kind": "regular", "nodes": nodes, "degree": degree}).build(1)


def series(name, *arguments, **options):
    model = mm.RuleModel(*arguments, **options)
    while model.running:
        model.step()
    return model.datacollector.model_vars[name]


def assert_mean(values, expected, error=0):
    ours = np.std(values, ddof=1) / np.sqrt(len(values))
    assert np.mean(values) == pytest.approx(expected, abs=3 * np.hypot(error, ours))


@pytest.mark.parametrize(("beta", "size"), [(0.3, 0.50022), (0.5, 0.89580)])
def test_the_final_size_with_gamma_periods(beta, size):
    """It is 1 - u^6, where u = 1 - T + T u^5. The 30 first cases move it by less than 0.001."""
    network, initial = regular(200_000, 6), {"I": {"count": 30}}
    runs = [series("R", GAMMA_SIR, network, initial, beta=beta, every=500, rng=x) for x in range(12)]
    assert_mean([run[-1] for run in runs], size, 0.0003)


@pytest.mark.parametrize(("beta", "chance"), [(0.3, 0.41502), (0.5, 0.80040)])
def test_the_chance_of_an_outbreak_with_gamma_periods(beta, chance):
    network, major = regular(10_000, 6), []
    for seed in range(1000):
        model = mm.RuleModel(GAMMA_SIR, network, {"I": {"count": 1}}, beta=beta, every=2, rng=seed)
        while (now := model.observe())["I"] > 0 and now["S"] > 0.98:
            model.step()
        major.append(now["S"] <= 0.98)
    assert_mean(major, chance)


@pytest.mark.parametrize(
    ("rules", "degree", "start", "until", "agents", "error"),
    [
        (["S + I -> I + I @ 0.3", "I -> S @ 1"], 6, 0.2, 40, 0.370, 0.001),
        (["S -> I @ 0.3 * n(I)", "I -> S @ 1"], 6, 0.2, 40, 0.370, 0.001),
        (["S + I -> I + I @ 0.6", "I -> S @ 1"], 3, 0.2, 60, 0.161, 0.002),
        (["S -> I @ n(I) >= 2"], 4, 0.08, 30, 0.1390, 0.0002),
        (MAJORITY, 3, 0.7, 30, 0.704, 0.002),
        ([f"S -> I @ {UP}", f"I -> S @ 1 - {UP}"], 4, 0.7, 100, 0.869, 0.002),
    ],
    ids=["sis", "sis by neighbours", "sis near its threshold", "threshold", "majority", "glauber"],
)
def test_rules_on_regular_graphs(rules, degree, start, until, agents, error):
    network, initial = regular(50_000, degree), {"S": 1 - start, "I": start}
    runs = [series("I", rules, network, initial, every=until, until=until, rng=x) for x in range(10)]
    assert_mean([run[-1] for run in runs], agents, error)


def test_sis_on_the_workplace_weighted_by_its_contacts(networks):
    network = mm.read_network(networks / "Workplace.csv", weight="count")
    runs = [series("I", SIS, network, {"S": 0.8, "I": 0.2}, beta=0.02, until=40, rng=x) for x in range(200)]
    assert_mean([sum(run[20:]) / 21 for run in runs], 0.6395, 0.0007)


@pytest.mark.parametrize(("averaged", "infected"), [(False, 0.173), (True, 0.208)])
def test_si_on_the_workplace_in_time(networks, averaged, infected):
    network = mm.read_network(networks / "Workplace.csv", time="time", duration=20)
    network, initial = network.averaged() if averaged else network, {"I": ["492"]}
    options = {"beta": 0.001, "every": 987_640, "until": 987_640}
    runs = [series("I", SIS[:1], network, initial, rng=x, **options) for x in range(1000)]
    assert_mean([run[-1] for run in runs], infected, 0.002)
