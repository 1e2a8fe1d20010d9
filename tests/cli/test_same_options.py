"""`run`, `sweep`, `bifurcate` and `threshold` take an option in one way, as commands and in Python."""

import json
from pathlib import Path

import mesa
import pandas as pd
import pytest
import typer

import micromacro as mm
from micromacro.cli.main import app

SIS = """
rules = ["S + I -> I + I @ beta", "I -> S @ gamma"]
parameters = { beta = 0.5, gamma = 1 }
initial = { S = 0.8, I = 0.2 }
network = { kind = "regular", nodes = 200, degree = 6 }
theories = ["mean-field"]
until = 4
replicates = 3
seed = 1
"""
COMMANDS = {
    "run": ["--jobs", 1],
    "sweep": ["--vary", "beta=0.4,0.5", "--jobs", 1],
    "bifurcate": ["--vary", "beta=0.1:0.5"],
    "threshold": [],
}


@pytest.fixture
def sis():
    Path("sis.toml").write_text(SIS)
    return mm.load("sis.toml")


def test_a_command_lacks_only_the_options_that_mean_nothing_to_it():
    commands = typer.main.get_command(app).commands
    flags = {name: {flag for own in commands[name].params for flag in own.opts} for name in COMMANDS}
    assert flags["sweep"] - flags["run"] == {"--vary", "--hysteresis"}
    assert flags["run"] <= flags["sweep"]
    assert flags["run"] - flags["bifurcate"] == {"--measure"}
    assert flags["threshold"] - flags["run"] == {"parameters", "--json"}


@pytest.mark.parametrize("form", [["--theory", "pair", "--theory", "degree"], ["--theory", "pair, degree"]])
@pytest.mark.parametrize("name", ["run", "sweep"])
def test_theory_replaces_the_scenarios_own_list(sis, command, name, form):
    assert command(name, "sis.toml", *COMMANDS[name], *form, "--out", "out").status == 0
    assert set(mm.read("out").verdicts["arm"]) == {"pair", "degree"}


@pytest.mark.parametrize("name", COMMANDS)
def test_an_unknown_theory_reads_the_same_everywhere(sis, command, name):
    outcome = command(name, "sis.toml", *COMMANDS[name], "--theory", "pairs")
    assert outcome.status == 2 and "Unknown theory 'pairs'. Did you mean 'pair'?" in outcome.err


def test_run_saves_the_same_tables_from_python(sis, command):
    command("run", "sis.toml", "--theory", "pair", "--out", "typed")
    sis.run(theory="pair", out="called")
    for file in ("series.csv", "scenario.toml"):
        assert Path("called", file).read_bytes() == Path("typed", file).read_bytes()
    with pytest.raises(mm.InputError, match="already holds a result"):
        sis.run(out="called", until=1e9)  # refused before the work, which would never end
    sis.run(out="called", overwrite=True)
    assert set(mm.read("called").verdicts["arm"]) == {"mean-field"}
    with pytest.raises(mm.InputError, match="path of a folder"):
        sis.run(out=3)


def test_run_resumes_a_scenario_that_varies_as_the_command_does(sis):
    varied = sis.set(vary={"beta": [0.4, 0.5]})
    varied.run(out="out", jobs=1)
    assert varied.run(out="out", jobs=1).summary["runs_reused"] == 6


def test_a_list_of_theories_is_no_axis(sis):
    sweep = sis.sweep(beta=[0.4, 0.5], theory=["pair", "degree"], jobs=1)
    assert len(sweep.points) == 2 and set(sweep.verdicts["arm"]) == {"pair", "degree"}


def test_a_parameter_called_theory_keeps_its_name():
    scenario = mm.define(
        rules=["A -> B @ theory"],
        parameters={"theory": 1},
        initial={"A": 1},
        network={"kind": "regular", "nodes": 50, "degree": 2},
        until=1,
    )
    assert scenario.set(theory=2).params.theory == 2
    assert scenario.sweep(theory=[1, 2], replicates=2, jobs=1).scenario.settings.vary == {"theory": (1, 2)}


def test_a_mesa_models_keyword_called_out_keeps_its_name():
    class Tank(mesa.Model):
        def __init__(self, out=1.0, rng=None):
            super().__init__(rng=rng)
            self.out, self.level = out, 10.0
            self.datacollector = mesa.DataCollector({"level": "level"})
            self.datacollector.collect(self)

        def step(self):
            self.level -= self.out
            self.datacollector.collect(self)

    result = mm.define(model=Tank).run(2, replicates=1, out=3)
    assert result.series["value"].tolist() == [10, 7, 4]


def test_bifurcate_finds_gamma_over_k_less_one_in_both_forms(sis, command):
    command(
        "bifurcate",
        "sis.toml",
        "--vary",
        "beta=0.1:0.5",
        "--set",
        "gamma=2",
        "--theory",
        "pair",
        "--out",
        "a",
    )
    diagram = sis.bifurcate(beta="0.1:0.5", gamma=2, theory="pair", out="b")
    assert [point.parameters["beta"] for point in diagram.special_points] == pytest.approx([2 / 5], rel=1e-4)
    for file in ("diagram.json", "branches.csv", "scenario.toml", "figure.png"):
        assert Path("a", file).read_bytes() == Path("b", file).read_bytes()
    with pytest.raises(mm.InputError, match="already holds a diagram"):
        sis.bifurcate(beta=(0.1, 0.5), out="b")
    main = sis.bifurcate(beta=(0.1, 0.5), out="b", overwrite=True)
    assert main.special_points[0].parameters["beta"] == pytest.approx(1 / 6, rel=1e-4)


@pytest.mark.parametrize("theory", ["all", "pair,degree"])
def test_a_diagram_is_of_one_theory(sis, command, theory):
    assert "one theory" in command("bifurcate", "sis.toml", *COMMANDS["bifurcate"], "--theory", theory).err
    with pytest.raises(mm.InputError, match="one theory"):
        sis.bifurcate(beta=(0.1, 0.5), theory=theory)


def test_threshold_gives_the_same_rows_in_both_forms(sis, command):
    typed = command(
        "threshold", "sis.toml", "beta", "--set", "gamma=2", "--theory", "mean-field,pair", "--json"
    )
    table = sis.threshold("beta", gamma=2, theory=["mean-field", "pair"])
    assert table["threshold"].tolist() == pytest.approx([2 / 6, 2 / 5])
    pd.testing.assert_frame_equal(table, pd.DataFrame(json.loads(typed.out)["thresholds"]))
