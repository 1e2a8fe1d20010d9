"""The spectrum of one run's samples, and what a known process would make of such an estimate.

Frequencies are angular, and the variance is the integral of the spectrum from 0 to pi / step, over pi.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

_TAPERED = 0.1  # of the window, at each end
_LEAST_IN_A_BAND = 8
_REACH = 4  # times the frequency below which half of the variance lies
_MOST_POLES = 16
_MORE_POLES = 2  # than Akaike's criterion takes, with which a broad peak would come out a few percent high
_FINE = 4096


def frequencies(count: int, step: float) -> np.ndarray:
    """The Fourier frequencies of `count` samples, without 0 and pi / step."""
    return 2 * np.pi * np.arange(1, (count + 1) // 2) / (count * step)


@lru_cache(maxsize=8)
def _taper(count: int) -> np.ndarray:
    """Tukey's taper, of norm 1. Without it, slow swings would leak into the high frequencies."""
    from_an_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(from_an_end / (_TAPERED * count), 1)) ** 2
    return taper / np.linalg.norm(taper)


def periodogram(values: np.ndarray, step: float) -> np.ndarray:
    taper = _taper(values.size)
    centred = values - taper @ values / taper.sum()
    return step * np.abs(np.fft.rfft(taper * centred)[1 : (values.size + 1) // 2]) ** 2


def expected_periodogram(autocovariance: np.ndarray, step: float) -> np.ndarray:
    """The mean of `periodogram` for a process with this autocovariance.

    It allows for the power that leaks between frequencies, and for that removed with the window's own mean.
    """
    count = autocovariance.size
    taper, kept = _taper(count), slice(1, (count + 1) // 2)
    padded = np.fft.rfft(taper, 2 * count)
    overlap = np.fft.irfft(np.abs(padded) ** 2)[:count]
    plain = 2 * np.fft.rfft(overlap * autocovariance).real - autocovariance[0]
    circle = np.fft.rfft(np.concatenate((autocovariance, [0], autocovariance[:0:-1])))
    with_the_mean = np.fft.irfft(circle * padded)[:count] * taper / taper.sum()
    of_the_mean, leak = with_the_mean.sum() / taper.sum(), np.fft.rfft(taper)
    shared = (np.fft.rfft(with_the_mean) * leak.conj()).real
    return step * (plain - 2 * shared + of_the_mean * np.abs(leak) ** 2)[kept]


def octaves(count: int) -> np.ndarray:
    """The edges of bands among that many frequencies. The lowest band widens as the root of the window."""
    least, edges = max(2 * count**0.5, _LEAST_IN_A_BAND), [count]
    while edges[-1] >= 2 * least:
        edges.append(edges[-1] // 2)
    return np.array([0, *edges[::-1]])


def in_bands(power: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.add.reduceat(power, edges[:-1]) / np.diff(edges)


def peak(values: np.ndarray, step: float) -> float:
    """The frequency of the highest point of a smooth spectrum that fits, or 0 if that is at either end.

    The fit is autoregressive, over the frequencies that hold most of the variance (Makhoul 1975). Schwarz's
    strict criterion says whether there is a peak, and Akaike's, which allows more detail, where it is.
    """
    power, omega = periodogram(values, step), frequencies(values.size, step)
    if not power.any():
        return 0.0
    median = int(np.searchsorted(power.cumsum(), power.sum() / 2)) + 1
    power = power[: max(_REACH * median, 3 * int(power.argmax() + 1) // 2, 2 * _LEAST_IN_A_BAND)]
    lagged = np.asarray(fft.dct(power + 1e-9 * power.mean()))
    filters, errors = _autoregressions(lagged[: min(_MOST_POLES, power.size // 4) + 1])
    misfit, poles = 2 * power.size * np.log(errors), np.arange(errors.size)
    strict, detailed = (int(np.argmin(misfit + price * poles)) for price in (np.log(2 * power.size), 2))
    orders = strict, min(detailed + _MORE_POLES, poles[-1])
    first, second = (int(np.abs(np.fft.rfft(filters[order], 2 * _FINE)).argmin()) for order in orders)
    if not 0 < first < _FINE:
        return 0.0
    return float(omega[0] * (0.5 + power.size * (second if 0 < second < _FINE else first) / _FINE))


def _autoregressions(lagged: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """The whitening filter of each order and the variance that it leaves, by Levinson's recursion."""
    filters, errors = [np.ones(1)], [lagged[0]]
    for order in range(1, lagged.size):
        longer = np.append(filters[-1], 0)
        reflection = -(longer @ lagged[order::-1]) / errors[-1]
        filters.append(longer + reflection * longer[::-1])
        errors.append(errors[-1] * (1 - reflection**2))
    return filters, np.array(errors)


def imitation(spectrum: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Gaussian samples with that spectrum, up to a factor. It is given at equal steps from 0 to pi / step."""
    white = np.fft.rfft(rng.standard_normal(2 * (spectrum.size - 1)))
    return np.fft.irfft(np.sqrt(spectrum) * white)[:count]
