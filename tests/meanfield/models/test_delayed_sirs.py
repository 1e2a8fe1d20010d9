import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import micromacro as mm
from micromacro.meanfield.continuation.bifurcation import bifurcate
from micromacro.meanfield.models.delayed_sirs import schur_stable
from micromacro.scenarios.published.figures.delayed_sirs import delayed_map

NONE = np.nan


@pytest.mark.parametrize(
    ("contagion", "tau_i", "delays", "exact", "printed"),
    [
        (
            "linear",
            4,
            [3, 4, 7, 20, 40],
            [NONE, 0.904649, 0.662017, 0.402618, 0.326891],
            [0.875, 0.75, 0.563, 0.369, 0.311],
        ),
        ("linear", 2, [6, 7, 8], [NONE, 0.969829, 0.917952], [0.929, 0.875, 0.833]),
        (
            "nonlinear",
            2,
            [2, 4, 8, 40],
            [0.314698, 0.158661, 0.100151, 0.059410],
            [0.35, 0.163, 0.0969, 0.0579],
        ),
        ("nonlinear", 4, [2, 8], [0.287060, 0.069561], [-0.35, 0.119]),
    ],
)
def test_onsets(contagion, tau_i, delays, exact, printed):
    maps = [delayed_map(contagion=contagion, tau_i=tau_i, tau_r=tau_r) for tau_r in delays]
    assert [theory.onset() for theory in maps] == pytest.approx(exact, abs=1e-5, nan_ok=True)
    assert [theory.printed_onset() for theory in maps] == pytest.approx(printed, abs=6e-4)


@pytest.mark.validation
@pytest.mark.parametrize(("exponent", "onset"), [(6, 0.312), (4, 0.418), (3, 0.741), (2.5, NONE), (2, NONE)])
def test_onsets_on_power_laws(exponent, onset):
    assert delayed_map(exponent, contagion="nonlinear", tau_r=2).onset() == pytest.approx(
        onset, abs=1e-3, nan_ok=True
    )


def test_general_continuation_finds_the_same_points_on_several_degrees():
    network = {"kind": "power-law", "nodes": 200, "min_degree": 4, "max_degree": 6}
    theory = (
        mm.load("delayed-sirs").set(network=network, tau_i=2, tau_r=4, contagion="nonlinear").theories["map"]
    )
    exact, general = theory.bifurcate(mu=(0.05, 0.5)), bifurcate(theory, {"mu": (0.05, 0.5)}, None)
    assert [point.kind for point in exact.special_points] == ["transcritical", "neimark-sacker"]
    for ours, theirs in zip(exact.special_points, general.special_points, strict=True):
        assert ours.parameters == pytest.approx(theirs.parameters, abs=1e-6)
        assert ours.frequency == pytest.approx(theirs.frequency, abs=1e-5)
    assert exact.branches[1].stable[[0, -1]].tolist() == [True, False]


def test_the_command(command):
    points = json.loads(command("bifurcate", "delayed-sirs", "--vary", "mu=0.1:1", "--json").out)[
        "special_points"
    ]
    assert [point["parameters"]["mu"] for point in points] == pytest.approx([0.25, 0.662017], abs=1e-5)
    assert "whole numbers" in command("bifurcate", "delayed-sirs", "--vary", "tau_r=1:9").err


def test_fixed_points():
    maps = delayed_map(mu=0.4), delayed_map(mu=0.08, tau_i=2, tau_r=8, contagion="nonlinear")
    assert [m.observe(m.fixed_point())["I"] for m in maps] == pytest.approx([0.13636, 0.07174], abs=1e-5)
    theory = delayed_map(3, mu=0.1, contagion="nonlinear")
    assert theory.advance(theory.fixed_point()) == pytest.approx(theory.fixed_point(), abs=1e-14)


@given(st.floats(-1, 1.5), st.floats(-1, 0.5), st.integers(1, 5), st.integers(0, 6))
def test_schurs_test_matches_the_roots(a, b, tau_i, tau_r):
    radius = abs(np.roots([1] + [-a - b] * tau_i + [-b] * tau_r)).max()
    assert abs(radius - 1) < 1e-6 or schur_stable(a, b, tau_i, tau_r) == (radius < 1)
