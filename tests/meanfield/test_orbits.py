import math

import numpy as np
import pytest
from matplotlib import pyplot

import micromacro as mm
from micromacro.meanfield.models.percolation import on_random_graph

MOTH = mm.load("moth").set({"network.nodes": 10_000}).theories


class Logistic(mm.Map):
    variables = ("x",)
    bounds = (0, 1)

    def advance(self, state):
        return self.params.r * state * (1 - state)


class Henon(mm.Map):
    variables = ("x", "y")

    def advance(self, state):
        return 1 - 1.4 * state[0] ** 2 + state[1], 0.3 * state[0]


START = {"x": 0.123}


def test_lyapunov_exponents():
    assert Logistic({"r": 4}).lyapunov(start=START) == pytest.approx(math.log(2), abs=0.002)
    assert Logistic({"r": 2.5}).lyapunov(100) == pytest.approx(math.log(0.5), abs=1e-5)
    assert Henon({}).lyapunov() == pytest.approx(0.419, abs=0.01)


def test_the_invariant_density_is_the_arcsine_law():
    table = Logistic({"r": 4}).invariant_density(start=START).table()[5:-5]
    assert (table["y"] * np.pi * np.sqrt(table["x"] * (1 - table["x"]))).to_numpy() == pytest.approx(
        1, abs=0.15
    )


def test_the_orbit_diagram_and_the_cobweb():
    table = Logistic({"r": 4}).orbit_diagram(r=(3.2, 4.2), start=START).table()
    assert sorted(set(table["y"][:120].round(6))) == [0.513045, 0.799455]
    assert table.query("x > 4.05")["y"].isna().all()
    ax = Logistic({"r": 4}).cobweb(2, start={"x": 0.1}).plot()
    assert ax.lines[-1].get_ydata() == pytest.approx([0.1, 0.36, 0.36, 0.9216, 0.9216])
    pyplot.close("all")
    with pytest.raises(mm.InputError, match="several variables"):
        Henon({}).cobweb()


def test_period_three_starts_at_one_plus_the_root_of_eight():
    assert Logistic({"r": 3.828}).li_yorke(0, 1) is None
    a, b, c, d = Logistic({"r": 3.829}).li_yorke(0, 1)
    assert d <= a < b < c or d >= a > b > c


def test_the_moths_reference_values():
    limit = MOTH["limit"]
    found = [limit.advance([0.5]), limit.advance([0.4]), MOTH["finite-alpha"].at(alpha=0.05).advance([0.4])]
    assert found == pytest.approx([0.124600, 0.299164, 0.196999], abs=1e-6)
    for beta, point in {1.2: 0.313698, 1.5: 0.470302, 4: 0.217563}.items():
        assert limit.at(beta=beta).advance([point]) == pytest.approx(point, abs=3e-6)
    exponents = [limit.at(beta=beta).lyapunov(50_000) for beta in (1.2, 1.5, 2, 4)]
    assert exponents == pytest.approx([-0.1941, 0.4118, 0.4967, 0.5516], abs=0.005)
    assert MOTH["finite-alpha"].at(alpha=0.0602).lyapunov() < 0
    assert limit.li_yorke(0.01, 0.5) and not limit.at(beta=1.3).li_yorke(0.01, 0.5)


@pytest.mark.parametrize(("beta", "least"), [(2, 1.3561), (2.48, 1.0059), (2.49, 0.9989)])
def test_the_expansion_bound(beta, least):
    theory = MOTH["limit"].at(beta=beta)
    assert theory.least_expansion(3, theory.advance([0.5]), 0.5) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("alpha", [0, 0.01, 1])
def test_any_degrees_give_the_closed_form_at_degree_three(alpha):
    for q in (0, 0.3, 0.7, 1):
        closed = on_random_graph(q, alpha, np.array([3]), np.ones(1))
        assert on_random_graph(q, alpha, np.array([3, 4]), np.array([1.0, 0])) == pytest.approx(
            closed, abs=1e-12
        )
