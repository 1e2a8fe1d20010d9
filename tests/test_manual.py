"""The manual's code runs, and its links lead somewhere."""

import re
import runpy
from pathlib import Path

import pytest
from matplotlib import pyplot

import micromacro as mm
import micromacro.assignments

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLE = runpy.run_path(str(ROOT / "docs" / "outputs.py"))["EXAMPLE"]


def own_text(page):
    """Without an assignment that it quotes."""
    return page.read_text("utf-8").partition("````")[0]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(re.findall(rf"```{language}\n(.*?)```", own_text(page), re.DOTALL))
    ]


def programs(page):
    """Lists of Python examples. One without imports continues the one before."""
    found = []
    for example in EXAMPLE.finditer(own_text(page)):
        if example["language"] == "python":
            if "import " in example["code"]:
                found.append([])
            found[-1].append(example)
    return [pytest.param(program, id=f"{page.stem}-{number}") for number, program in enumerate(found)]


@pytest.mark.filterwarnings("ignore:The theories assume")
@pytest.mark.filterwarnings("ignore:.*outran the grid")
@pytest.mark.parametrize("program", [program for page in PAGES for program in programs(page)])
def test_python_runs_and_the_page_shows_what_it_prints_and_draws(program, capsys):
    names = {"__name__": "__main__"}
    for example in program:
        pyplot.close("all")
        exec(example["code"], names)
        assert bool(capsys.readouterr().out) == bool(example["output"])
        assert len(pyplot.get_fignums()) >= example["pictures"].count("![")
    pyplot.close("all")
    assert all(
        value.series["value"].notna().all() for value in names.values() if isinstance(value, mm.Result)
    )


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/systems/*.md")), ids=lambda page: page.stem)
def test_each_system_shows_a_run_and_its_figure(page):
    shown = [own for own in EXAMPLE.finditer(own_text(page)) if own["language"] == "console"]
    assert any(f"\n{page.stem}: " in own["code"] and own["pictures"] for own in shown)


def test_the_api_reference_has_every_public_name():
    listed = set(re.findall(r":: micromacro\.([\w.]+)", (ROOT / "docs" / "api.rst").read_text("utf-8")))
    assert listed >= {*mm.__all__, *(f"assignments.{name}" for name in micromacro.assignments.__all__)}


@pytest.mark.parametrize("code", blocks("toml"))
def test_scenario_files_run(code):
    Path("s.toml").write_text(code, encoding="utf-8")
    assert mm.load("s.toml").run(replicates=2, seed=1).verdicts["bias"].notna().all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```output\n.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
