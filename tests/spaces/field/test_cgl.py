import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import micromacro as mm
from micromacro.spaces import CGLField
from micromacro.spaces.field.bursts import Burst, exceedance, merged, tail_slope

K = 2 * np.pi / 15


def grid(points):
    return np.indices((points, points)) * 15 / points


def smooth(x, y):
    return 0.3 + 0.2 * np.cos(K * x) + 0.2j * np.sin(2 * K * y) + 0.1 * np.exp(1j * K * (x + y))


def after(values, duration, **keys):
    field = CGLField(values, **keys)
    field.advance(duration)
    return field


def power(field):
    return np.mean(abs(field.values) ** 2)


@pytest.mark.parametrize(("q", "tolerance"), [(0, 1e-12), (K, 1e-7)])
def test_a_plane_wave(q, tolerance):
    wave = np.sqrt(1 - q**2) * np.exp(1j * q * grid(16)[0])
    expected = wave * np.exp(0.1j * 40 * (1 - 2 * q**2))
    assert abs(after(wave, 0.1, step=1e-3).values - expected).max() < tolerance


@pytest.mark.parametrize(("mode", "rate"), [(1, 21.479), (2, 36.492), (3, 30.045)])
def test_benjamin_feir_rates(mode, rate):
    field = after(1 + 1e-12 * np.cos(mode * K * grid(16)[1]), 0.3, step=1e-4)
    before = abs(field.spectrum[0, mode])
    field.advance(0.05)
    assert np.log(abs(field.spectrum[0, mode]) / before) / 0.05 == pytest.approx(rate, abs=0.01)


def test_the_energy_balance():
    field, gains = after(smooth(*grid(64)), 0.07, step=1e-4), []
    before = power(field)
    for _ in range(201):
        rho, last = abs(field.values) ** 2, power(field)
        gains.append(2 * np.mean(rho - rho**2) - 2 * field.mean_square_gradient())
        field.advance(1e-4)
    assert np.trapezoid(gains, dx=1e-4) == pytest.approx(last - before, rel=1e-3)


def test_the_reference_case_and_second_order():
    fields = [after(smooth(*grid(64)), 0.1, step=step) for step in (1e-3, 5e-4, 2.5e-4, 2e-5)]
    assert (power(fields[0]), abs(fields[0].values).max()) == pytest.approx(
        (0.1487778813, 2.6252554765), abs=1e-8
    )
    errors = [np.linalg.norm(field.values - fields[-1].values) for field in fields[:3]]
    assert np.divide(errors[:2], errors[1:]) == pytest.approx(4, abs=0.15)


def hump(height, points=128):
    return height * np.exp(-((grid(points) - 7.5) ** 2).sum(axis=0) / 4)


@pytest.mark.parametrize(("height", "peak", "time"), [(1.6, 5.04, 0.0377), (1.7, 7.91, 0.0288)])
def test_a_hump_bursts_once(height, peak, time):
    (burst,) = after(hump(height), 0.06).bursts()
    assert (burst.peak, burst.time, *burst.position) == pytest.approx((peak, time, 7.5, 7.5), rel=0.01)


@settings(max_examples=30)
@given(st.floats(-2, 2), st.sampled_from([0, 0.1, 3]), st.floats(-50, 50), st.floats(0.01, 3))
def test_the_local_flow_is_exact(R, gamma, alpha, start):
    from scipy.integrate import solve_ivp

    def flow(t, u):
        return R * u - complex(gamma, -alpha) * abs(u) ** 2 * u

    exact = solve_ivp(flow, (0, 0.02), [complex(start)], rtol=1e-11, atol=1e-13).y[0, -1]
    found = after(np.full((4, 4), start), 0.02, R=R, gamma=gamma, alpha=alpha, step=0.002, threshold=99)
    assert found.values[1, 2] == pytest.approx(exact, rel=1e-7)


def test_values_and_gradients_between_grid_points():
    field, (x, y) = CGLField(smooth(*grid(16))), np.random.default_rng(1).uniform(-20, 40, (2, 5))
    places = np.column_stack([x, y])
    assert field.sample(places) == pytest.approx(smooth(x, y))
    assert field.sample(places[0]) == pytest.approx(smooth(x[0], y[0]))
    slopes = [smooth(x + 1e-6, y) - smooth(x - 1e-6, y), smooth(x, y + 1e-6) - smooth(x, y - 1e-6)]
    assert field.gradient(places) == pytest.approx(np.transpose(slopes) / 2e-6, abs=1e-8)
    assert field.separation((14, 1), (1, 14)).tolist() == [2, -2]


def test_a_changed_alpha_turns_the_phase_in_its_disc_and_window_alone():
    field = CGLField(np.full((32, 32), 2.0), R=4, mu=0, beta=0, step=1e-4, threshold=9)
    for _ in range(2):  # discs do not stack
        field.change_alpha((0, 0), 2, strength=0.25, start=0.00205, end=0.00705)
    field.advance(0.01)
    inside = (((grid(32) + 7.5) % 15 - 7.5) ** 2).sum(axis=0) < 4
    assert np.angle(field.values) == pytest.approx(160 * (0.01 - 0.005 * 0.2 * inside))
    assert field.expense == pytest.approx(0.005 * 0.2 * inside.mean())


def test_alpha_scaled_everywhere_is_another_alpha():
    field = CGLField(smooth(*grid(32)), step=2e-4)
    field.change_alpha(scale=0.5)
    field.advance(0.1)
    assert field.values == pytest.approx(after(smooth(*grid(32)), 0.1, step=2e-4, alpha=20).values, abs=1e-6)


def test_copies_pickles_and_threads_go_on_alike():
    field = after(hump(1.4, 64), 0.02)
    others = [field.copy(), pickle.loads(pickle.dumps(field)), field.copy(threads=3)]
    for own in [field, *others]:
        own.advance(0.05)
    for other in others:
        assert other.values == pytest.approx(field.values, abs=1e-12)
        assert len(other.bursts()) == len(field.bursts()) == 1


def test_trouble_is_reported():
    with pytest.warns(UserWarning, match="outran the grid"):
        after(hump(1.7, 32), 0.05)
    with pytest.raises(mm.InputError, match="blown up"):
        after(np.full((4, 4), 500), 1, gamma=0, R=30)
    with pytest.raises(mm.InputError, match="not finite"):
        after(np.ones((4, 4)), 1, gamma=0, R=1000, step=0.1)
    for values in ([1, 2], np.ones((4, 5)), np.full((4, 4), np.nan)):
        with pytest.raises(mm.InputError, match="The field's values"):
            CGLField(values)


def test_merging_and_statistics():
    maxima = [
        Burst(0, (0.1, 0), 2),
        Burst(0.04, (14.8, 0), 3),
        Burst(0.04, (5, 0), 1),
        Burst(0.1, (0, 0), 2.5),
    ]
    assert merged(maxima, 0, 1, 15) == maxima[1:]
    assert exceedance([0.5, 1, 2.5, 3, 4], 3) == 0.5
    assert tail_slope([1, 2.5, 3.5]) == 1


def test_a_flat_field_has_no_bursts():
    assert after(CGLField.random(16, 1, side=1).values, 4, side=1, R=2.5, theta=0.2).bursts(1) == []
