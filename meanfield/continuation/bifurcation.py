"""From a theory and one or two ranges of parameters to its bifurcation diagram."""

import math
import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from ...core.errors import InputError, quote
from ...core.progress import progress_bar
from ..theory import Flow, Theory
from . import arclength, loci
from .branches import Explorer, as_branch, as_point, end_failures, place
from .dense import DenseStates
from .diagram import Diagram
from .large import LargeStates, require_room

MAX_VARIABLES = 400

# Steady states are sought just inside the ends, since a rate of exactly 0 is often degenerate.
_PLACES = (0.999, 0.4817, 0.001)

Ranges = dict[str, tuple[float, float]]


def bifurcate(theory: Theory, ranges: Mapping[str, Any], start: Mapping[str, Any] | None) -> Diagram:
    checked = checked_ranges(theory, ranges)
    large = isinstance(theory, Flow) and theory.large
    if large and len(checked) == 2:
        raise InputError(
            "Curves in two parameters need the whole Jacobian, which this theory is too large for. "
            "Vary one parameter at a time, or choose a small theory such as pair."
        )
    if large:
        require_room(theory, theory.initial(start))
    guesses = theory.guesses(theory.initial(start))
    if not (large or 0 < guesses[0].size <= MAX_VARIABLES):
        raise InputError(
            f"The theory has {guesses[0].size:,} variables, and continuation takes 1 to {MAX_VARIABLES}. "
            "Choose another theory."
        )
    with np.errstate(all="ignore"):
        if len(checked) == 1:
            diagram = _in_one_parameter(theory, checked, guesses)
        else:
            diagram = _in_two_parameters(theory, checked, guesses)
    for failure in diagram.failures:
        warnings.warn(failure, stacklevel=3)
    return diagram


def checked_ranges(theory: Theory, ranges: Mapping[str, Any]) -> Ranges:
    if len(ranges) not in (1, 2):
        raise InputError(
            "Give the range of one parameter or two, as in --vary p=0.001:0.007 or p=(0.001, 0.007)."
        )
    checked = {}
    for name, given in ranges.items():
        try:
            low, high = sorted(map(float, given.split(":") if isinstance(given, str) else given))
        except (TypeError, ValueError):
            low = high = math.nan
        if not (low < high and math.isfinite(high - low)):
            raise InputError(
                f"{name} = {quote(given)} is not a range. Give two different numbers, START:STOP."
            )
        for end in (low, high):
            theory.check(**{name: end})
        theory.check_continuous(name)
        checked[name] = low, high
    return checked


def _explored(theory: Theory, ranges: Ranges, guesses: list[np.ndarray]) -> Explorer:
    form = LargeStates if isinstance(theory, Flow) and theory.large else DenseStates
    rough, seeds = form(theory, ranges, guesses[:1]), []
    with progress_bar("Seeking steady states", len(guesses) * len(_PLACES), spoken=True) as advance:
        for guess, at in product(rough.in_order(guesses), _PLACES):
            seeds += [(rough.state(u), at) for u in rough.search(guess, [at])]
            advance(1)
    problem = form(theory, ranges, [guesses[0], *(state for state, _ in seeds)])
    explorer, seen = Explorer(problem), []
    for u in (problem.coordinates(*seed) for seed in seeds):
        if not any(np.abs(u - other).max() < 1e-6 for other in seen):
            seen.append(u)
            explorer.explore(u)
    return explorer


def _in_one_parameter(theory: Theory, ranges: Ranges, guesses: list[np.ndarray]) -> Diagram:
    explorer = _explored(theory, ranges, guesses)
    problem = explorer.problem
    if not explorer.branches:
        cause = [*explorer.notes, *explorer.failures, "Newton's method did not converge to any."][0]
        raise InputError(f"No branch of steady states was found. {cause} Try another range, start or theory.")
    found = sorted(explorer.found, key=lambda point: point.u[-1])
    points = [as_point(problem, point.kind, point.u, point.frequency) for point in found]
    headline = theory.headline(guesses[0])
    notes = _few([*explorer.notes, *problem.notes])
    return Diagram(ranges, explorer.branches, points, _few(explorer.failures), headline, notes)


def _in_two_parameters(theory: Theory, ranges: Ranges, guesses: list[np.ndarray]) -> Diagram:
    """Find bifurcations along three lines in each direction, and follow each one through the plane."""
    seeds, failures, notes, explored = [], [], [], False
    for along, across in (tuple(ranges), tuple(ranges)[::-1]):
        for at in _PLACES:
            low, high = ranges[across]
            line = _explored(theory.at(**{across: low + at * (high - low)}), {along: ranges[along]}, guesses)
            failures += line.failures
            notes += line.notes
            if line.branches:
                explored = True
            for point in line.found:
                if point.kind in loci.KINDS:
                    places = [point.u[-1] if name == along else at for name in ranges]
                    seeds.append((point.kind, line.problem.state(point.u), places))
    if not explored:
        cause = next(iter(notes + failures), "")
        raise InputError(f"No steady states could be followed. {cause} Try other ranges.")
    problem = DenseStates(theory, ranges, [guesses[0], *(state for _, state, _ in seeds)])
    traced: list[tuple[str, list[arclength.Knot]]] = []
    branches, points = [], []
    for kind, state, places in seeds:
        locus, u = loci.Locus(problem, kind), problem.coordinates(state, places)
        if (start := locus.start(u)) is None:
            failures.append(
                f"The curve through the {kind} point at {place(problem, u)} could not be started."
            )
        elif not any(
            kind == other and arclength.passes_through(locus, knots, start.u) for other, knots in traced
        ):
            knots, ends = arclength.both_ways(locus, start)
            traced.append((kind, knots))
            failures += end_failures(problem, ends)
            points += [as_point(problem, "cusp", cusp) for cusp in locus.cusps(knots)]
            branches.append(as_branch(problem, kind, [(k.u, False) for k in arclength.trimmed(locus, knots)]))
    return Diagram(ranges, branches, points, _few(failures), theory.headline(guesses[0]), _few(notes))


def _few(remarks: list[str]) -> list[str]:
    """The first four distinct remarks, and a count of the rest."""
    distinct = list(dict.fromkeys(remarks))
    if len(distinct) <= 4:
        return distinct
    return [*distinct[:4], f"There are {len(distinct) - 4} more such places."]
