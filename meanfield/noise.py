"""A flow with noise: dx = f(x) dt + noise g(x) dW, where g is 1 (additive) or x (multiplicative; Itô).

Each step is one of Runge-Kutta's fourth order for the drift, then a kick that keeps the conserved sums.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from ..core.compiled import kernel
from ..core.errors import InputError
from ..core.memory import require_memory
from ..core.parameters import Parameters, Real, Whole
from ..core.rules.reactions import LinkChange, LinkMove, NodeChange
from ..core.seeds import fresh_seed
from .derived.pair import Pair
from .lsoda import Stalled
from .theory import Flow

MAX_STEPS = 1e10

_CHUNK = 50_000
_ROUNDING = 1e-12  # of the time on the clock
_SLACK = 0.05  # additive noise takes a small share below 0 now and then, which is harmless


class Noise(Parameters):
    noise: Real = Field(ge=0, description="the amplitude of the noise")
    kind: Literal["additive", "multiplicative"] = "additive"
    until: Real = Field(gt=0, description="the time at which the path ends")
    every: Real = Field(gt=0, description="the time between samples")
    step: Real = Field(gt=0, description="the longest time step, well below the flow's fastest time")
    seed: Whole | None = Field(default=None, ge=0)


def fluctuate(flow: Flow, options: Noise, start: Mapping[str, Any] | None) -> pd.DataFrame:
    if not (start or flow.census):
        raise InputError("The theory has no initial state. Give one, as in start={'x': 0.5}.")
    state = flow.start(flow.initial(start)).astype(float)
    seed = fresh_seed() if options.seed is None else options.seed
    if not options.until / min(options.step, options.every) <= MAX_STEPS:
        raise InputError(
            f"until = {options.until:g} takes over {MAX_STEPS:.0e} steps. Raise the step, or lower it."
        )
    stride, samples = (
        math.ceil(options.every / options.step),
        math.floor(options.until / options.every + 1e-9),
    )
    require_memory(samples * state.size * 100, f"A path of {samples:,} samples", "Raise 'every'.")
    step, rng, groups = options.every / stride, np.random.default_rng(seed), flow.sums(state)
    advance = _compiled(flow) if isinstance(flow, Pair) and _is_plain(flow) else _interpreted(flow)
    (low, high), rows, done = flow.bounds, [state.copy()], 0
    while done < samples * stride:
        kicks = rng.standard_normal((min(_CHUNK, samples * stride - done), state.size))
        kicks *= options.noise * math.sqrt(step)
        advance(state, kicks, done * step, step, groups, options.kind == "multiplicative")
        if (
            bad := ~((kicks >= low - _SLACK) & (kicks <= high + _SLACK) & np.isfinite(kicks)).all(axis=1)
        ).any():
            raise InputError(
                f"The path leaves its valid range at t = {(done + bad.argmax() + 1) * step:g}. "
                "Lower the noise or the step."
            )
        rows += list(kicks[stride - 1 - done % stride :: stride].copy())
        done += len(kicks)
    table = pd.DataFrame(
        map(flow.observe, rows), index=pd.Index(options.every * np.arange(samples + 1), name="time")
    )
    table.attrs["seed"] = seed
    return table


def _interpreted(flow: Flow) -> Callable[..., None]:
    """A step of the drift is cut in two at each of the flow's switch times."""

    def drift(state: np.ndarray, time: float, step: float, margin: float) -> None:
        end = time + step
        a = np.asarray(flow.derivative(time + margin * time, state))
        b = np.asarray(flow.derivative(time + step / 2, state + step / 2 * a))
        c = np.asarray(flow.derivative(time + step / 2, state + step / 2 * b))
        d = np.asarray(flow.derivative(end - margin * end, state + step * c))
        state += step / 6 * (a + 2 * b + 2 * c + d)

    def advance(state: Any, kicks: Any, time: float, step: float, groups: Any, scaled: bool) -> None:
        ahead = deque(flow.switch_times(time * (1 + _ROUNDING), (time + len(kicks) * step) * (1 + _ROUNDING)))
        margin = _ROUNDING if ahead else 0.0  # so that no rate is taken from beyond a switch
        for number, kick in enumerate(kicks):
            now, left = time + number * step, step
            try:
                while ahead and ahead[0] <= (now + left) * (1 + _ROUNDING):
                    switch = ahead.popleft()
                    drift(state, now, switch - now, margin)
                    state[:], now, left = flow.after_switch(switch, state), switch, now + left - switch
                if fault := flow.fault(now, state):
                    raise Stalled(fault)
            except Stalled as reason:
                raise InputError(
                    f"The path {reason} at t = {now:g}. Change the rule or its parameters."
                ) from None
            drift(state, now, left, margin)
            _kick(state, kick, groups, scaled, np.empty((2, state.size + 1)))

    return advance


