"""The times at which a comparison on `t` flips, as at the start and the end of a lockdown."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..compiled import kernel
from ..errors import InputError, quote
from .bounds import bounds, shortest_stretch
from .expressions import COMPARISONS, Rate, Tree, readings_in
from .kinds import TIME
from .programs import ROW, STACK_SIZE, TIME_SLOT, program

MAX_SWITCHES = 100_000


def switch_times(rate: Rate, parameters: Mapping[str, float], start: float, end: float) -> list[float]:
    """Those strictly between `start` and `end`, in order. A comparison that also reads a share has none."""
    found: set[float] = set()
    for comparison in _comparisons_on_time(rate.tree):
        rows = np.array(program(comparison, parameters, {TIME: TIME_SLOT}), ROW)
        times = np.empty(MAX_SWITCHES)
        if (count := _find_switches(rows, float(start), float(end), times)) < 0:
            raise InputError(
                f"A comparison in the rate {quote(rate.text)} flips over {MAX_SWITCHES:,} times before "
                f"t = {end:g}, or its two sides stay equal. Simplify it, or lower 'until'."
            )
        found.update(times[:count].tolist())
    return sorted(found)


def is_stepwise(tree: Tree) -> bool:
    """Whether it is constant between its switch times."""
    if not (read := readings_in(tree)):
        return True
    if read != (TIME,) or tree[0] == "reading":
        return False
    return tree[0] in COMPARISONS or all(map(is_stepwise, tree[1:]))


def has_few_steps(tree: Tree) -> bool:
    """Whether it is stepwise, and only ever compares `t` itself with a constant."""
    sides = [side for comparison in _comparisons_on_time(tree) for side in comparison[1:]]
    return is_stepwise(tree) and all(side[0] == "reading" or not readings_in(side) for side in sides)


def _comparisons_on_time(tree: Tree) -> Iterator[Tree]:
    if TIME in (read := readings_in(tree)) and tree[0] != "reading":
        if tree[0] in COMPARISONS and read == (TIME,):
            yield tree
        for operand in tree[1:]:
            yield from _comparisons_on_time(operand)


@kernel
def _find_switches(rows: np.ndarray, start: float, end: float, times: np.ndarray) -> int:
    """Go from one stretch on which the program is constant to the next. Returns the count, or -1."""
    inputs, stack = np.zeros(1), np.empty(STACK_SIZE)
    time, before, since, count = start, np.nan, start, 0
    for _ in range(20 * times.size):
        if time >= end:
            return count
        sure, unsure = min(time + shortest_stretch(time), end), end
        value, high = bounds(rows, 0, rows.size, inputs, stack, (time, sure))
        if value == high:
            trial = end
            while trial > sure:
                low, high = bounds(rows, 0, rows.size, inputs, stack, (time, trial))
                sure, unsure = (trial, unsure) if low == high else (sure, trial)
                trial = sure + (unsure - sure) / 2
                if trial >= unsure:
                    break
            if value != before and not np.isnan(before):
                if count == times.size:
                    break
                times[count] = since
                count += 1
            before, since = value, sure
        time = sure
    return -1
