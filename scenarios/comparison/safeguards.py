"""Reasons to withhold a verdict that the interval alone would give. Each function gives one, or None."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...meanfield.derived.derivation import Derived
from ...meanfield.theory import SteadyState, Theory
from ..run import Run
from .fates import Fates
from .intervals import FEW, Scale, bounded_interval
from .measure import Measure
from .noise_doubts import doubt_on_noise
from .outbreak_measures import Final, OutbreakChance
from .verdicts import DIFFERS, INCONCLUSIVE, Judgement, Standard, band, judge

_UNKNOWN_CHANCE = 0.05  # that one case starts a major outbreak, where the theory does not say


@dataclass(frozen=True)
class Case:
    """One theory by one measure. `agents` has a row of values for each of the `runs` that count."""

    measure: Measure
    theory: Theory
    solution: Run
    runs: Sequence[Run]
    agents: np.ndarray
    predicted: np.ndarray
    fates: Fates
    standard: Standard
    grain: float
    """What one individual adds to the observable."""

    @property
    def scale(self) -> Scale:
        return self.measure.scale(self.grain, self.solution.times)


def withhold_if_doubtful(judgement: Judgement, case: Case) -> Judgement:
    safeguards = _FOR_ANY_VERDICT + _FOR_DIFFERS if judgement.verdict == DIFFERS else _FOR_ANY_VERDICT
    for safeguard in safeguards:
        if reason := safeguard(case, judgement):
            return judgement.withheld(reason)
    remark = case.measure.remark(case.theory, case.solution, case.fates.observed.resolution)
    return replace(judgement, note=" ".join(filter(None, [judgement.note, remark])))


def _beyond_a_mean(case: Case, judgement: Judgement) -> str | None:
    if case.theory.averages_runs and not case.measure.is_linear(case.solution):
        return "The theory gives the mean of all runs, which does not tell this. Use TimeMean or Trajectory."
    return None


def _outliving(case: Case, judgement: Judgement) -> str | None:
    if all(map(case.measure.censored, [case.solution, *case.runs])):
        return "The window ends too soon, for theory and agents alike. Raise 'until'."
    return None


def _overlapping_outbreaks(case: Case, judgement: Judgement) -> str | None:
    if case.fates.unclear and not case.theory.averages_runs:
        return case.fates.unclear
    return None


def _random_take_off(case: Case, judgement: Judgement) -> str | None:
    if case.theory.averages_runs or not (case.measure.needs_the_clock() and case.fates.starts_by_chance):
        return None
    values = case.measure.window(case.solution)[1]
    moves = np.ptp(values, axis=0) > case.standard.allowed(np.abs(values).mean(axis=0))
    if case.measure.on_survivors and not moves.any():
        return None
    cause = "From so few cases, each outbreak takes off at a random time, which blurs this measure."
    if isinstance(case.measure, Final):
        return f"{cause} The theory is still on its way at the end, so raise 'until'."
    return f"{cause} Use Final or Peak, take a later window, or start with more cases."


def _minor_outbreaks_count(case: Case, judgement: Judgement) -> str | None:
    if not (isinstance(case.measure, OutbreakChance) and case.measure.level is not None):
        return None
    minor = sum(bool(case.measure.value(run)) and run.took_off is False for run in case.runs)
    if case.fates.seeds < FEW and minor > judgement.tolerance * len(case.runs):
        return "Minor outbreaks reach this level too, and the theory counts only major ones. Raise the level."
    return None


def _unsorted_outbreaks(case: Case, judgement: Judgement) -> str | None:
    if not (isinstance(case.measure, OutbreakChance) and case.measure.level is None and case.fates.ending):
        return None
    fates = {run.took_off for run in case.fates.runs.values()}
    if len(fates) > 1 and not case.fates.condition:
        return "The outbreaks do not fall into minor and major ones. Give the measure a level."
    return None


def _bad_luck(case: Case, judgement: Judgement) -> str | None:
    """No replicate took off, although the theory does."""
    fates = case.fates
    if fates.survivors or fates.seeds >= FEW or not case.solution.took_off or case.scale.is_yes_or_no:
        return None
    chance = case.theory.outbreak_chance(round(1 / fates.observed.resolution))
    if np.isnan(chance):
        chance = 1 - (1 - _UNKNOWN_CHANCE) ** max(fates.seeds, 1)
    if (1 - chance) ** len(fates.runs) > (1 - case.standard.level(1)) / 2:
        return "No replicate took off, which bad luck alone can explain. Run more replicates."
    return None


def _nothing_to_start_from(case: Case, judgement: Judgement) -> str | None:
    fates = case.fates
    if not isinstance(case.theory, SteadyState) or fates.seeds > 0:
        return None
    if not any(fates.count(run, fates.carriers).any() for run in fates.runs.values()):
        return (
            "The theory describes the state in which something has spread, and nothing was there to start it."
        )
    return None


def _matches_all_replicates(case: Case, judgement: Judgement) -> str | None:
    """The theory was set against the survivors, and may be meant for the other replicates too."""
    if (
        len(case.runs) == len(case.fates.runs)
        or len(case.predicted) > 1
        or not case.measure.is_linear(case.solution)
    ):
        return None
    everyone = np.array([np.ravel(case.measure.value(run)) for run in case.fates.runs.values()])
    if not (band(everyone, case.predicted, case.standard, case.scale).outside > 0).any():
        if isinstance(case.theory, Derived):
            remedy = "Start with more cases."
        else:
            remedy = "If it is meant for all, give its class averages_runs = True."
        return (
            f"It differs from the replicates that had {case.fates.condition}, but not from the mean of all. "
            f"{remedy}"
        )
    return None


def _reduced_form(case: Case, judgement: Judgement) -> str | None:
    """The verdict must stand once the solution is corrected by its own estimate of its error."""
    solution, name = case.solution, case.measure.observable
    if not solution.errors or judgement.verdict == INCONCLUSIVE or len(case.predicted) > 1:
        return None
    largest = np.abs(list(solution.errors.values())).max(axis=0)
    # An observable without an estimate of its own may be off by the largest error, either way.
    errors = [solution.errors[name]] if name in solution.errors else [largest, -largest]
    for error in errors:
        corrected = replace(solution, series=solution.series | {name: solution.series[name] - error})
        shift = np.ravel(case.measure.value(corrected)) - np.ravel(case.measure.value(solution))
        verdict = judge(case.agents, case.predicted + shift, case.standard, scale=case.scale).verdict
        if verdict != judgement.verdict:
            return (
                f"The theory is solved in a reduced form, whose error of about {np.abs(shift).max():.2g} "
                "could change the verdict."
            )
    return None


def _counting_noise(case: Case, judgement: Judgement) -> str | None:
    if not case.grain or case.measure.is_linear(case.solution):
        return None
    found = band(case.agents, case.predicted, case.standard, case.scale)
    below, above = case.measure.leeway(case.solution, case.grain, case.agents.std(axis=0))
    if not (found.outside > np.where(found.bias < 0, below, above)).any():
        return (
            "The noise in single runs of this size can move this measure that far, even from an exact "
            "theory. Use a larger system, or closer samples."
        )
    return None


def _unseen_runs(case: Case, judgement: Judgement) -> str | None:
    """Among few individuals a rare run can go far beyond those seen, and carry the mean with it."""
    if not (case.grain and case.scale.in_individuals) or len(case.predicted) > 1:
        return None
    seen = [run.series[case.measure.observable] for run in case.fates.runs.values()]
    lowest, highest = min(map(np.nanmin, seen)), max(map(np.nanmax, seen))
    doubtful = np.abs(case.agents).min(axis=0) < FEW * case.grain
    if highest - lowest < FEW * case.grain:  # nothing much has happened, so anything still might
        doubtful[:] = True
        lowest, highest = min(lowest, 0), _ceiling(case, changed=highest > lowest)
    found = band(case.agents, case.predicted, case.standard, case.scale)
    low, high = bounded_interval(case.agents, case.standard.level(doubtful.size), lowest, highest)
    explained = (
        doubtful & (low - found.lenient <= case.predicted[0]) & (case.predicted[0] <= high + found.lenient)
    )
    if not ((found.outside > 0) & ~explained).any():
        return "A kind of run that is too rare to have been seen could explain the bias. Run more replicates."
    return None


def _ceiling(case: Case, changed: bool) -> float:
    """The most that the observable might reach: 1 for a share, or else the most of any observable."""
    if not (changed or case.fates.observed.resolution):
        return np.inf
    values = [own for run in (*case.runs, case.solution) for own in run.series.values()]
    return max(1, *(np.nanmax(own, initial=0) for own in values))


_Safeguard = Callable[[Case, Judgement], str | None]
_FOR_ANY_VERDICT: list[_Safeguard] = [
    _beyond_a_mean,
    _outliving,
    _overlapping_outbreaks,
    _random_take_off,
    _minor_outbreaks_count,
    _unsorted_outbreaks,
    doubt_on_noise,
    _reduced_form,
]
_FOR_DIFFERS: list[_Safeguard] = [
    _bad_luck,
    _nothing_to_start_from,
    _matches_all_replicates,
    _counting_noise,
    _unseen_runs,
]
