"""A result laid out for reading: its tables, as text and as HTML."""

import html
import math
import textwrap
from collections.abc import Iterator

import pandas as pd

from ..comparison.thresholds import ThresholdRow, threshold_table
from ..systems.facts import outline
from .conclusions import cautions, conclusions, heading, interval, short, shown_measures
from .glance import advice, glance_table
from .tables import Tables

_WIDTH = 100
_MAX_ROWS = 60


def number(value: float | None, style: str = "#.4g") -> str:
    if value is None or math.isnan(value):
        return "-"
    return format(0 if abs(value) < 1e-12 else value, style).removesuffix(".")


def span(low: float | None, high: float | None, style: str = "#.4g") -> str:
    return "-" if number(low) == "-" else f"{number(low, style)} to {number(high, style)}"


def tables(result: Tables, limit: int = _MAX_ROWS) -> Iterator[tuple[str, pd.DataFrame]]:
    """Tables of text with their captions. Those of a sweep have at most `limit` rows, evenly spread."""
    if result.scenario.settings.vary:
        yield from (_sweep_table(result, description, limit) for description in shown_measures(result))
    elif result.outcome.verdicts:
        yield "", _verdict_table(result)
    else:
        rows = result.outcome.leading_first(result.outcome.measures)
        cells = [(row.description, number(row.value), span(row.low, row.high)) for row in rows]
        yield "", pd.DataFrame(cells, columns=["measure", result.reference, interval(result)])
    if thresholds := _thresholds(result):
        yield (
            "R0 in the infection-free steady state, and the value at which it would be 1:",
            threshold_table(thresholds),
        )


def _thresholds(result: Tables) -> list[ThresholdRow]:
    labels = result.outcome.labels
    known = [row for row in result.outcome.thresholds if not math.isnan(row.reproduction_number)]
    return [row._replace(arm=labels[row.arm]) for row in known if row.arm in labels]


def _verdict_table(result: Tables) -> pd.DataFrame:
    outcome, cells = result.outcome, []
    for row in outcome.leading_first([row for row in outcome.verdicts if row.arm not in outcome.same_as]):
        worst = f" (worst at {row.at})" if row.at else ""
        measure = row.description.replace(" over t =", ", t =") + worst
        bias = number(row.bias, "+#.3g"), span(row.low, row.high, "+#.3g")
        label = outcome.labels.get(row.arm, row.arm)
        cells.append((label, measure, number(row.agents), number(row.theory), *bias, row.verdict))
    other = "the arm" if len(outcome.arms) > 1 else "theory"
    columns = ["arm", "measure", result.reference, other, "bias", interval(result), "verdict"]
    return pd.DataFrame(cells, columns=columns)


def _sweep_table(result: Tables, description: str, limit: int) -> tuple[str, pd.DataFrame]:
    """A row for each point: the agents' value, then each theory's value and verdict."""
    outcome = result.outcome
    points, arms = outcome.points, outcome.labels
    values = {(row.point, row.arm): row for row in outcome.measures if row.description == description}
    verdicts = {(row.point, row.arm): row for row in outcome.verdicts if row.description == description}
    stride, cells = math.ceil(len(points) / limit), []
    for point in range(0, len(points), stride):
        row = [*map(short, points[point].values())]
        if agents := values.get((point, result.reference)):
            row += [number(agents.value), span(agents.low, agents.high)]
        elif values:
            row += ["-", "-"]
        for arm in arms:
            value, verdict = values.get((point, arm)), verdicts.get((point, arm))
            if values:
                row.append(number(value.value) if value else "-")
            else:  # a curve has no single value, but it has a worst bias
                row.append(number(verdict.bias) if verdict else "-")
            row.append(verdict.verdict if verdict else "-")
        cells.append(row)
    columns, caption = list(points[0]), f"The {description}"
    if values:
        columns += [result.reference, interval(result)]
    else:
        caption += ", as each theory's worst bias"
    for label in arms.values():
        columns += [label, ""]
    if stride > 1:
        caption += f", at one point in {stride}"
    return f"{caption}:", pd.DataFrame(cells, columns=columns)


def aligned(table: pd.DataFrame) -> list[str]:
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _remarks(result: Tables) -> list[str]:
    return [*(diagnosis["text"] for diagnosis in result.outcome.diagnoses), *cautions(result)]


def _wrapped(paragraph: str) -> list[str]:
    return ["", *textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)] if paragraph else []


def as_text(result: Tables) -> str:
    lines = [f"{result.outcome.name}: {heading(result)}"]
    if (glance := glance_table(result)) is not None:
        lines += ["", *aligned(glance), *_wrapped(advice(result))]
    lines += ["", *outline(result.outcome.facts)]
    for caption, table in tables(result):
        lines.append("")
        if caption:
            lines.append(caption)
        lines += aligned(table)
    for own in conclusions(result):
        lines += _wrapped(f"{own.arm} {own.judgement} {own.details}")
    for remark in _remarks(result):
        lines += _wrapped(remark)
    return "\n".join(lines)


def as_html(result: Tables) -> str:
    def paragraph(lead: str, text: str) -> str:
        return f"<p><b>{html.escape(lead)}</b> {html.escape(text)}</p>"

    parts = [paragraph(f"{result.outcome.name}:", heading(result))]
    if (glance := glance_table(result)) is not None:
        parts += [glance.to_html(index=False, border=0), paragraph(advice(result), "")]
    parts += [
        paragraph("", caption) + table.to_html(index=False, border=0) for caption, table in tables(result)
    ]
    parts += [paragraph(f"{own.arm} {own.judgement}", own.details) for own in conclusions(result)]
    return "".join(parts + [paragraph("", caution) for caution in _remarks(result)])
