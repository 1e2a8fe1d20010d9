from collections import Counter

import numpy as np
import pytest
from master_equation import p_value
from scipy import linalg

import micromacro as mm

BISTABLE = mm.load("budworm").set(r=0.45, k=10)


@pytest.mark.parametrize(
    ("omega", "low", "high", "expected"),
    [
        (5, 3, 34, [335.08, 101.65, 1.9569, 4.7698, 100.33]),
        (10, 6, 68, [1214.6, 327.06, 1.7728, 4.4077, 355.35]),
        (20, 11, 136, [10795.7, 2837.9, 1.7853, 2.4552, 6381.7]),
        (40, 22, 272, [1.1074e6, 2.4228e5, 1.6478, 1.6568, 2.4294e7]),
    ],
)
def test_the_master_equations_passage_times_and_laws(omega, low, high, expected):
    exact = BISTABLE.set(omega=omega, reflecting=True).theories["master-equation"]
    chance = {5: 0.9265, 10: 0.9078, 20: 0.7127, 40: 0.0527}[omega]
    assert exact.extinction_chance(low, high) == pytest.approx(chance, abs=5e-5)
    surviving, lifetime = exact.quasi_stationary_law()
    means = [exact.observe(law)["x"] for law in (exact.stationary_law(), surviving)]
    assert [exact.passage_time(low, high), exact.passage_time(high, low), *means, lifetime] == pytest.approx(
        expected, rel=5e-5
    )


@pytest.mark.parametrize("reflecting", [False, True])
@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_both_engines_and_the_theory_follow_the_birth_death_chain(engine, reflecting):
    n = np.arange(80.0)
    deaths = 0.45 * n**2 / 50 + 5 * n**2 / (25 + n**2)
    deaths[1] *= not reflecting
    matrix = np.diag(0.45 * n[:-1], 1) + np.diag(deaths[1:], -1)
    law = linalg.expm(3 * (matrix - np.diag(matrix.sum(axis=1))))[3]
    scenario = BISTABLE.set(omega=5, x0=0.6, reflecting=reflecting, engine=engine, until=3, every=1.5)
    rows = scenario.run(replicates=2000, seed=1).series.query("time == 3")
    counts = Counter((5 * rows.query("arm == 'agents'")["value"]).round().astype(int))
    assert p_value(counts, dict(enumerate(law))) > 1e-3
    assert rows.query("arm == 'master-equation'")["value"].item() == pytest.approx(law @ n / 5, rel=1e-6)


def test_the_long_run_law_weighted_by_time():
    scenario = BISTABLE.set(omega=5, reflecting=True, theories=[], measures="x")
    agents = scenario.run(until=400_000, every=100, replicates=10, seed=1).measures.iloc[0]
    assert agents["value"] == pytest.approx(1.9569, abs=agents["high"] - agents["low"])


@pytest.mark.parametrize(
    ("r", "roots"),
    [
        (0.3, [0.320162]),
        (0.45, [0.556608, 2.641201, 6.802191]),
        (0.5, [0.683375, 2, 7.316625]),
        (0.6, [7.931573]),
    ],
)
def test_the_steady_states_at_k_10(r, roots):
    ends = BISTABLE.theories["ode"].bifurcate(r=(0.1, r)).table().query("r > 0.999999 * @r and x > 0.001")
    assert np.unique(ends["x"].round(5)) == pytest.approx(roots, abs=2e-5)


class Barren(mm.Insect):
    def rate(self, rule, partner):
        return 1 if rule == "predation" else 0


def test_agents_follow_the_count_and_a_subclass_is_obeyed():
    model = BISTABLE.model(rng=1)
    assert len(model.agents) == model.insects
    model.step()
    assert len(model.agents) == model.insects == round(model.observe()["x"] * model.omega)
    with pytest.warns(UserWarning, match="stock rules"):
        result = BISTABLE.set(omega=1, x0=3).with_agent(Barren).run(until=30, replicates=400, seed=1)
    assert result.events["time"].mean() == pytest.approx(1 + 1 / 2 + 1 / 3, abs=0.2)
