"""The self-contained HTML report."""

from base64 import b64encode
from typing import Any

import jinja2

from ...scenarios.results import conclusions, display, glance
from ...scenarios.results.ladder import ladder_chart
from ...scenarios.results.tables import Tables
from ..plots.figures import charts_png, over_time, overview

_MAX_ROWS = 500
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__ or "", "."),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["png"] = lambda data: "data:image/png;base64," + b64encode(data).decode()


def render(template: str, **values: Any) -> bytes:
    return _TEMPLATES.get_template(template).render(values).encode()


def pictures(result: Tables) -> dict[str, bytes]:
    """The files of a result folder that are for looking at."""
    outcome, figure, ladder = result.outcome, overview(result), ladder_chart(result)
    report = render(
        "report.html",
        outcome=outcome,
        description=result.scenario.settings.description,
        heading=conclusions.heading(result),
        conclusions=conclusions.conclusions(result),
        cautions=conclusions.cautions(result),
        standard=conclusions.standard(result),
        tables=display.tables(result, _MAX_ROWS),
        glance=glance.glance_table(result),
        best=glance.advice(result),
        ladder=ladder and charts_png([ladder], [outcome.labels.get(x, x) for x in outcome.assumptions]),
        figure=figure,
        over_time=over_time(result),
        diagnoses=[
            (d, d["charts"] and charts_png(d["charts"], list(outcome.assumptions))) for d in outcome.diagnoses
        ],
    )
    return {"figure.png": figure, "report.html": report}
