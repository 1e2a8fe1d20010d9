"""What a result says, in plain words."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.errors import plural
from ..comparison.verdicts import AGREES, DIFFERS, INCONCLUSIVE

if TYPE_CHECKING:
    from .result import Result

Row = Mapping[str, Any]

_MENTIONS = 3


class Conclusion(NamedTuple):
    """Read as a sentence and its details: 'pair' 'holds in part.' 'It overestimates ...'."""

    arm: str
    judgement: str
    details: str


def heading(result: "Result") -> str:
    summary, settings = result.summary, result.scenario.settings
    points = f"{plural(len(result.points), 'point')} of " if settings.vary else ""
    runs = points + plural(settings.replicates, "replicate")
    return f"{runs} on the {summary['engine']} engine, seed {summary['seed']}"


def shown_measures(result: "Result") -> list[str]:
    """The descriptions of the measures to show of a sweep: the first few asked for, or the system's first."""
    rows = result.summary["verdicts"] + result.summary["measures"]
    count = _MENTIONS if result.scenario.settings.measures else 1
    return list(dict.fromkeys(row["description"] for row in rows))[:count]


def interval(result: "Result") -> str:
    return f"{result.scenario.settings.confidence * 100:g}% interval"


def conclusions(result: "Result") -> list[Conclusion]:
    sweep, verdicts = bool(result.scenario.settings.vary), result.summary["verdicts"]
    shown = shown_measures(result)
    found = []
    for arm in dict.fromkeys(row["arm"] for row in verdicts):
        rows = [row for row in verdicts if row["arm"] == arm and (not sweep or row["description"] in shown)]
        simulated = arm in result.summary["arms"]
        verbs = ("raises", "lowers") if simulated else ("overestimates", "underestimates")
        details = _along_sweep(rows, result.summary["points"]) if sweep else _at_one_point(rows, verbs)
        judgement = _effect(rows, result.reference) if simulated else _judgement(rows, sweep)
        found.append(Conclusion(arm, judgement, " ".join(details)))
    judged = {conclusion.arm for conclusion in found}
    for arm, reason in result.summary["left_out"].items():
        found.append(Conclusion(arm, "is left out" + " at some points" * (arm in judged) + ".", reason))
    return found


def _judgement(rows: Sequence[Row], sweep: bool) -> str:
    verdicts = {row["verdict"] for row in rows}
    if DIFFERS in verdicts:
        # To agree that nothing is left of an epidemic is little merit; to find where none starts is some.
        merit = any(r["verdict"] == AGREES and (sweep or abs(r["agents"]) > r["tolerance"]) for r in rows)
        return "holds in part." if merit else "does not hold."
    if sweep and 2 * sum(row["verdict"] == INCONCLUSIVE for row in rows) > len(rows):
        return "cannot be judged" + " at most points" * (AGREES in verdicts) + "."
    if AGREES in verdicts:
        return "holds where it can be judged." if INCONCLUSIVE in verdicts else "holds."
    return "cannot be judged."


def _effect(rows: Sequence[Row], reference: str) -> str:
    verdicts = {row["verdict"] for row in rows}
    verb = "differs from" if DIFFERS in verdicts else "matches" if verdicts == {AGREES} else "may differ from"
    return f"{verb} {reference}."


def _at_one_point(rows: Sequence[Row], verbs: tuple[str, str]) -> list[str]:
    agree, differ, unsure = ([r for r in rows if r["verdict"] == v] for v in (AGREES, DIFFERS, INCONCLUSIVE))
    details = []
    if differ:
        details.append(f"It {_joined([_miss(row, verbs) for row in differ])}.")
    if agree:
        details.append(f"It is within the tolerance for {_joined([_subject(row) for row in agree])}.")
    for note in list(dict.fromkeys(row["note"] for row in unsure))[:_MENTIONS]:
        subjects = _joined([_subject(row) for row in unsure if row["note"] == note])
        details.append(f"It is inconclusive for {subjects}. {note}")
    return details


def _along_sweep(rows: Sequence[Row], points: Sequence[Row]) -> list[str]:
    details = []
    for description in dict.fromkeys(row["description"] for row in rows):
        own, clauses = [row for row in rows if row["description"] == description], []
        for verdict, verb in ((AGREES, AGREES), (DIFFERS, DIFFERS), (INCONCLUSIVE, "is inconclusive")):
            if places := [row["point"] for row in own if row["verdict"] == verdict]:
                clauses.append(f"{verb} at {_places(places, points)}")
        details.append(f"For {_subject(own[0])} it {_joined(clauses)}.")
    return details


