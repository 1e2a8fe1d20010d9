"""Every published figure runs from its studies to its picture, at a size too small to judge its claims."""

import math
from pathlib import Path

import pytest

from micromacro.scenarios.execution.schedule import Execution
from micromacro.scenarios.published.figure import TINY
from micromacro.scenarios.published.reproduction import published_figures, reproduce_figure
from micromacro.viz.reports.gallery import drawn, save_gallery

# These claims are theorems or closed forms, so they hold at any size.
EXACT = {"budworm-cusp", "generic-fluctuations", "moth-map"}


@pytest.mark.validation
@pytest.mark.parametrize("figure", published_figures(), ids=lambda figure: figure.name)
def test_a_figure_runs_at_a_tiny_size(figure):
    done = reproduce_figure(figure, TINY, Path(), Execution(jobs=1))
    assert not done.failed
    assert [row.claim for row in done.claims if not math.isfinite(row.ours)] == []
    if figure.name in EXACT:
        assert {row.verdict for row in done.claims} == {"reproduced"}

    for ax in drawn(done).axes:
        assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
    save_gallery([done], Path())
    assert Path(f"{figure.name}.png").read_bytes().startswith(b"\x89PNG")
