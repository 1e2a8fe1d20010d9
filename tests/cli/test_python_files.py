"""Every command that takes a scenario takes a Python file that defines one."""

import json
import math
import sys
from pathlib import Path

import pytest

import micromacro as mm

pytestmark = pytest.mark.filterwarnings("ignore:The theories assume")

AGENTS = """\
import micromacro as mm

class Hasty(mm.Node):
    def rate(self, rule, partner):
        return super().rate(rule, partner) * (1 if partner else self.model.params.haste)
"""
FILE = '''\
import micromacro as mm
from hasty_nodes import Hasty

class Mixed(mm.Flow):
    """Everyone meets four others."""
    variables = ("I",)
    def derivative(self, time, state):
        return 4 * self.params.beta * state * (1 - state) - self.params.haste * state

scenario = mm.define(
    rules=["S + I -> I + I @ beta", "I -> S @ 1"], parameters={"beta": 0}, initial={"S": 0.5, "I": 0.5},
    network={"kind": "regular", "nodes": 60}, until=1, replicates=2, seed=1,
)
scenario = scenario.with_agent(Hasty, {"haste": 1.0}, {"ill": lambda model: 60 * model.observe()["I"]})
scenario = scenario.with_theory("mixed", Mixed)

if __name__ == "__main__":
    raise SystemExit("This part is not run.")
'''


@pytest.fixture(autouse=True)
def _files(_in_a_scratch_folder, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("study").mkdir()
    Path("study/hasty_nodes.py").write_text(AGENTS)
    Path("study/mine.py").write_text(FILE)
    yield
    sys.modules.pop("hasty_nodes", None)


def test_show_and_equations(command):
    assert "haste = 3" in command("show", "study/mine.py", "--set", "haste=3").out
    assert "mixed: Everyone meets four others." in command("equations", "study/mine.py").out


@pytest.mark.parametrize("arguments", ["run --set haste=2", "sweep --vary haste=2 --jobs 2"])
def test_run_and_sweep(command, arguments):
    name, *options = arguments.split()
    assert command(name, "study/mine.py", *options, "--out", "out").status == 0
    result = mm.read("out")
    assert result.summary["name"] == "mine"
    assert result.curves("I", "mixed")["value"].iloc[-1] == pytest.approx(0.5 * math.exp(-2))
    assert result.curves("ill")["value"].iloc[0] == 30


def test_bifurcate_in_an_added_parameter(command):
    options = ["--theory", "mixed", "--set", "beta=0.5", "--vary", "haste=1:3", "--json"]
    (point,) = json.loads(command("bifurcate", "study/mine.py", *options).out)["special_points"]
    assert point["parameters"]["haste"] == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1", "does not define `scenario`"),
        ("scenario = 'network-sis'", "is not a scenario"),
        ("\nscenario = (", "line 2: SyntaxError"),
        ("\n\nscenario = mm.load('moth')", "line 3: NameError"),
        ("import micromacro as mm\nscenario = mm.load('mot')", "line 2: Unknown scenario 'mot'"),
        ("raise SystemExit(0)", "ends the program"),
    ],
)
def test_a_faulty_file_gets_one_line(command, text, words):
    Path("bad.py").write_text(text)
    refused = command("run", "bad.py")
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert words in refused.err
