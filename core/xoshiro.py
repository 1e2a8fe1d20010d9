"""Random numbers inside kernels: xoshiro256++ (Blackman and Vigna 2021).

Between calls the state is an array, which pickles. Inside a kernel it is a tuple, which stays in registers.
"""

import math
from typing import Any

import numpy as np

from .compiled import kernel

Stream = tuple[Any, Any, Any, Any]


def new_generator(rng: np.random.Generator) -> np.ndarray:
    """A state array seeded from `rng`."""
    return rng.integers(1, 2**64, size=4, dtype=np.uint64)


@kernel
def open_stream(generator: np.ndarray) -> Stream:
    return generator[0], generator[1], generator[2], generator[3]


@kernel
def close_stream(generator: np.ndarray, stream: Stream) -> None:
    generator[0], generator[1], generator[2], generator[3] = stream


@kernel
def _rotate(bits: np.uint64, places: int) -> np.uint64:
    return (bits << np.uint64(places)) | (bits >> np.uint64(64 - places))


@kernel
def random_bits(stream: Stream) -> tuple[np.uint64, Stream]:
    a, b, c, d = stream
    bits = _rotate(a + d, 23) + a
    c, d = c ^ a, d ^ b
    return bits, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotate(d, 45))


@kernel
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(stream: Stream) -> tuple[float, Stream]:
    """A number in [0, 1) with 53 random bits, and the stream after it."""
    bits, stream = random_bits(stream)
    return _fraction(bits), stream


def _ziggurat_widths() -> np.ndarray:
    """256 layers of equal area that cover exp(-x), from the bottom up. The lowest includes the tail."""
    edge = 7.69711747013105
    area, widths = (edge + 1) * math.exp(-edge), [edge + 1, edge]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0])


_WIDTHS = _ziggurat_widths()
_HEIGHTS = np.exp(-_WIDTHS)


@kernel
def exponential(stream: Stream) -> tuple[float, Stream]:
    """A waiting time of mean 1, by the ziggurat (Marsaglia and Tsang 2000), which spares a logarithm."""
    passed = 0.0
    while True:
        bits, stream = random_bits(stream)
        layer = np.int64(bits & np.uint64(255))
        x = _fraction(bits) * _WIDTHS[layer]
        if x < _WIDTHS[layer + 1]:
            return passed + x, stream
        if layer == 0:
            passed += _WIDTHS[1]  # the tail is the same law again
            continue
        draw, stream = uniform(stream)
        if _HEIGHTS[layer] + draw * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x):
            return passed + x, stream
