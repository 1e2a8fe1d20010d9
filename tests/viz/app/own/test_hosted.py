"""The files from which the page opens a user's own model."""

import logging
import sys
from pathlib import Path
from textwrap import dedent

import cloudpickle
import mesa
import pytest
from own_models import Picture, watch

import micromacro as mm
from micromacro.viz.app.own.hosted import opened
from micromacro.viz.app.own.watched import forget
from micromacro.viz.app.playing.scenes import Painter

APPS = sorted(Path(mesa.__file__).parent.glob("examples/*/*/app.py"))
EXAMPLE = Path(__file__).parents[4] / "examples" / "virus_on_network.py"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def write(text, name="mine.py"):
        (tmp_path / name).write_text(dedent(text))
        return tmp_path / name

    return write


TOWN = """
import mesa
class Town(mesa.Model):
    def __init__(self, people, rate=0.5, mode="a", roads=None, rng=None):
        super().__init__(rng=rng)
        self.datacollector = mesa.DataCollector({"size": lambda model: people + len(roads or ())})
"""


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("app", APPS, ids=lambda app: app.parent.name)
def test_each_of_mesas_examples_plays_from_its_own_file(app, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr("mesa.mesa_logging.log_to_stderr", lambda level: logging.getLogger())
    hosted = cloudpickle.loads(cloudpickle.dumps(opened(app)))
    assert (hosted.portrayal is None) == (app.parent.name == "alliance_formation")
    model, painter = watch(hosted.scenario), Painter(hosted.portrayal)
    model.step()
    forget(model)
    for name in Picture(model, painter).about["colorings"][:4]:
        painter.coloring = name
        picture = Picture(model, painter)
        assert len(picture.colors) == len(model.model.agents) and picture.key


def test_the_example_has_a_portrayal_sliders_and_a_theory(file):
    hosted = opened(EXAMPLE)
    assert hosted.controls["avg_node_degree"].items() >= {"kind": "slider", "low": 2, "high": 24}.items()
    assert list(hosted.scenario.theories) == ["well-mixed"] and hosted.scenario.system.live_keys() == []
    picture = Picture(watch(hosted.scenario), Painter(hosted.portrayal))
    assert picture.key == {"INFECTED": "#ff4500", "SUSCEPTIBLE": "#87ceeb"}
    assert picture.colors.count("#ff4500") == 30


def test_a_file_is_run_once_and_may_import_its_neighbours(file, capsys):
    file(TOWN, "town_beside.py")
    hosted = opened(
        file("""
        from town_beside import Town
        print("ran")
        model = Town(7, roads=[1, 2], rng=3)
        model_params = {
            "rate": {"type": "SliderFloat", "value": 0.2, "min": 0, "max": 1, "step": 0.1},
            "mode": {"type": "Select", "value": "b", "values": ["a", "b"]},
        }
        """)
    )
    assert capsys.readouterr().out == "ran\n"
    assert dict(hosted.scenario.params) == {"people": 7, "rate": 0.2, "mode": "b"}
    assert hosted.controls == {
        "rate": {"kind": "slider", "low": 0, "high": 1, "step": 0.1},
        "mode": {"kind": "choice", "options": ["a", "b"]},
    }
    assert hosted.scenario.settings.seed == 3 and watch(hosted.scenario).observe() == {"size": 9}


def test_a_class_alone_is_enough_for_the_page_but_not_for_load(file):
    path = file(TOWN + "model_params = {'people': 4}")
    assert watch(cloudpickle.loads(cloudpickle.dumps(opened(path))).scenario).observe() == {"size": 4}
    with pytest.raises(mm.InputError, match="does not define `scenario`"):
        mm.load(path)
    assert opened("budworm") == "budworm"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "neither `scenario` nor a Mesa model. Add"),
        ("x = 1\ny = x / 0", "line 2: ZeroDivisionError"),
        (TOWN, "Town needs people"),
        (TOWN + "class Other(mesa.Model): pass", "several models: Town, Other"),
        (TOWN + "model_params = {'people': 1, 'rat': 1}", "Did you mean 'rate'"),
        (TOWN + "model_params = {'people': {'type': 'Dial', 'value': 1}}", "Choose from: SliderInt"),
        (TOWN + "model_params = {'people': {'type': 'SliderInt', 'value': 1}}", "min below max"),
        (TOWN + "model = Town(1)\nagent_portrayal = 'red'", "Give a function"),
    ],
)
def test_a_file_that_cannot_be_shown_says_why(file, text, message):
    with pytest.raises(mm.InputError, match=message):
        opened(file(text))
