"""What variance the samples in a window of one run should have, and whether that is the stationary one."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from .linear import NoNoise
from .solved import Solved

_SETTLED = 0.01  # of the stationary variance, by which that in a window may differ from it


class Window(NamedTuple):
    """The variance that a run's samples should have around their own mean, in two parts."""

    of_the_mean: float
    of_the_noise: float
    settled: bool
    """Whether that is what the stationary noise would give."""
    reach: float
    """The largest standard deviation of a state's share, over that share."""


def window(
    solved: Solved, samples: range, mean: np.ndarray, gradients: np.ndarray, lagged: np.ndarray | None
) -> Window:
    """The observable has that `mean` and those `gradients`. `lagged` is its stationary autocovariance."""
    count, of_the_mean = len(samples), float(mean[samples].var(ddof=1))
    if lagged is None:
        return _followed(solved, samples, gradients, of_the_mean)
    # Taking off a window's own mean takes the variance of that mean along.
    steady = float(lagged[0] - 2 * lagged[1:] @ np.arange(count - 1, 0, -1) / (count * (count - 1)))
    if of_the_mean <= _SETTLED * steady and solved.has_forgotten(samples.start):
        end = solved.stationary
        variances = np.diag(end.basis @ end.covariance @ end.basis.T)
        return Window(of_the_mean, steady, True, _reach(solved, end.state, variances))
    found = _followed(solved, samples, gradients, of_the_mean)
    departure = of_the_mean + abs(found.of_the_noise - steady)
    return found._replace(settled=departure <= _SETTLED * steady and not solved.rates_change(samples.start))


def _followed(solved: Solved, samples: range, gradients: np.ndarray, of_the_mean: float) -> Window:
    """`with_the_sum` is the covariance of the variables with the sum of the samples so far."""
    squares = of_the_sum = 0.0
    with_the_sum, variances = np.zeros((2, gradients.shape[1]))
    count, covariances = len(samples), islice(solved.course.covariances(), samples.start, None)
    for sample in samples:
        if (reached := next(covariances, None)) is None:
            raise NoNoise(
                f"By t = {solved.times[sample]:g} its linear noise has outgrown the range of a share, as it "
                "does near an unstable state or on a cycle. Use an earlier window, or more nodes."
            )
        (carry, covariance), gradient = reached, gradients[sample]
        with_this, with_the_sum = covariance @ gradient, carry @ with_the_sum
        squares += gradient @ with_this
        of_the_sum += gradient @ (with_this + 2 * with_the_sum)
        with_the_sum += with_this
        variances += covariance.diagonal() / count
    of_the_noise = max(float(squares - of_the_sum / count) / (count - 1), 0.0) / solved.system.nodes
    if not np.isfinite(of_the_mean + of_the_noise):
        raise NoNoise("The observable has no value at some samples. Measure it over other times.")
    return Window(
        of_the_mean, of_the_noise, False, _reach(solved, solved.path[samples].mean(axis=0), variances)
    )


def _reach(solved: Solved, state: np.ndarray, variances: np.ndarray) -> float:
    """A hidden stage may be all but empty, so stages are summed, as if they were independent."""
    shown = solved.system.shown
    shares, summed = (np.bincount(shown, values[: shown.size]) for values in (state, variances))
    deviations = np.sqrt(np.maximum(summed, 0) / solved.system.nodes)
    matters = deviations > 1e-3 * deviations.max()
    return float((deviations / np.maximum(shares, 1e-300))[matters].max(initial=0))
