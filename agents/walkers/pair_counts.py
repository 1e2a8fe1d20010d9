"""How often two different walkers are found a given way apart: the mean product of their numbers."""

import numpy as np

from ...core.panel import separations

_MOST_SITES = 100_000  # that one count looks at


def pairs_along_an_axis(by_site: np.ndarray, torus: tuple[int, ...] | None) -> np.ndarray:
    """Two tables of pairs: as counted, and as if the walkers were independent.

    The axes of each are two states and the distance. Without a `torus`, the only distance is 0.
    """
    side = torus[0] if torus else len(by_site)
    slabs = by_site.reshape(side, -1, by_site.shape[1])
    chosen = np.arange(min(max(_MOST_SITES // slabs.shape[1], 1), side) if torus else side)
    here = slabs[chosen].reshape(-1, by_site.shape[1]).astype(float)
    counted = np.stack(
        [here.T @ slabs[(chosen + way) % side].reshape(here.shape) for way in range(separations(torus))], -1
    )
    counted[..., 0] -= np.diag(here.sum(axis=0))
    means = here.mean(axis=0)
    return np.array([counted / len(here), np.broadcast_to(np.outer(means, means)[..., None], counted.shape)])


def pairs_by_separation(by_site: np.ndarray, torus: tuple[int, ...], reach: int) -> np.ndarray:
    """The pairs by two states and by their separation along each axis, on a torus of side `reach`."""
    axes, states = tuple(range(-len(torus), 0)), by_site.shape[1]
    waves = np.fft.rfftn(by_site.T.reshape(states, *torus), axes=axes)
    near = np.ix_(*[np.fft.fftfreq(reach, 1 / reach).round().astype(int) % torus[0]] * len(torus))
    pairs = np.array(
        [[np.fft.irfftn(one.conj() * other, torus, axes)[near] for other in waves] for one in waves]
    )
    pairs[(..., *[0] * len(torus))] -= np.diag(by_site.sum(axis=0))
    return (pairs + pairs.swapaxes(0, 1)).clip(0) / (2 * len(by_site))