def _places(numbers: Sequence[int], points: Sequence[Row]) -> str:
    """'3 points (beta = 0.1 to 0.2 and 0.5)', with the values when only one key varies."""
    (key, *others), count = points[0], plural(len(numbers), "point")
    if others:
        return count
    order = sorted(range(len(points)), key=lambda n: (isinstance(points[n][key], str), points[n][key]))
    spans = []
    for inside, group in groupby(order, set(numbers).__contains__):
        values = [short(points[number][key]) for number in group]
        if inside:
            spans += (
                [f"{values[0]} to {values[-1]}"]
                if len(values) > 2 and not isinstance(points[0][key], str)
                else values
            )
    return f"{count} ({key} = {_joined(spans)})"


def short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _subject(row: Row) -> str:
    return "the " + row["description"].partition(" over t = ")[0]


def _miss(row: Row, verbs: tuple[str, str]) -> str:
    share = f" ({abs(row['bias'] / row['agents']):.1%})" if abs(row["bias"]) < 10 * abs(row["agents"]) else ""
    where = f" at {row['at']}" if row["at"] else ""
    return f"{verbs[bool(row['bias'] < 0)]} {_subject(row)} by {abs(row['bias']):.2g}{share}{where}"


def _joined(phrases: Sequence[str]) -> str:
    if len(phrases) > _MENTIONS + 1:
        phrases = [*phrases[:_MENTIONS], f"{len(phrases) - _MENTIONS} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def failures(result: "Result") -> str:
    failed = [run for run in result.summary["runs"] if run["stop"] == "failed"]
    if not failed:
        return ""
    where = _where(result, failed[0]["point"])
    return (
        f"{len(failed):,} of {plural(len(result.summary['runs']), 'run')} failed, and the verdicts rest on "
        f"the others. The summary lists each under 'runs'. The first, at {where}: {failed[0]['error']}"
    )


def solver_warnings(result: "Result") -> list[str]:
    """What went wrong in solving the theories, each at the first point where it did."""
    arms: dict[str, list[str]] = {}
    for arm, row in result.summary["cautions"].items():
        where = _where(result, row["point"])
        arms.setdefault(f", first at {where}" * bool(where) + f": {row['text']}", []).append(arm)
    return [_joined(names) + text for text, names in arms.items()]


def _where(result: "Result", point: int) -> str:
    return ", ".join(f"{key} = {short(x)}" for key, x in result.summary["points"][point].items())


def cautions(result: "Result") -> list[str]:
    """What a reader must know before trusting the verdicts."""
    notes, settings = [failures(result), *solver_warnings(result)], result.scenario.settings
    if result.scenario.system.agent:
        notes.append("The agents are of your own class, but the theories assume the stock rules.")
    if settings.vary and any(row["verdict"] == INCONCLUSIVE for row in result.summary["verdicts"]):
        notes.append(
            "More replicates or a later 'until' settle most open verdicts. Each one's note says which."
        )
    deaths = [row for row in result.summary["survival"] if row["survived"] < row["replicates"]]
    conditional = sum(row["conditional"] for row in deaths)
    if deaths and settings.vary:
        sentences = [
            f"Replicates died out at {_places([row['point'] for row in deaths], result.summary['points'])}."
        ]
        if conditional:
            sentences.append(f"At {conditional} of those only the replicates that went on are counted.")
        if settings.hysteresis:
            sentences.append("One that died out began the next point from the initial state.")
        notes.append(" ".join(sentences))
    elif deaths:
        (row,) = deaths
        chance = f"{interval(result)} of the chance: {row['low']:.0%} to {row['high']:.0%}"
        fate = "survived to the end" if row["condition"] == "survival" else f"had {row['condition']}"
        survived = f"{row['survived']} of {plural(row['replicates'], 'replicate')} {fate} ({chance})."
        notes.append(survived + f" The biases are conditional on {row['condition']}." * conditional)
    for row in () if settings.vary else result.summary["measures"]:
        if row["arm"] == result.reference and row["note"]:
            notes.append(f"For {_subject(row)}: {row['note']}")
    return [note for note in notes if note]


def standard(result: "Result") -> str:
    """How the verdicts were reached."""
    settings = result.scenario.settings
    own = [m for m in settings.measures or () if m.tolerance is not None or m.floor is not None]
    sentences = [
        f"The bias is theory minus agents. A theory agrees if the bias's {interval(result)} lies within "
        f"{settings.tolerance * 100:g}% of the agents' value (or within {settings.floor:g}, if that "
        "is more), and differs if it lies wholly outside.",
        f"Here the agents are the arm {result.reference}, and other arms are judged like theories."
        * bool(settings.arms),
        "The intervals of the bias hold at all points at once." if settings.vary else "",
        f"With a tolerance of their own: {', '.join(map(repr, own))}." if own else "",
        settings.tolerance_reason,
    ]
    return " ".join(filter(None, sentences))
