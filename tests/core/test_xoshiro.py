import numba
import numpy as np
import pytest
from scipy import stats

from micromacro.core.xoshiro import exponential, new_generator, open_stream, uniform


def sample(draw, generator, count):
    @numba.njit
    def fill(generator, values):
        stream = open_stream(generator)
        for i in range(values.size):
            values[i], stream = draw(stream)

    fill(generator, values := np.empty(count))
    return values


def test_the_first_numbers_follow_the_published_algorithm():
    # xoshiro256++ from the state 1, 2, 3, 4 starts with rotl(1 + 4, 23) + 1.
    assert sample(uniform, np.arange(1, 5, dtype=np.uint64), 1)[0] * 2**53 == (5 * 2**23 + 1) >> 11


def test_waiting_times_are_exponential_into_the_tail():
    values = sample(exponential, new_generator(np.random.default_rng(1)), 4_000_000)
    assert stats.kstest(values, "expon").pvalue > 1e-3
    assert (values > 8).sum() == pytest.approx(values.size * np.exp(-8), rel=0.1)
