"""Run the catalogue's published figures, resumably, and judge their claims."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...core.errors import InputError, listing, unknown
from ...core.folders import Occupied, contents, require_writable
from ...core.progress import note
from .. import catalogue
from ..execution.schedule import Execution
from ..pipeline import run_study
from ..results.display import number, span
from ..results.result import Result
from . import figures
from .figure import SIZES, Claim, Estimate, PublishedFigure, Results

GALLERY_FILES = ("claims.csv", "index.html")


class ClaimRow(NamedTuple):
    """A row of claims.csv."""

    figure: str
    size: str
    claim: str
    published: float
    accepted_low: float
    accepted_high: float
    ours: float
    low: float
    high: float
    verdict: str


class Reproduction(NamedTuple):
    figure: PublishedFigure
    size: str
    results: Mapping[str, Result]
    computed: Results
    claims: list[ClaimRow]

    @property
    def failed(self) -> bool:
        return any(result.outcome.failed_runs for result in self.results.values())


def published_figures(scenario: str | None = None) -> list[PublishedFigure]:
    """Those of one scenario, the one of that name, or all."""
    own = {name: figures.of(name) for name in catalogue.descriptions()}
    every = sorted((figure for listed in own.values() for figure in listed), key=lambda x: x.is_own)
    choices = own | {figure.name: [figure] for figure in every}
    if scenario is not None and scenario not in choices:
        raise unknown("scenario or figure", scenario, choices)
    if scenario and not choices[scenario]:
        raise InputError(
            f"{scenario} has no published figures. Choose from: {listing(filter(own.get, own))}."
        )
    return choices[scenario] if scenario else every


def reproduce(scenario: str | None, size: str, folder: Path, how: Execution) -> list[Reproduction]:
    """Each study gets a result folder of its own, from which it resumes."""
    if size not in SIZES:
        raise unknown("size", size, SIZES)
    chosen = published_figures(scenario)
    require_writable(folder)
    ours = {*GALLERY_FILES, *(figure.name + end for figure in published_figures() for end in ("", ".png"))}
    # A gallery has its figures' folders. Without them, an index.html is someone else's.
    present = set(contents(folder))
    if strangers := sorted(present - ours if present - set(GALLERY_FILES) else present):
        raise Occupied(f"{folder} holds other files ({listing(strangers, 3)}). Choose a new or empty folder.")
    for figure in chosen:
        if figure.size_for(size) == "paper" and figure.paper_minutes:
            note(f"{figure.name} takes about {figure.paper_minutes:g} CPU minutes at paper size.")
    return [reproduce_figure(figure, figure.size_for(size), folder, how) for figure in chosen]


def reproduce_figure(figure: PublishedFigure, size: str, folder: Path, how: Execution) -> Reproduction:
    note(f"Reproducing {figure.name} at {size} size.")
    results = {
        name: run_study(study, how, folder / figure.name / name)
        for name, study in figure.studies(size).items()
    }
    item = Reproduction(figure, size, results, figure.compute(size), [])
    item.claims.extend(_judged(claim, item) for claim in figure.claims)
    return item


def _judged(claim: Claim, item: Reproduction) -> ClaimRow:
    ours = Estimate.exact(math.nan) if item.failed else claim.ours({**item.results, **item.computed})
    about = item.figure.name, item.size, claim.statement, claim.published
    return ClaimRow(*about, *claim.accepted, *ours, claim.verdict(ours))


def claims_table(done: list[Reproduction]) -> pd.DataFrame:
    """The claims with their numbers written out, for reading."""
    cells = []
    for row in (row for reproduction in done for row in reproduction.claims):
        published = number(row.published), _accepted(row.accepted_low, row.accepted_high)
        ours = number(row.ours), span(row.low, row.high)
        cells.append((row.figure, row.claim, *published, *ours, row.verdict))
    return pd.DataFrame(
        cells, columns=["figure", "claim", "published", "accepted", "ours", "95% interval", "verdict"]
    )


def _accepted(low: float, high: float) -> str:
    if math.isinf(low):
        return f"up to {number(high)}"
    return f"from {number(low)}" if math.isinf(high) else span(low, high)
