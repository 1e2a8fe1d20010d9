"""Whatever lasts as long as the time between samples is resolved."""

import numpy as np
import pytest
from scipy import sparse

import micromacro as mm
from micromacro.meanfield.derived.mean_field import MeanField
from micromacro.meanfield.solvers import solve, states


class Campaign(mm.Flow):
    """The first half of the variables moves to the second at rate 0.1, for ten days from `params`."""

    def derivative(self, time, state):
        moved = 0.1 * (self.params < time < self.params + 10) * state[: state.size // 2]
        return np.concatenate((-moved, moved))

    def observe(self, state):
        return {"S": state[0], "V": state[-1]}


class Explicit(Campaign):
    stiff = False


class Sparse(Campaign):
    def sparse_jacobian(self, time, state):
        return sparse.csc_matrix((state.size, state.size))


class Diagonal(Campaign):
    def sparse_jacobian(self, time, state):
        return np.zeros(state.size)


@pytest.mark.parametrize("start", [40, 43.7, 555, 989.9])
@pytest.mark.parametrize(
    ("kind", "size", "lazy"),
    [
        (Campaign, 1, False),
        (Campaign, 1, True),
        (Explicit, 1, False),
        (Sparse, 151, False),
        (Diagonal, 151, False),
    ],
)
def test_a_pulse_is_resolved_by_every_method(kind, size, lazy, start):
    times = np.arange(0, 1001.0, 10)
    path = np.array(list(states(kind(start), np.repeat([1.0, 0.0], size), times, lazy=lazy)))
    left = np.exp(-0.1 * np.clip(times - start, 0, 10))
    assert path[:, 0] == pytest.approx(left, rel=1e-6)
    assert path[:, -1] == pytest.approx(1 - left, abs=1e-6)


@pytest.mark.parametrize("stiff", [True, False])
@pytest.mark.parametrize("dose", [1, 1e4])
def test_doses_refill_a_variable_that_has_decayed_to_nothing(dose, stiff):
    class Doses(mm.Flow):
        variables = ("x",)

        def derivative(self, time, state):
            return dose * (time % 100 >= 99) - state

    Doses.stiff = stiff
    solution = solve(Doses(None), np.zeros(1), np.arange(401.0))
    assert (solution.failure, solution.caution) == (None, "")
    assert solution.series["x"][100::100] == pytest.approx([dose * (1 - np.exp(-1))] * 4, rel=1e-6)


def test_a_flow_that_ignores_time_takes_long_steps():
    evaluations = []

    class Slow(mm.Flow):
        variables = ("x",)
        depends_on_time = False

        def derivative(self, time, state):
            evaluations.append(time)
            return -1e-4 * state

    assert solve(Slow(None), np.ones(1), np.arange(10_001.0)).series["x"][-1] == pytest.approx(np.exp(-1))
    assert len(evaluations) < 200


def test_new_equations_do_not_inherit_the_promise_to_ignore_time():
    class Seasonal(MeanField):
        def jumps(self, time, shares):
            return super().jumps(time, shares) if time > 40 else ()

    assert Seasonal.depends_on_time
    assert not any(theory.depends_on_time for theory in mm.load("network-sis").theories.values())
