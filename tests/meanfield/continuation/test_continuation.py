"""The general continuation code, on systems whose bifurcations are known."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy.interpolate import CubicSpline

import micromacro as mm

ADAPTIVE = mm.load("adaptive-sirs")


def flow(function, names="x", **params):
    methods = {"variables": tuple(names), "derivative": lambda self, _, x: function(*x, **self.params)}
    return type("Mine", (mm.Flow,), methods)(params)


def a_map(function, names="x", **params):
    methods = {"variables": tuple(names), "advance": lambda self, x: function(*x, **self.params)}
    return type("Mine", (mm.Map,), methods)(params)


def found(diagram):
    assert diagram.failures == []
    return [(point.kind, *point.parameters.values()) for point in diagram.special_points]


def near(*points, rel=1e-5):
    return [(kind, *(pytest.approx(x, rel=rel, abs=1e-9) for x in values)) for kind, *values in points]


@pytest.mark.parametrize(
    ("q", "points", "levels"),
    [
        (
            0.0016,
            [("fold", 0.00173857), ("hopf", 0.00217102), ("transcritical", 0.00220627)],
            [0.185236, 0.295086, 0],
        ),
        (0.0064, [("fold", 0.00129213), ("transcritical", 0.00219525)], [0.500795, 0]),
        (1, [("fold", 0.000934089), ("transcritical", 0.00210424)], [0.772072, 0]),
    ],
)
def test_adaptive_sirs_in_p(q, points, levels):
    diagram = ADAPTIVE.set(q=q).theories["pair"].bifurcate(p=(0.0005, 0.007))
    assert found(diagram) == near(*points)
    assert [point.observables["I"] for point in diagram.special_points] == pytest.approx(levels, abs=2e-6)
    frequencies = [point.frequency for point in diagram.special_points if point.kind == "hopf"]
    assert frequencies == pytest.approx([0.00394589] * (q == 0.0016), rel=1e-5)
    table = diagram.table()
    assert table.query("stable and I > 0.01")["p"].min() == pytest.approx(points[-2][1], rel=0.02)
    assert table.query("stable and I < 1e-6")["p"].max() == pytest.approx(points[-1][1], rel=0.07)


IN_W = {
    0.0016: (0.0751297, 0.0986256),
    0.01: (0.195997, 0.200077),
    0.1: (0.363830, 0.600187),
    0.15: (0.322261, 0.644821),
    0.2: (0.305541, 0.665815),
    0.3: (0.295572, 0.684679),
    1: (0.301018, 0.708483),
}


@pytest.mark.parametrize("q", IN_W)
def test_adaptive_sirs_in_w(q):
    diagram = ADAPTIVE.set(q=q).theories["pair"].bifurcate(w=(0, 0.8))
    assert found(diagram)[1:] == near(*zip(("hopf", "fold"), IN_W[q], strict=True))


@pytest.mark.validation
def test_adaptive_sirs_in_q_and_w():
    diagram = ADAPTIVE.theories["pair"].bifurcate(q=(0.001, 1.05), w=(0, 0.8))
    assert found(diagram) == []
    for column, kind in enumerate(["hopf", "fold"]):
        (curve,) = [branch.parameters for branch in diagram.branches if branch.kind == kind]
        q, first = np.unique(curve["q"], return_index=True)
        spline = CubicSpline(q, curve["w"][first])
        assert spline(list(IN_W)) == pytest.approx([w[column] for w in IN_W.values()], rel=5e-5)
        if kind == "hopf":
            assert spline(spline.derivative().roots(extrapolate=False)) == pytest.approx(
                [0.413570, 0.294210], rel=1e-5
            )


@pytest.mark.parametrize(
    ("k", "folds"), [(6, (0.591095, 0.617161)), (10, (0.383971, 0.559525)), (20, (0.198000, 0.527089))]
)
def test_budworm_folds(k, folds):
    diagram = mm.load("budworm").set(k=k).theories["ode"].bifurcate(r=(0.1, 0.8))
    assert found(diagram) == near(*(("fold", r) for r in folds))
    assert not diagram.table().query("abs(x) < 1e-9")["stable"].any()


def test_budworm_cusp_and_its_curve_of_folds():
    diagram = mm.load("budworm").theories["ode"].bifurcate(k=(3, 20), r=(0.1, 0.8))
    assert found(diagram) == near(("cusp", 3 * np.sqrt(3), 3 * np.sqrt(3) / 8), rel=1e-6)
    (branch,) = diagram.branches
    x = branch.observables["x"]
    assert branch.parameters["r"] == pytest.approx(2 * x**3 / (1 + x**2) ** 2, rel=1e-6)
    assert branch.parameters["k"] == pytest.approx(2 * x**3 / (x**2 - 1), rel=1e-6)


@pytest.mark.parametrize(("arm", "threshold"), [("mean-field", 1 / 4), ("degree", 1 / 4), ("pair", 1 / 3)])
def test_sis_thresholds(arm, threshold):
    theory = mm.load("network-sis").set(network={"kind": "regular", "degree": 4}).theories[arm]
    assert found(theory.bifurcate(beta=(0, 1))) == near(("transcritical", threshold))


@settings(max_examples=10)
@given(st.floats(0.5, 2))
def test_the_brusselator_oscillates_from_one_plus_a_squared(a):
    theory = flow(lambda x, y, a, b: [a - (b + 1) * x + x * x * y, b * x - x * x * y], "xy", a=a, b=1)
    diagram = theory.bifurcate(b=(0.5, 6))
    assert found(diagram) == near(("hopf", 1 + a * a))
    assert diagram.special_points[0].frequency == pytest.approx(a)


def test_a_neutral_saddle_is_no_hopf_point():
    assert found(flow(lambda x, y, a: [a * x + y, x], "xy", a=0).bifurcate(a=(-1, 1))) == []


def test_a_curve_of_hopf_points_ends_where_it_meets_the_folds():
    # The normal form of Bogdanov and Takens has, at a = 0, Hopf points for b < 0 and neutral saddles above.
    theory = flow(lambda x, y, a, b: [y, a + b * x + x * x - x * y], "xy", a=0, b=0)
    (hopf,) = [b for b in theory.bifurcate(a=(-0.3, 0.4), b=(-1, 1)).branches if b.kind == "hopf"]
    assert np.abs(hopf.parameters["a"]).max() < 1e-6
    assert (hopf.parameters["b"].min(), hopf.parameters["b"].max()) == pytest.approx((-1, 0), abs=1e-3)


def test_a_users_conserved_sum_is_found_by_itself():
    theory = flow(lambda s, i, b: [i - b * s * i, b * s * i - i], "si", b=1)
    assert found(theory.bifurcate(b=(0.001, 0.01), start={"s": 150, "i": 50})) == near(
        ("transcritical", 1 / 200)
    )


def test_a_pitchfork_and_a_closed_branch():
    assert found(flow(lambda x, a: [a * x - x**3], a=0).bifurcate(a=(-1, 1.5))) == near(("pitchfork", 0))
    isola = flow(lambda x, a: [1 - x * x - a * a], a=0).bifurcate(a=(-2, 2))
    assert (found(isola), len(isola.branches)) == (near(("fold", -1), ("fold", 1)), 1)


def test_maps():
    logistic = a_map(lambda x, r: [r * x * (1 - x)], r=2)
    assert found(logistic.bifurcate(r=(0.5, 3.5))) == near(("transcritical", 1), ("flip", 3))
    delayed = a_map(lambda x, y, r: [r * x * (1 - y), x], "xy", r=2).bifurcate(r=(1.2, 2.5))
    assert found(delayed) == near(("neimark-sacker", 2))
    assert delayed.special_points[0].frequency == pytest.approx(np.pi / 3)
    henon = a_map(lambda x, y, a, b: [1 - a * x * x + y, b * x], "xy", a=0, b=0).bifurcate(
        a=(0.05, 0.9), b=(0, 0.5)
    )
    (flips,) = (branch.parameters for branch in henon.branches if branch.kind == "flip")
    assert flips["a"] == pytest.approx(0.75 * (1 - flips["b"]) ** 2, rel=1e-6)


def test_failure_is_reported_and_not_drawn():
    broken = flow(lambda x, a: [a - x if a < 0.7 else np.nan], a=0)
    with pytest.warns(UserWarning, match="did not converge beyond a = 0.69|did not converge beyond a = 0.7"):
        diagram = broken.bifurcate(a=(0, 1))
    ax = diagram.plot()
    assert max(line.get_xdata().max() for line in ax.lines) < 0.7
    assert "Incomplete" in ax.get_title()
    pyplot.close("all")
    with pytest.raises(mm.InputError, match="No branch of steady states"):
        flow(lambda x, a: [a + x * x], a=0).bifurcate(a=(1, 2))


@pytest.mark.parametrize("arm", ["mean-field", "pair"])
def test_the_continuum_of_final_states_in_sir_is_no_branch(arm):
    sir = mm.define(
        rules=["S + I -> I + I @ b", "I -> R @ 1"], parameters={"b": 1}, initial={"S": 0.9, "I": 0.1}
    )
    with pytest.raises(mm.InputError, match="No branch of steady states"):
        sir.theories[arm].bifurcate(b=(0, 1))


def test_stable_branches_are_solid_and_unstable_ones_dashed():
    ax = flow(lambda x, a: [a - x * x], a=0).bifurcate(a=(-1, 1)).plot()
    assert {
        line.get_linestyle(): round(line.get_ydata().sum() / abs(line.get_ydata()).sum())
        for line in ax.lines[:2]
    } == {"-": 1, "--": -1}
    pyplot.close("all")


SEIRS = """
rules = [
  "S + I -> E + I @ p", "E -> I @ a", "I -> R @ r", "R -> S @ 1", "S + I -> S + (S|R) @ w rewire",
]
parameters = { p = 1, a = 2, r = 1, w = 0 }
initial = { S = 0.8, I = 0.2 }
network = { kind = "erdos-renyi", nodes = 3000, mean_degree = 10 }
until = 20
replicates = 4
seed = 1
"""


def test_a_new_rule_set_goes_from_toml_to_simulation_equations_and_diagram(command):
    Path("seirs.toml").write_text(SEIRS)
    assert command("run", "seirs.toml", "--set", "w=1", "--out", "run").status == 0
    assert mm.read("run").verdicts["verdict"][0] == "agrees"
    assert "w [R] [SI] / ([S] + [R])" in command("equations", "seirs.toml").out
    options = "--vary p=0.05:1 --set w=1 --agents 3 --jobs 1 --json --out diagram"
    points = json.loads(command("bifurcate", "seirs.toml", *options.split()).out)["special_points"]
    threshold = next(point["parameters"]["p"] for point in points if point["kind"] == "transcritical")
    # An S-I link transmits with chance p / (p + r + w). The new case then has k other links, and
    # its infector's too if that one loses its immunity in time: so the threshold lies between these two.
    assert 2 / 10 < threshold < 2 / 9
    assert {"figure.png", "branches.csv", "agents"} <= {path.name for path in Path("diagram").iterdir()}
    assert "already holds a diagram" in command("bifurcate", "seirs.toml", *options.split()).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "Give the range"),
        ("--vary p=0.1", "not a range"),
        ("--vary p=0:nan", "not a range"),
        ("--vary p=-1:1", "at least 0"),
        ("--vary pp=0:1", "Did you mean 'p'?"),
        ("--vary p=0:1 --theory degree", "rewiring changes degrees"),
        ("--vary p=0.001:0.002 --observable J", "Unknown observable"),
    ],
)
def test_bad_input_exits_2(command, options, words):
    refused = command("bifurcate", "adaptive-sirs", *options.split())
    assert (refused.status, words in refused.err, Path("results").exists()) == (2, True, False)
