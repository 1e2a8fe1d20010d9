import math
from pathlib import Path

import pandas as pd
import pytest

import micromacro as mm
from micromacro.scenarios.published.figure import SIZES, Claim, Estimate
from micromacro.scenarios.published.figures.network_sis import thresholds
from micromacro.scenarios.published.reproduction import published_figures


@pytest.mark.parametrize(
    ("options", "low", "high", "verdict"),
    [
        ({"tolerance": 0.1}, 0.95, 1.05, "reproduced"),
        ({"tolerance": 0.1}, 1.05, 1.15, "inconclusive"),
        ({"tolerance": 0.1}, 0.7, 0.8, "not reproduced"),
        ({"tolerance": 0.1}, math.nan, math.nan, "inconclusive"),
        ({"beyond": 1}, 5, 9, "reproduced"),
        ({"beyond": -1}, 5, 9, "not reproduced"),
    ],
)
def test_a_claims_verdict_follows_from_the_numbers(options, low, high, verdict):
    assert Claim("", 1, print, **options).verdict(Estimate((low + high) / 2, low, high)) == verdict


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("figure", published_figures(), ids=lambda figure: figure.name)
def test_every_figure_has_claims_and_seeded_studies(figure, size):
    assert figure.claims and figure.source and figure.method
    assert all(study.settings.seed is not None for study in figure.studies(figure.size_for(size)).values())


def test_large_size_is_paper_size_unless_that_is_slow(command):
    assert command("reproduce", "generic-fluctuations", "--size", "large", "--out", "out").status == 0
    assert set(pd.read_csv("out/claims.csv")["size"]) == {"paper"}
    assert "<dd>paper</dd>" in Path("out/index.html").read_text(encoding="utf-8")

    (slow,) = published_figures("fire-slopes")
    assert [slow.size_for(size) for size in SIZES] == ["quick", "large", "paper"]


@pytest.mark.validation
def test_the_sis_threshold_into_a_gallery_that_resumes(command):
    assert command("reproduce", "network-sis", "--out", "out").status == 0
    claims = pd.read_csv("out/claims.csv")
    assert claims["verdict"].tolist() == ["not reproduced", "not reproduced", "reproduced"]
    page = Path("out/index.html").read_text(encoding="utf-8")
    assert "data:image/png" in page and "&lt;k&gt;" in page

    # The method recovers the thresholds that the theories are known to have.
    sweep = mm.read("out/sis-threshold/sweep")
    assert [thresholds(sweep, arm)[0] for arm in ("mean-field", "pair")] == pytest.approx(
        [1 / 6, 1 / 5], rel=1e-4
    )

    assert command("reproduce", "network-sis", "--out", "out").status == 0
    assert mm.read("out/sis-threshold/sweep").summary["runs_reused"] == len(sweep.summary["runs"])
    assert Path("out/index.html").read_text(encoding="utf-8") == page
    assert "different study" in command("reproduce", "sis-threshold", "--size", "paper", "--out", "out").err


def test_someone_elses_page_is_not_overwritten(command):
    Path("index.html").write_text("mine")
    assert "holds other files" in command("reproduce", "--out", ".").err
