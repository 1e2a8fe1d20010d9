"""A result laid out for reading: its tables, as text and as HTML."""

import html
import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..systems.facts import outline
from .conclusions import cautions, conclusions, heading, interval, short, shown_measures

if TYPE_CHECKING:
    from .result import Result

_WIDTH = 100
_MAX_ROWS = 60


def number(value: float | None, style: str = "#.4g") -> str:
    if value is None or math.isnan(value):
        return "-"
    return format(0 if abs(value) < 1e-12 else value, style).removesuffix(".")


def span(low: float | None, high: float | None, style: str = "#.4g") -> str:
    return "-" if number(low) == "-" else f"{number(low, style)} to {number(high, style)}"


def tables(result: "Result", limit: int = _MAX_ROWS) -> Iterator[tuple[str, pd.DataFrame]]:
    """Tables of text with their captions. Those of a sweep have at most `limit` rows, evenly spread."""
    if result.scenario.settings.vary:
        yield from (_sweep_table(result, description, limit) for description in shown_measures(result))
    elif result.summary["verdicts"]:
        yield "", _verdict_table(result)
    else:
        rows = result.summary["measures"]
        cells = [(row["description"], number(row["value"]), span(row["low"], row["high"])) for row in rows]
        yield "", pd.DataFrame(cells, columns=["measure", result.reference, interval(result)])


def _verdict_table(result: "Result") -> pd.DataFrame:
    cells, other = [], "the arm" if result.summary["arms"][1:] else "theory"
    for row in result.summary["verdicts"]:
        worst = f" (worst at {row['at']})" if row["at"] else ""
        measure = row["description"].replace(" over t =", ", t =") + worst
        bias = number(row["bias"], "+#.3g"), span(row["low"], row["high"], "+#.3g")
        cells.append(
            (row["arm"], measure, number(row["agents"]), number(row["theory"]), *bias, row["verdict"])
        )
    return pd.DataFrame(
        cells, columns=["arm", "measure", result.reference, other, "bias", interval(result), "verdict"]
    )


def _sweep_table(result: "Result", description: str, limit: int) -> tuple[str, pd.DataFrame]:
    """A row for each point: the agents' value, then each theory's value and verdict."""
    points, arms = result.summary["points"], list(result.summary["assumptions"])
    values, verdicts = (
        {
            (row["point"], row["arm"]): row
            for row in result.summary[table]
            if row["description"] == description
        }
        for table in ("measures", "verdicts")
    )
    stride, cells = math.ceil(len(points) / limit), []
    for point in range(0, len(points), stride):
        agents: Any = values.get((point, result.reference), {})
        row = [*map(short, points[point].values()), number(agents.get("value"))]
        row.append(span(agents.get("low"), agents.get("high")))
        for arm in arms:
            verdict: Any = verdicts.get((point, arm), {})
            shown = values.get((point, arm), {}).get("value") if values else verdict.get("bias")
            row += [number(shown), verdict.get("verdict", "-")]
        cells.append(row)
    columns = [*points[0], result.reference, interval(result), *(name for arm in arms for name in (arm, ""))]
    caption = (
        f"The {description}"
        + ", as each theory's worst bias" * (not values)
        + f", at one point in {stride}" * (stride > 1)
        + ":"
    )
    kept = [n for n in range(len(columns)) if values or n - len(points[0]) not in (0, 1)]
    return caption, pd.DataFrame(cells, columns=columns).iloc[:, kept]


def aligned(table: pd.DataFrame) -> list[str]:
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _remarks(result: "Result") -> list[str]:
    return [*(diagnosis["text"] for diagnosis in result.summary["diagnoses"]), *cautions(result)]


def as_text(result: "Result") -> str:
    lines = [f"{result.summary['name']}: {heading(result)}", "", *outline(result.summary["facts"])]
    for caption, table in tables(result):
        lines += ["", *filter(None, [caption]), *aligned(table)]
    for paragraph in [*(" ".join(conclusion) for conclusion in conclusions(result)), *_remarks(result)]:
        lines += ["", *textwrap.wrap(paragraph, _WIDTH, break_on_hyphens=False)]
    return "\n".join(lines)


def as_html(result: "Result") -> str:
    def paragraph(lead: str, text: str) -> str:
        return f"<p><b>{html.escape(lead)}</b> {html.escape(text)}</p>"

    parts = [paragraph(f"{result.summary['name']}:", heading(result))]
    parts += [
        paragraph("", caption) + table.to_html(index=False, border=0) for caption, table in tables(result)
    ]
    parts += [paragraph(f"{arm} {judgement}", details) for arm, judgement, details in conclusions(result)]
    return "".join(parts + [paragraph("", caution) for caution in _remarks(result)])
