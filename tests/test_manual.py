"""The manual's code runs, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import micromacro as mm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8").partition("````")[0], re.DOTALL)
        )
    ]


@pytest.mark.filterwarnings("ignore:The theories assume")
@pytest.mark.parametrize("code", blocks("python"))
@pytest.mark.filterwarnings("ignore:.*outran the grid")
def test_python_runs_and_its_results_hold_numbers(code):
    exec(code, names := {"__name__": "__main__"})
    pyplot.close("all")
    assert all(
        value.series["value"].notna().all() for value in names.values() if isinstance(value, mm.Result)
    )


@pytest.mark.parametrize("code", blocks("toml"))
def test_scenario_files_run(code):
    Path("s.toml").write_text(code, encoding="utf-8")
    assert mm.load("s.toml").run(replicates=2, seed=1).verdicts["bias"].notna().all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
