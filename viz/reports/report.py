"""The self-contained HTML report."""

from base64 import b64encode
from typing import Any

import jinja2

from ...scenarios.results import conclusions, display, glance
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
    figure = overview(result)
    report = render(
        "report.html",
        outcome=result.outcome,
        description=result.scenario.settings.description,
        heading=conclusions.heading(result),
        conclusions=conclusions.conclusions(result),
        cautions=conclusions.cautions(result),
        standard=conclusions.standard(result),
        tables=display.tables(result, _MAX_ROWS),
        glance=glance.glance_table(result),
        best=glance.best_theory(result),
        figure=figure,
        over_time=over_time(result),
        diagnoses=[
            (d, d["charts"] and charts_png(d["charts"], list(result.outcome.assumptions)))
            for d in result.outcome.diagnoses
        ],
    )
    return {"figure.png": figure, "report.html": report}
