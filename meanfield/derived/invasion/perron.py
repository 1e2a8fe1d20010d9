"""The largest eigenvalue of a large map that keeps signs, from its products with vectors alone."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from ....core.errors import InputError
from ...continuation.krylov import as_operator

_TOLERANCE = 1e-9
_DENSE = 40
_DEEPEST = 2000  # generations, within which a dead end is recognised
_BASIS, _RESTARTS = 16, 200


class Root(NamedTuple):
    """`image` is that of a fixed vector, by which a multiple of the same map is recognised."""

    value: float
    vector: np.ndarray
    image: np.ndarray


def perron_root(apply: Callable[[np.ndarray], np.ndarray], size: int, near: Root | None = None) -> Root:
    """`near` is the root of a similar map, such as the same one at other parameters."""
    probe = 2 + np.sin(np.arange(size))
    image = apply(probe)
    if not image.any():
        return Root(0.0, probe, image)
    vector = np.ones(size)
    if near and near.image.size == size and near.image.any():
        factor = image.sum() / near.image.sum()
        if (np.abs(image - factor * near.image) <= 1e-11 * image).all():
            return Root(factor * near.value, near.vector, image)
        vector = near.vector + 1e-6 * near.vector.max()  # a little of everything, in case another part leads

    # Chains that end, as in a tree, have the eigenvalue 0, which rounding would turn into a large one.
    scale, alive = float(image.max()), probe > 0
    for _ in range(_DEEPEST):
        alive, before = apply(1.0 * alive) > 0, alive
        if np.array_equal(alive, before):
            break
    if not alive.any():
        return Root(0.0, probe, image)
    value, vector = _largest(lambda x: apply(x) / scale, vector * alive, np.flatnonzero(alive))
    return Root(value * scale, vector, image)


def _largest(
    apply: Callable[[np.ndarray], np.ndarray], start: np.ndarray, alive: np.ndarray
) -> tuple[float, np.ndarray]:
    """Within the places that are `alive`."""
    whole = start.copy()

    def within(vector: np.ndarray) -> np.ndarray:
        whole[alive] = vector
        return apply(whole)[alive]

    vector = start[alive]
    ratios = within(vector) / vector
    if np.ptp(ratios) <= _TOLERANCE * ratios.max():  # the root lies between the least and the largest
        return float(ratios.mean()), start
    if alive.size <= _DENSE:
        values, vectors = np.linalg.eig(np.transpose([within(unit) for unit in np.eye(alive.size)]))
    else:
        options: dict[str, Any] = {"which": "LR", "ncv": _BASIS, "maxiter": _RESTARTS, "tol": _TOLERANCE}
        try:
            values, vectors = eigs(as_operator(alive.size, within), 1, v0=vector, **options)[:2]
        except ArpackError:
            raise InputError(
                "The reproduction number of this theory did not converge, as on a long chain of nodes. "
                "Choose another theory."
            ) from None
    best = np.real(values).argmax()
    whole[alive] = np.abs(vectors[:, best])
    return max(float(np.real(values[best])), 0.0), whole
