"""What a result says, in plain words."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ...core.errors import plural
from ..comparison.rows import MeasureRow, SurvivalRow, VerdictRow
from ..comparison.verdicts import AGREES, DIFFERS, INCONCLUSIVE
from .outcome import Caution
from .tables import Tables

Points = Sequence[Mapping[str, Any]]

_MENTIONS = 3


class Conclusion(NamedTuple):
    """Read as a sentence and its details: 'pair' 'holds in part.' 'It overestimates ...'."""

    arm: str
    judgement: str
    details: str
    arms: Sequence[str]
    """Those that `arm` stands for: several, if they coincide."""


def heading(result: Tables) -> str:
    outcome, settings = result.outcome, result.scenario.settings
    points = f"{plural(len(result.points), 'point')} of " if settings.vary else ""
    runs = points + plural(settings.replicates, "replicate")
    return f"{runs} on the {outcome.engine} engine, seed {outcome.seed}"


def shown_measures(result: Tables) -> list[str]:
    """The descriptions of the measures to show of a sweep: the first few asked for, or the system's first."""
    rows = result.outcome.measured
    count = _MENTIONS if result.scenario.settings.measures else 1
    return list(dict.fromkeys(row.description for row in rows))[:count]


def leading_rows(result: Tables, arm: str) -> list[VerdictRow]:
    """An arm's verdicts by the first measure that it has, one for each point."""
    rows = result.outcome.leading_first([row for row in result.outcome.verdicts if row.arm == arm])
    return [row for row in rows if row.description == rows[0].description]


def interval(result: Tables) -> str:
    return f"{result.scenario.settings.confidence * 100:g}% interval"


def conclusions(result: Tables) -> list[Conclusion]:
    outcome, sweep = result.outcome, bool(result.scenario.settings.vary)
    verdicts = outcome.leading_first([row for row in outcome.verdicts if row.arm not in outcome.same_as])
    shown = shown_measures(result)
    found = []
    for arm in dict.fromkeys(row.arm for row in verdicts):
        rows = [row for row in verdicts if row.arm == arm and (not sweep or row.description in shown)]
        simulated = arm in result.outcome.arms
        verbs = ("raises", "lowers") if simulated else ("overestimates", "underestimates")
        details = _along_sweep(rows, result.outcome.points) if sweep else _at_one_point(rows, verbs)
        judgement = _effect(rows, result.reference) if simulated else _judgement(rows, sweep)
        found.append(
            Conclusion(outcome.labels.get(arm, arm), judgement, " ".join(details), outcome.twins(arm))
        )
    judged = {row.arm for row in outcome.verdicts}
    for arm, reason in result.outcome.left_out.items():
        found.append(
            Conclusion(arm, "is left out at some points." if arm in judged else "is left out.", reason, [arm])
        )
    return sorted(found, key=lambda conclusion: conclusion.arms[0] in outcome.later)


def _judgement(rows: Sequence[VerdictRow], sweep: bool) -> str:
    verdicts = {row.verdict for row in rows}
    if DIFFERS in verdicts:
        # To agree that nothing is left of an epidemic is little merit; to find where none starts is some.
        merit = any(r.verdict == AGREES and (sweep or abs(r.agents) > r.tolerance) for r in rows)
        return "holds in part." if merit else "does not hold."
    if sweep and 2 * sum(row.verdict == INCONCLUSIVE for row in rows) > len(rows):
        return "cannot be judged at most points." if AGREES in verdicts else "cannot be judged."
    if AGREES in verdicts:
        return "holds where it can be judged." if INCONCLUSIVE in verdicts else "holds."
    return "cannot be judged."


def _effect(rows: Sequence[VerdictRow], reference: str) -> str:
    verdicts = {row.verdict for row in rows}
    if DIFFERS in verdicts:
        return f"differs from {reference}."
    return f"matches {reference}." if verdicts == {AGREES} else f"may differ from {reference}."


def _at_one_point(rows: Sequence[VerdictRow], verbs: tuple[str, str]) -> list[str]:
    agree, differ, unsure = ([r for r in rows if r.verdict == v] for v in (AGREES, DIFFERS, INCONCLUSIVE))
    details = []
    if differ:
        details.append(f"It {_joined([_miss(row, verbs) for row in differ])}.")
    if agree:
        details.append(f"It is within the tolerance for {_joined([subject(row) for row in agree])}.")
    reasons = {row: _without_condition(row.note) for row in unsure}
    for note in list(dict.fromkeys(reasons.values()))[:_MENTIONS]:
        subjects = _joined([subject(row) for row, reason in reasons.items() if reason == note])
        details.append(f"It is inconclusive for {subjects}. {note}")
    return details


def _without_condition(note: str) -> str:
    """A row's note without its last part, on which replicates count. That gets a sentence of its own."""
    return note.partition("Conditional on")[0].strip()


def _along_sweep(rows: Sequence[VerdictRow], points: Points) -> list[str]:
    details = []
    for description in dict.fromkeys(row.description for row in rows):
        own, clauses = [row for row in rows if row.description == description], []
        for verdict, verb in ((AGREES, AGREES), (DIFFERS, DIFFERS), (INCONCLUSIVE, "is inconclusive")):
            if places := [row.point for row in own if row.verdict == verdict]:
                clauses.append(f"{verb} at {_places(places, points)}")
        details.append(f"For {subject(own[0])} it {_joined(clauses)}.")
    return details


