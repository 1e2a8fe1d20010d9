"""The mean of a rate that counts the other walkers on a site, where their numbers are Poisson."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from ....core.rules.expressions import ON_ARRAYS, Rate
from ....core.rules.kinds import DEGREE
from ...lsoda import Stalled
from ..neighbourhood import is_linear

_MOST_TERMS = 20_000_000


def mean_on_sites(
    rate: Rate, parameters: Mapping[str, Any], means: Mapping[str, np.ndarray], degrees: np.ndarray,
    partner: str | None,
) -> np.ndarray:  # fmt: skip
    """`means` has each state's mean number on each site. A `partner` in that state is known to be there."""
    counts = {reading: {kind.state for kind in reading.kinds} for reading in rate.readings if reading.kinds}
    if is_linear(rate.tree):
        read = {x: sum(means[state] for state in own) + (partner in own) for x, own in counts.items()}
        return rate.evaluate({**parameters, **read, DEGREE: degrees}, ON_ARRAYS)

    # States that are always counted together are one Poisson number, which gets an axis of its own.
    together: dict[tuple[bool, ...], Any] = {}
    for state in sorted(set().union(*counts.values())):
        among = tuple(state in own for own in counts.values())
        together[among] = together.get(among, 0) + np.maximum(means[state], 0)
    lengths = [math.ceil(mean.max() + 8 * mean.max() ** 0.5 + 10) for mean in together.values()]
    if math.prod(lengths) * degrees.size > _MOST_TERMS:
        raise Stalled(f"has too many walkers on a site to average the rate {rate.text!r} over")
    _, *numbers = np.indices((1, *lengths), sparse=True)
    by_site, chances = (-1, *[1] * len(lengths)), 1.0
    for mean, number in zip(together.values(), numbers, strict=True):
        chances = chances * np.exp(
            xlogy(number, mean.reshape(by_site)) - mean.reshape(by_site) - gammaln(number + 1)
        )
    read = {
        reading: sum(x for among, x in zip(together, numbers, strict=True) if among[place]) + (partner in own)
        for place, (reading, own) in enumerate(counts.items())
    }
    values = rate.evaluate({**parameters, **read, DEGREE: degrees.reshape(by_site)}, ON_ARRAYS)
    terms = np.where(np.asarray(chances) > 1e-14, chances * values, 0)
    return terms.reshape(len(terms), -1).sum(axis=1)
