"""What a result says, in plain words and as a table."""

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..core.errors import plural
from .scenario import outline
from .verdicts import AGREES, DIFFERS, INCONCLUSIVE

if TYPE_CHECKING:
    from .result import Result

Row = Mapping[str, Any]

_MENTIONS = 3
_WIDTH = 100


class Finding(NamedTuple):
    """Read as a sentence and its details: 'pair' 'holds in part.' 'It overestimates ...'."""

    arm: str
    judgement: str
    details: str


def heading(result: "Result") -> str:
    summary, replicates = result.summary, plural(result.scenario.settings.replicates, "replicate")
    return f"{replicates} on the {summary['engine']} engine, seed {summary['seed']}"


def _interval(result: "Result") -> str:
    return f"{result.scenario.settings.confidence * 100:g}% interval"


def findings(result: "Result") -> list[Finding]:
    rows: list[Any] = result.verdicts.to_dict("records")
    arms = dict.fromkeys(row["arm"] for row in rows)
    found = [_finding(arm, [row for row in rows if row["arm"] == arm]) for arm in arms]
    return found + [
        Finding(arm, "is left out.", reason) for arm, reason in result.summary["left_out"].items()
    ]


def _finding(arm: str, rows: Sequence[Row]) -> Finding:
    agree, differ, unsure = ([r for r in rows if r["verdict"] == v] for v in (AGREES, DIFFERS, INCONCLUSIVE))
    if differ:
        judgement = "holds in part." if agree else "does not hold."
    else:
        judgement = (
            "holds." if not unsure else "holds where it can be judged." if agree else "cannot be judged."
        )
    details = []
    if differ:
        details.append(f"It {_joined([_miss(row) for row in differ])}.")
    if agree:
        details.append(f"It is within the tolerance for {_joined([_subject(row) for row in agree])}.")
    for note in list(dict.fromkeys(row["note"] for row in unsure))[:_MENTIONS]:
        subjects = _joined([_subject(row) for row in unsure if row["note"] == note])
        details.append(f"It is inconclusive for {subjects}. {note}")
    return Finding(arm, judgement, " ".join(details))


def _subject(row: Row) -> str:
    return "the " + row["description"].partition(" over t = ")[0]


def _miss(row: Row) -> str:
    share = f" ({abs(row['bias'] / row['agents']):.1%})" if abs(row["bias"]) < 10 * abs(row["agents"]) else ""
    where = f" at {row['at']}" if row["at"] else ""
    verb = "overestimates" if row["bias"] > 0 else "underestimates"
    return f"{verb} {_subject(row)} by {abs(row['bias']):.2g}{share}{where}"


def _joined(phrases: Sequence[str]) -> str:
    if len(phrases) > _MENTIONS + 1:
        phrases = [*phrases[:_MENTIONS], f"{len(phrases) - _MENTIONS} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def cautions(result: "Result") -> list[str]:
    """What a reader must know before trusting the verdicts."""
    notes = []
    if result.scenario.system.agent:
        notes.append("The agents are of your own class, but the theories assume the stock rules.")
    for row in result.summary["survival"]:
        if row["survived"] < row["replicates"]:
            notes.append(
                f"{row['survived']} of {plural(row['replicates'], 'replicate')} survived to the end "
                f"({_interval(result)} of the chance: {row['low']:.0%} to {row['high']:.0%})."
                + " The biases are conditional on survival."
                * row["conditional"]
            )
    return notes


def standard(result: "Result") -> str:
    """How the verdicts were reached."""
    settings = result.scenario.settings
    own = [m for m in settings.measures or () if m.tolerance is not None or m.floor is not None]
    sentences = [
        f"The bias is theory minus agents. A theory agrees if the bias's {_interval(result)} lies within "
        f"{settings.tolerance * 100:g}% of the agents' value (or within {settings.floor:g}, if that "
        "is more), and differs if it lies wholly outside.",
        f"With a tolerance of their own: {', '.join(map(repr, own))}." if own else "",
        settings.tolerance_reason,
    ]
    return " ".join(filter(None, sentences))


def number(value: float, style: str = "#.4g") -> str:
    return "-" if math.isnan(value) else format(0 if abs(value) < 1e-12 else value, style)


def verdict_table(result: "Result") -> pd.DataFrame:
    """The verdicts with their numbers written out, for reading."""
    interval = _interval(result)
    rows: list[Any] = result.verdicts.to_dict("records")
    cells = [
        (
            row["arm"],
            row["description"].replace(" over t =", ", t =")
            + (f" (worst at {row['at']})" if row["at"] else ""),
            number(row["agents"]),
            number(row["theory"]),
            number(row["bias"], "+#.3g"),
            "-"
            if math.isnan(row["low"])
            else f"{number(row['low'], '+#.3g')} to {number(row['high'], '+#.3g')}",
            row["verdict"],
        )
        for row in rows
    ]
    return pd.DataFrame(cells, columns=["arm", "measure", "agents", "theory", "bias", interval, "verdict"])


def aligned(table: pd.DataFrame) -> list[str]:
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def as_text(result: "Result") -> str:
    lines = [f"{result.summary['name']}: {heading(result)}", "", *outline(result.summary["facts"])]
    if not result.verdicts.empty:
        lines += ["", *aligned(verdict_table(result))]
    for paragraph in [*(" ".join(finding) for finding in findings(result)), *cautions(result)]:
        lines += ["", *textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)]
    return "\n".join(lines)


def as_html(result: "Result") -> str:
    paragraphs = [(f"{arm} {judgement}", details) for arm, judgement, details in findings(result)]
    paragraphs = [(f"{result.summary['name']}:", heading(result)), *paragraphs]
    paragraphs += [("", caution) for caution in cautions(result)]
    first, *rest = (f"<p><b>{html.escape(lead)}</b> {html.escape(text)}</p>" for lead, text in paragraphs)
    return first + verdict_table(result).to_html(index=False, border=0) + "".join(rest)