def _places(numbers: Sequence[int], points: Points) -> str:
    """'3 points (beta = 0.1 to 0.2 and 0.5)', with the values when only one key varies."""
    key, *others = points[0]
    count = plural(len(numbers), "point")
    if others:
        return count
    order = sorted(range(len(points)), key=lambda n: (isinstance(points[n][key], str), points[n][key]))
    spans = []
    for inside, group in groupby(order, set(numbers).__contains__):
        if not inside:
            continue
        values = [short(points[number][key]) for number in group]
        if len(values) > 2 and not isinstance(points[0][key], str):
            spans.append(f"{values[0]} to {values[-1]}")
        else:
            spans += values
    return f"{count} ({key} = {_joined(spans)})"


def short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def subject(row: VerdictRow | MeasureRow) -> str:
    return "the " + row.description.partition(" over t = ")[0]


def _miss(row: VerdictRow, verbs: tuple[str, str]) -> str:
    share = f" ({abs(row.bias / row.agents):.1%})" if abs(row.bias) < 10 * abs(row.agents) else ""
    where = f" at {row.at}" if row.at else ""
    too_high, too_low = verbs
    verb = too_low if row.bias < 0 else too_high
    return f"{verb} {subject(row)} by {abs(row.bias):.2g}{share}{where}"


def _joined(phrases: Sequence[str]) -> str:
    if len(phrases) > _MENTIONS + 1:
        phrases = [*phrases[:_MENTIONS], f"{len(phrases) - _MENTIONS} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def failures(result: Tables) -> list[str]:
    """A sentence on the runs that failed, if any did."""
    if not (failed := result.outcome.failed_runs):
        return []
    return [
        f"{len(failed):,} of {plural(len(result.outcome.runs), 'run')} failed, and the verdicts rest on "
        f"the others. The summary lists each under 'runs'. The first, at {_where(result, failed[0].point)}: "
        f"{failed[0].error}"
    ]


def solver_warnings(result: Tables) -> list[str]:
    """What went wrong in solving the theories, each at the first point where it did."""
    arms: dict[Caution, list[str]] = {}
    for arm, caution in result.outcome.cautions.items():
        arms.setdefault(caution, []).append(arm)
    found = []
    for (point, text), names in arms.items():
        where = _where(result, point)
        found.append(f"{_joined(names)}, first at {where}: {text}" if where else f"{_joined(names)}: {text}")
    return found


def _where(result: Tables, point: int) -> str:
    return ", ".join(f"{key} = {short(x)}" for key, x in result.outcome.points[point].items())


def cautions(result: Tables) -> list[str]:
    """What a reader must know before trusting the verdicts."""
    outcome, system = result.outcome, result.scenario.system
    notes = [*failures(result), *solver_warnings(result)]
    if system.agent and outcome.assumptions.keys() - {*outcome.arms, *system.added.theories}:
        theories = "the built-in theories" if system.added.theories else "the theories"
        notes.append(f"The agents are of your own class, but {theories} assume the stock rules.")
    deaths = [row for row in outcome.survival if row.survived < row.replicates]
    if result.scenario.settings.vary:
        if any(row.verdict == INCONCLUSIVE for row in outcome.verdicts):
            notes.append(
                "More replicates or a later 'until' settle most open verdicts. The column 'note' of the "
                "verdicts (verdicts.csv) says which."
            )
        if deaths:
            notes.append(_deaths_along_sweep(result, deaths))
        return notes
    notes += [_deaths_at_one_point(result, row) for row in deaths]
    for row in outcome.measures:
        remark = _without_condition(row.note)
        if row.arm == result.reference and remark:
            notes.append(f"For {subject(row)}: {remark}")
    return notes


def _deaths_along_sweep(result: Tables, deaths: Sequence[SurvivalRow]) -> str:
    sentences = [f"Replicates died out at {_places([row.point for row in deaths], result.outcome.points)}."]
    if conditional := sum(row.conditional for row in deaths):
        sentences.append(f"At {conditional} of those only the replicates that went on are counted.")
    if result.scenario.settings.hysteresis:
        sentences.append("One that died out began the next point from the initial state.")
    return " ".join(sentences)


def _deaths_at_one_point(result: Tables, row: SurvivalRow) -> str:
    chance = f"{interval(result)} of the chance: {row.low:.0%} to {row.high:.0%}"
    fate = "survived to the end" if row.condition == "survival" else f"had {row.condition}"
    survived = f"{row.survived} of {plural(row.replicates, 'replicate')} {fate} ({chance})."
    return f"{survived} The biases are conditional on {row.condition}." if row.conditional else survived


def standard(result: Tables) -> str:
    """How the verdicts were reached."""
    settings = result.scenario.settings
    sentences = [
        f"The bias is theory minus agents. A theory agrees if the bias's {interval(result)} lies within "
        f"{settings.tolerance * 100:g}% of the agents' value (or within {settings.floor:g}, if that "
        "is more), and differs if it lies wholly outside."
    ]
    if settings.arms:
        sentences.append(
            f"Here the agents are the arm {result.reference}, and other arms are judged like theories."
        )
    if settings.vary:
        sentences.append("The intervals of the bias hold at all points at once.")
    if own := [m for m in settings.measures or () if m.tolerance is not None or m.floor is not None]:
        sentences.append(f"These measures have a tolerance of their own: {', '.join(map(repr, own))}.")
    if result.outcome.same_as:
        sentences.append("Theories that are joined by = have the same solution here.")
    if settings.tolerance_reason:
        sentences.append(settings.tolerance_reason)
    return " ".join(sentences)
