import pytest
from scipy.integrate import quad

import micromacro as mm
from micromacro.meanfield import noise, normal_forms


class Relaxing(mm.Flow):
    variables = ("x",)

    def derivative(self, time, state):
        return 2 * (3 - state)


@pytest.mark.parametrize(
    ("kind", "variance"), [("additive", 0.3**2 / 4), ("multiplicative", 9 * 0.3**2 / (4 - 0.3**2))]
)
def test_the_stationary_variance_of_a_linear_flow(kind, variance):
    path = Relaxing(None).fluctuate(0.3, until=3000, every=0.5, step=0.02, kind=kind, seed=1, start={"x": 3})
    assert path["x"].var() == pytest.approx(variance, rel=0.1)


@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
def test_the_kernel_equals_the_readable_equations_and_keeps_the_sums(kind, monkeypatch):
    rules = [
        "A + B -> C + A @ 1",
        "C -> B @ 2",
        "B + B -> A + B @ 0.5",
        "A + C -> A + (A|B) @ 3 rewire",
        "B + B -> B + C @ 1 rewire",
    ]
    theory = mm.define(rules=rules, initial={"A": 0.4, "B": 0.4, "C": 0.2}).theories["pair"]
    options = {"until": 1, "every": 0.1, "step": 0.01, "kind": kind, "seed": 1}
    compiled = theory.fluctuate(0.005, **options)
    monkeypatch.setattr(noise, "_compiled", noise._interpreted)
    assert compiled.to_numpy() == pytest.approx(theory.fluctuate(0.005, **options).to_numpy(), abs=1e-12)
    assert compiled.iloc[:, :3].sum(axis=1).tolist() == pytest.approx([1] * 11)
    assert compiled.iloc[:, 3:].sum(axis=1).tolist() == pytest.approx([1] * 11)


def test_a_path_that_leaves_its_range_is_refused():
    with pytest.raises(mm.InputError, match="leaves its valid range"):
        mm.load("network-sis").theories["pair"].fluctuate(1, until=10, every=1, step=0.01, seed=1)


def test_fluctuations_of_the_normal_forms():
    saddle = [normal_forms.saddle_node_fluctuation(a, 0.005) for a in (0.01, 0.1, 1)]
    assert saddle == pytest.approx([0.0795592, 0.0140613, 0.00250002], rel=4e-6)
    hopf = [normal_forms.hopf_fluctuation(beta, 0.05) for beta in (0.001, 0.01, 0.1)]
    assert hopf == pytest.approx([0.631720, 0.323212, 0.110764], rel=5e-6)
    assert quad(normal_forms.hopf_density, 0, 2, (0.01, 0.05))[0] == pytest.approx(1)
    assert quad(normal_forms.saddle_node_density, -1, 1, (0.1, 0.05))[0] == pytest.approx(1)
