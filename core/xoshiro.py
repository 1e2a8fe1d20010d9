"""Random numbers inside kernels: xoshiro256++ (Blackman and Vigna 2021).

Between calls the state is an array, which pickles. Inside a kernel it is a tuple, which stays in registers.
"""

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
def uniform(stream: Stream) -> tuple[float, Stream]:
    """A number in [0, 1) with 53 random bits, and the stream after it."""
    a, b, c, d = stream
    bits = _rotate(a + d, 23) + a
    c, d = c ^ a, d ^ b
    stream = a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotate(d, 45)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53, stream