def _is_plain(pair: Pair) -> bool:
    """Whether the kernel can follow its rules."""
    return all(rule.is_constant for rule in pair.rules.rules) and not pair.rules.changes_link_count


class PairTable(NamedTuple):
    """A row of `rules` has 1 for a link, both ends' old and new states, and the targets as bits."""

    rules: np.ndarray
    rates: np.ndarray
    kinds: np.ndarray
    degree: float
    closure: float


def _compiled(pair: Pair) -> Callable[..., None]:
    """The rules go to the kernel as a table, so no rule set needs its own compilation."""
    rules = np.array([_row(reaction) for reaction in pair.reactions], np.int64)
    rates = np.array([reaction.rate for reaction in pair.reactions], float)
    table = PairTable(rules, rates, pair.kinds.of_arc, float(pair.mean_degree), float(pair.closure))
    return lambda state, kicks, _, step, groups, scaled: _pair_path(state, kicks, step, groups, scaled, table)


def _row(reaction: object) -> tuple[int, ...]:
    match reaction:
        case NodeChange(old, new):
            return False, old, old, new, old, 0
        case LinkChange(before, after):
            return True, *before, *after, 0
        case LinkMove(before, targets):
            return True, *before, *before, sum(1 << state for state in targets)
    raise AssertionError("Only plain rules are compiled.")


@kernel
def _kick(state: np.ndarray, kick: np.ndarray, groups: np.ndarray, scaled: bool, sums: np.ndarray) -> None:
    """Add the noise, less its weighted mean in each conserved sum. `kick` becomes the new state."""
    sums[:] = 0
    for i in range(state.size):
        weight = state[i] if scaled else 1.0
        sums[0, groups[i]] += weight * kick[i]
        sums[1, groups[i]] += weight
    for i in range(state.size):
        mean = sums[0, groups[i]] / sums[1, groups[i]] if groups[i] >= 0 else 0.0
        state[i] += (state[i] if scaled else 1.0) * (kick[i] - mean)
        kick[i] = state[i]


@kernel
def _pair_path(
    state: np.ndarray, kicks: np.ndarray, step: float, groups: np.ndarray, scaled: bool, table: PairTable
) -> None:
    slopes, trial, sums = np.empty((4, state.size)), np.empty(state.size), np.empty((2, 3))
    for kick in kicks:
        for stage in range(4):
            for i in range(state.size):
                trial[i] = state[i] + (
                    step * (0.5 + 0.5 * (stage == 3)) * slopes[stage - 1, i] if stage else 0
                )
            _pair_derivative(trial, slopes[stage], table)
        for i in range(state.size):
            state[i] += step / 6 * (slopes[0, i] + 2 * slopes[1, i] + 2 * slopes[2, i] + slopes[3, i])
        _kick(state, kick, groups, scaled, sums)


@kernel
def _pair_derivative(state: np.ndarray, change: np.ndarray, table: PairTable) -> None:
    """Mirrors `Pair.jumps`. Moving a share of arcs moves twice that share of links."""
    rules, rates, kinds, degree, closure = table
    states = len(kinds)
    change[:] = 0
    for rule in range(len(rules)):
        on_link, a, b, targets = rules[rule, 0], rules[rule, 1], rules[rule, 2], rules[rule, 5]
        rate, link = rates[rule], states + kinds[a, b]
        fired = rate * state[link] * (1 + (a == b))
        if targets:
            pool = 0.0
            for other in range(states):
                pool += state[other] * (targets >> other & 1)
            for other in range(states):
                moved = fired * state[other] * (targets >> other & 1) / max(pool, 1e-12)
                change[link] -= moved
                change[states + kinds[a, other]] += moved
        elif on_link:
            change[link] -= fired
            change[states + kinds[rules[rule, 3], rules[rule, 4]]] += fired
        for end in range(2):
            old, new = rules[rule, 1 + end], rules[rule, 3 + end]
            if old == new:
                continue
            flux = degree * fired / 2 if on_link else rate * state[old]
            hazard = closure * flux / max(state[old], 1e-12) if on_link else rate
            for other in range(states):
                moved = hazard * state[states + kinds[old, other]] * (1 + (old == other))
                change[states + kinds[old, other]] -= moved
                change[states + kinds[new, other]] += moved
            change[old] -= flux
            change[new] += flux
