"""Follow a flow through a trough, in which a population is below the solver's absolute error.

What the solver holds of it there is noise. That is harmless unless the population grows again, as an
infection does once immunity has waned. So a second solution is then run beside the first, with a trickle into
each variable that outweighs the noise. While they agree, the noise does not matter. If they part, the trough
is solved again with the error of the small variables held in proportion to their size.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from .integration import Integrator
from .lsoda import Stalled

_SMALL = 1e5  # absolute errors, below which a variable is in a trough
_TRICKLE = 1e4  # absolute errors from one sample to the next
_GAIN = 100  # by which the trickle must be amplified for two solutions to part
_AGREEMENT = 0.01
_TRICKLE_RTOL = 1e-6
_STILL = 1e-3  # the relative change within which the other variables count as at rest
_FINEST = 1e-290  # about the least absolute error that floating point leaves room for
_TOO_DEEP = "cannot be trusted: a variable fell too low for the solver to follow, and may have grown back"


def follow(integrator: Integrator, state: np.ndarray, times: np.ndarray) -> Iterator[np.ndarray]:
    """The states at `times[1:]`."""
    watch, stretches = _Watch(integrator, state), integrator.stretches(state, times)
    done = 0
    for stretch in stretches:
        if watch.is_at_risk(stretch, done):
            safe = max(watch.sample - done, 0)
            yield from stretch[:safe]
            path = chain(stretch[safe:], chain.from_iterable(stretches))
            yield from _checked(watch, path, times[watch.sample :], done + safe - watch.sample)
            return
        yield from stretch
        done += len(stretch)


class _Watch:
    """Looks out for a trough. `state` is the last one before it, at the sample numbered `sample`."""

    def __init__(self, integrator: Integrator, state: np.ndarray) -> None:
        self.integrator, self.flow = integrator, integrator.flow
        self.atol = np.broadcast_to(integrator.atol, state.shape)
        self.small = _SMALL * self.flow.populations(self.atol)
        self.state, self.sample = state, 0
        sizes = np.abs(self.flow.populations(state))
        self.present = sizes > 0  # a population that has always been exactly 0 has no error
        self.starts_low = bool((self.present & (sizes < self.small)).any())
        self.entered: np.ndarray | None = None  # the first state in the trough

    def is_at_risk(self, stretch: np.ndarray, done: int) -> bool:
        """Whether a population could grow out of a trough in this stretch, which follows sample `done`."""
        if self.starts_low or not self.small.size:
            return self.starts_low
        entered = self.entered
        if entered is None:
            sizes = self.flow.populations(stretch)
            present = self.present | np.logical_or.accumulate(sizes != 0)
            low = (present & (-self.small < sizes) & (sizes < self.small)).any(axis=1)
            before = int(low.argmax()) if low.any() else len(stretch)
            self.present = present[-1]
            if before:
                self.state, self.sample = stretch[before - 1].copy(), done + before
            if before == len(stretch):
                return False
            entered = self.entered = np.array(stretch[before])
            stretch = stretch[before:]
        # It fell on the way in. If nothing else changes, as after an epidemic, it goes on falling.
        return self.flow.depends_on_time or self._has_moved(entered, stretch)

    def _has_moved(self, entered: np.ndarray, stretch: np.ndarray) -> bool:
        (low, high), size = self.flow.bounds, np.abs(entered)
        scale = high - low if np.isfinite(high - low) else size
        least, most = stretch.min(axis=0), stretch.max(axis=0)
        risen = np.maximum(most, -least) - size > _STILL * size + _SMALL * self.atol
        moved = np.maximum(most - entered, entered - least) > _STILL * scale + _SMALL * self.atol
        return bool(risen.any() or moved.any())


def _checked(watch: _Watch, path: Iterator[np.ndarray], times: np.ndarray, done: int) -> Iterator[np.ndarray]:
    """`path` has the states at `times[done + 1:]`, and `times[0]` is before the trough."""
    integrator, atol, gap = watch.integrator, watch.atol, float(np.diff(times).max())
    rtol = max(integrator.rtol, _TRICKLE_RTOL)

    def with_trickle(fed: np.ndarray, state: np.ndarray, first: int) -> Iterator[np.ndarray]:
        other = replace(integrator, rtol=rtol, inflow=fed * _TRICKLE * atol / gap)
        return chain.from_iterable(other.stretches(state, times[first:]))

    fed = watch.state != 0
    doubted = fed & (np.abs(watch.state) < _SMALL * atol)
    been_small = doubted.copy()
    beside = islice(with_trickle(fed, watch.state, 0), done, None)
    for sample in range(done + 1, times.size):
        try:
            state, other = next(path), next(beside)
        except Stalled:
            # Noise of the wrong sign can blow up.
            if not (doubted & (atol > _FINEST)).any():
                raise
            parted = doubted
            break
        size = np.abs(state)
        if size[~fed].any():
            fed = fed | (size > 0)
            beside = with_trickle(fed, other, sample)
        doubted |= fed & (np.minimum(size, np.abs(other)) < _SMALL * atol)
        been_small |= doubted
        allowed = _GAIN * _TRICKLE * integrator.flow.accuracy[1] * sample
        parted = doubted & ~(np.abs(other - state) <= allowed + _AGREEMENT * size)
        if parted.any():
            break
        doubted &= size < allowed / _AGREEMENT  # one that has been refilled is past doubt
        yield state
    else:
        return
    if not (parted & (atol > _FINEST)).any():
        raise Stalled(_TOO_DEEP)
    finer = replace(
        integrator, flow=integrator.flow.without_floors(), atol=np.where(been_small, _FINEST, atol)
    )
    yield from islice(follow(finer, finer.off_zero(watch.state, times[0], gap), times), sample - 1, None)
