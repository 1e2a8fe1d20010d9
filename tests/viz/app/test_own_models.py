"""A user's own models for the page: their files, their numbers and their pictures."""

import enum
import gc
import json
import logging
import random
import sys
import weakref
from functools import partial
from pathlib import Path
from textwrap import dedent

import cloudpickle
import mesa
import mesa.space
import networkx as nx
import numpy as np
import pytest
from mesa import discrete_space
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from PIL import Image

import micromacro as mm
from micromacro.agents import mesa_driver
from micromacro.viz.app.own.hosted import opened
from micromacro.viz.app.own.pictures import drawing
from micromacro.viz.app.own.watched import forget, watched
from micromacro.viz.app.playing.scenes import Painter

APPS = sorted(Path(mesa.__file__).parent.glob("examples/*/*/app.py"))
EXAMPLE = Path(__file__).parents[3] / "examples" / "virus_on_network.py"
BLUE, RED, GREEN = "#56B4E9", "#D55E00", "#009E73"


@pytest.fixture(autouse=True)
def _no_model_stays():
    """Mesa's class-level tables would keep the models that these tests and files make."""
    yield
    getattr(mesa.Agent, "_ids", {}).clear()
    mesa_driver.Isolation(0).release()


def watch(scenario, every=1):
    return watched(scenario.system.prepare(1), scenario.replicate_seed(0), "auto", every)


class Picture:
    """The agents' marks in a scene, in the order in which they are drawn."""

    def __init__(self, model, painter=None):
        self.about, (codes, places, widths, lines) = (painter or Painter()).picture(model)
        json.dumps(self.about, allow_nan=False)
        first = self.about["sites"]
        self.colors = [self.about["styles"][code][0] for code in codes[first:]]
        self.shapes = [self.about["styles"][code][1] for code in codes[first:]]
        self.places, self.widths = places[first:] / 65535, widths[first:] / 65535
        self.lines, self.key, self.caption = lines / 65535, dict(self.about["key"]), self.about["caption"]

    def in_space(self, width, height):
        """Measured from the lower left corner of the space."""
        left, top, across, down = self.about["box"]
        assert across / down == pytest.approx(width / height)
        x, y = self.places.T
        return np.column_stack(((x - left) / across * width, (top + down - y) / down * height))


def made(kind, model, **attributes):
    agent = kind(model)
    for name, value in attributes.items():
        setattr(agent, name, value)
    return agent


def numbered(agent):
    """A portrayal under which the agents are drawn in the order in which they were made."""
    return {"color": "red", "zorder": agent.unique_id}


class Drift(mesa.Model):
    """Draws from all four generators, makes agents as it goes, and may stop or fail."""

    def __init__(self, stop=1000, fail=1000, rng=None):
        super().__init__(rng=rng)
        self.total, self.ticks, self.stop, self.fail = 0, 0, stop, fail
        reporters = {"total": "total", "noise": lambda model: random.random()}
        self.datacollector = mesa.DataCollector(reporters, {"id": "unique_id"}, tables={"log": ["tick"]})

    def step(self):
        self.ticks += 1
        draws = random.random() + np.random.random() + self.random.random() + self.rng.random()  # noqa: NPY002
        self.total += draws + mesa.Agent(self).unique_id + 1 / (self.fail - self.ticks)
        self.running = self.ticks < self.stop
        self.datacollector.collect(self)
        self.datacollector.add_table_row("log", {"tick": self.ticks})


def first_and_count(model):
    totals = model.datacollector.model_vars["total"]
    return totals[0] + len(totals)


class Remembering(Drift):
    def step(self):
        super().step()
        self.total += first_and_count(self)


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


@pytest.mark.parametrize("kind", [Drift, Remembering])
def test_two_watched_in_turn_each_give_their_first_replicate(kind):
    scenarios = [mm.define(model=kind, until=24, every=2, seed=seed).set(stop=19) for seed in (1, 2)]
    models, seen = [watch(scenario, 2) for scenario in scenarios], [[], []]
    painter = Painter(lambda agent: {"color": agent.random.random() + agent.rng.random() + random.random()})
    for _ in range(13):
        for model, samples in zip(models, seen, strict=True):
            samples.append(model.observe())
            painter.picture(model)
            model.step()
            forget(model)
    for scenario, samples in zip(scenarios, seen, strict=True):
        result = scenario.run(replicates=1, jobs=1)
        for name in ("total", "noise"):
            assert [x[name] for x in samples] == pytest.approx(
                result.curves(name)["value"].tolist(), rel=1e-6
            )
    assert models[0].t == 26 and "stopped itself at t = 19" in models[0].caution


def test_memory_stays_flat_and_a_discarded_model_is_freed():
    model = watch(mm.define(model=Drift))
    for _ in range(50):
        model.step()
        forget(model)
    collector, alive = model.model.datacollector, weakref.ref(model.model)
    assert len(collector.model_vars["total"]) == len(collector._agent_records) == 3
    assert collector.tables["log"]["tick"] == [48, 49, 50]
    model.discard()
    del collector
    gc.collect()
    assert alive() is None


def test_a_mistake_is_named_with_its_line():
    model = watch(mm.define(model=Drift).set(fail=1))
    line = Drift.step.__code__.co_firstlineno + 3
    for _ in range(2):
        with pytest.raises(mm.InputError, match=f"test_own_models.py, line {line}, with ZeroDivisionError"):
            model.step()
    for portrayal, message in [
        (lambda agent: agent.colour, r"agent_portrayal failed in test_own_models.py, line \d+, with Attr"),
        (lambda agent: "red", "gave 'red'. Return an AgentPortrayalStyle"),
        (lambda agent: {"color": "reddish"}, "the color 'reddish'. Give a name"),
        (lambda agent: {"size": float("nan")}, "size = nan"),
    ]:
        with pytest.raises(mm.InputError, match=message):
            Painter(portrayal).picture(model)


def on_cells(kind, spots, shape=(6, 4)):
    model = mesa.Model(rng=1)
    model.world = kind(shape, random=model.random)
    for spot in spots:
        made(discrete_space.CellAgent, model, cell=model.world[spot])
    return model


def in_legacy(space, spots):
    model = mesa.Model(rng=1)
    model.grid = space
    for spot in spots:
        space.place_agent(mesa.Agent(model), spot)
    return model


def in_continuum(spots):
    model = mesa.Model(rng=1)
    model.space = ContinuousSpace([[-1, 5], [2, 6]], random=model.random)
    for x, y in spots:
        ContinuousSpaceAgent(model.space, model).position = (x - 1, y + 2)
    return model


@pytest.mark.parametrize(
    ("build", "shift"),
    [
        (partial(on_cells, discrete_space.OrthogonalMooreGrid), 0.5),
        (lambda spots: in_legacy(mesa.space.MultiGrid(6, 4, False), spots), 0.5),
        (lambda spots: in_legacy(mesa.space.ContinuousSpace(6, 4, False), spots), 0),
        (in_continuum, 0),
    ],
)
def test_agents_are_drawn_where_they_are(build, shift):
    spots = [(0, 0), (5, 3), (2, 1)]
    model = build(spots)
    mesa.Agent(model)
    picture = Picture(model, Painter(numbered))
    assert picture.in_space(6, 4) == pytest.approx(np.add(spots, shift), abs=1e-3)
    assert picture.caption == "3 of 4 agents. 1 has no place"


@pytest.mark.parametrize("legacy", [False, True])
@pytest.mark.parametrize("centre", [(2, 2), (3, 1)])
def test_the_hexagons_that_mesa_connects_touch(legacy, centre):
    if legacy:
        grid = mesa.space.HexSingleGrid(6, 4, False)
        model = in_legacy(grid, [centre, *grid.get_neighborhood(centre)])
    else:
        model = on_cells(discrete_space.HexGrid, [centre])
        for cell in model.world[centre].neighborhood:
            made(discrete_space.CellAgent, model, cell=cell)
    picture = Picture(model, Painter(lambda agent: numbered(agent) | {"marker": "h"}))
    distances = np.hypot(*(picture.places[1:] - picture.places[0]).T)
    assert distances == pytest.approx([picture.widths[0]] * 6, abs=1e-4)


def test_voronoi_cells_are_drawn_with_their_borders():
    model, centres = mesa.Model(rng=1), [[0, 0], [4, 0], [0, 2]]
    model.grid = discrete_space.VoronoiGrid(centres, random=model.random)
    for cell in model.grid.all_cells:
        made(discrete_space.CellAgent, model, cell=cell)
    picture = Picture(model, Painter(numbered))
    first, right, above = picture.places
    assert right[0] - first[0] == pytest.approx(2 * (first[1] - above[1]), abs=1e-4)
    for end in picture.lines.reshape(-1, 2):  # a border is equally far from its two nearest centres
        nearest = np.sort(np.hypot(*(picture.places - end).T))
        assert nearest[0] == pytest.approx(nearest[1], abs=1e-4)
    assert len(picture.lines) == 3


@pytest.mark.parametrize("legacy", [False, True])
def test_a_networks_links_join_its_agents_and_it_stays_put(legacy):
    graph = nx.Graph([("a", "b"), ("b", "c"), ("b", "d")])
    if legacy:
        model = in_legacy(mesa.space.NetworkGrid(graph), "abcd")
    else:
        model = on_cells(discrete_space.Network, "abcd", graph)
    picture = Picture(model, painter := Painter(numbered))
    names = {tuple(place): name for place, name in zip(picture.places, "abcd", strict=True)}
    assert {names[tuple(x[:2])] + names[tuple(x[2:])] for x in picture.lines} == {"ab", "bc", "bd"}
    assert (Picture(model, painter).places == picture.places).all()
    graph.add_edge("d", "e")
    assert len(Picture(model, painter).lines) == 4


def test_a_large_model_is_sampled_and_says_so(monkeypatch):
    graph = nx.path_graph(700)
    picture = Picture(in_legacy(mesa.space.NetworkGrid(graph), graph))
    assert picture.caption == "A sample: 600 of 700 agents. These are 600 of 700 nodes"
    monkeypatch.setattr(drawing, "MAX_AGENTS", 100)
    model = mesa.Model(rng=1)
    for number in range(400):
        made(mesa.Agent, model, late=number >= 200)
    picture = Picture(model)
    assert picture.caption.startswith("A sample: 100 of 400") and 47 <= picture.colors.count(RED) <= 53


def test_agents_that_share_a_cell_all_show_within_it():
    picture = Picture(on_cells(discrete_space.OrthogonalMooreGrid, [(2, 1)] * 5))
    assert (picture.in_space(6, 4).astype(int) == (2, 1)).all()
    gaps = np.hypot(*(picture.places[:, None] - picture.places).T)[~np.eye(5, dtype=bool)]
    assert gaps.min() > picture.widths.max() - 1e-4


def test_without_a_space_agents_keep_their_seats_through_births_and_deaths():
    model, painter = mesa.Model(rng=1), Painter(numbered)
    assert Picture(model, painter).caption == "The model has no agents to draw"
    agents = [mesa.Agent(model) for _ in range(3)]
    before = Picture(model, painter).places
    agents[0].remove()
    mesa.Agent(model)
    assert (Picture(model, painter).places == before[[1, 2, 0]]).all()


def test_a_portrayal_gives_colours_sizes_shapes_and_order():
    from mesa.visualization.components import AgentPortrayalStyle

    styles = [
        AgentPortrayalStyle(color="tab:green", size=100, marker="s", zorder=3),
        {"color": (0, 0, 1), "size": 25, "marker": "^", "zorder": 0},
        None,
        AgentPortrayalStyle(color=10, x=5, y=3),
    ]
    model = on_cells(discrete_space.OrthogonalMooreGrid, [(0, 0), (1, 0), (2, 0), (3, 0)])
    picture = Picture(model, Painter(lambda agent: styles[agent.unique_id - 1]))
    assert picture.colors == ["#0000ff", "#fde725", "#2ca02c"]  # viridis ends in #fde725
    assert picture.shapes == ["triangle", "circle", "square"]
    assert picture.widths[0] / picture.widths[1] == pytest.approx((25 / 50) ** 0.5, rel=1e-3)
    assert picture.in_space(6, 4).astype(int).tolist() == [[1, 0], [5, 3], [0, 0]]
    assert picture.caption == "3 of 4 agents. The portrayal hides 1"


def test_image_markers_stay_apart(tmp_path):
    for name, color in [("a", "red"), ("b", "red"), ("c", "blue")]:
        Image.new("RGB", (4, 4), color).save(tmp_path / f"{name}.png")
    model = on_cells(discrete_space.OrthogonalMooreGrid, [(0, 0), (1, 0), (2, 0), (3, 0)])
    picture = Picture(model, Painter(lambda x: {"marker": str(tmp_path / f"{'abcd'[x.unique_id - 1]}.png")}))
    assert picture.colors[:3] == ["#ff0000", "#ff0000", "#0000ff"]
    assert len(set(zip(picture.colors, picture.shapes, strict=True))) == 4


def test_colours_follow_an_attribute_and_stay_put():
    Mood = enum.Enum("Mood", "CALM CROSS GLAD")
    model, painter = mesa.Model(rng=1), Painter()
    one = made(mesa.Agent, model, wealth=0, mood=Mood.GLAD, job="smith")
    other = made(mesa.Agent, model, wealth=10, mood=Mood.CROSS, job="smith")
    picture = Picture(model, painter)
    assert picture.about["colorings"] == ["class", "wealth", "mood", "job"]
    assert picture.key == {"CALM": BLUE, "CROSS": RED, "GLAD": GREEN} and picture.colors == [GREEN, RED]
    painter.coloring = "job"
    assert Picture(model, painter).key == {"smith": BLUE}
    one.job = "baker"
    assert Picture(model, painter).colors == [RED, BLUE]
    painter.coloring = "wealth"
    assert Picture(model, painter).colors == ["#440154", "#fde725"]
    one.wealth, other.wealth = float("nan"), 5
    picture = Picture(model, painter)
    assert picture.colors == [picture.key["no wealth"], "#21918c"]  # the middle of viridis
    with pytest.raises(mm.InputError, match="Did you mean 'mood'"):
        painter.coloring = "moood"
    (painter := Painter()).coloring = "moood"
    with pytest.raises(mm.InputError, match="Unknown colouring"):
        painter.picture(model)


class Tagged(mm.Node):
    def __init__(self, model):
        super().__init__(model)
        self.tagged = self.index < 7


@pytest.mark.filterwarnings("ignore:The theories assume")
def test_our_model_offers_the_attributes_of_a_users_agent():
    stock = mm.load("network-sis").set({"network.nodes": 60}, seed=1)
    assert "colorings" not in Painter().picture(watch(stock))[0]
    model, painter = watch(stock.with_agent(Tagged)), Painter()
    about, _ = painter.picture(model)
    assert (about["kind"], about["colorings"], about["coloring"]) == ("network", ["state", "tagged"], "state")
    painter.coloring = "tagged"
    picture = Picture(model, painter)
    assert sorted(picture.colors) == [BLUE] * 53 + [RED] * 7 and len(picture.lines) == model.network.links
    picture = Picture(model, Painter(lambda node: {"color": "black" if node.state == "I" else "white"}))
    assert picture.colors.count("#000000") == round(60 * model.observe()["I"])


class Lamps(mm.HandWrittenModel):
    def build_state(self):
        self.lit = np.arange(9) < 2

    def make_agents(self):
        self.add_agents(9)

    def compute_observables(self):
        return {"lit": self.lit.mean()}

    def advance_to(self, end):
        self.lit[int(end) + 1] = True
        return True


def test_a_hand_written_model_without_a_snapshot_is_coloured_by_its_arrays():
    model = watch(mm.define(model=Lamps))
    model.step()
    picture = Picture(model)
    assert picture.key == {"not lit": BLUE, "lit": RED} and picture.colors.count(RED) == 3


def test_a_movie_of_a_mesa_model(tmp_path):
    from mesa.examples import BoltzmannWealth

    movie = mm.define(model=BoltzmannWealth, until=2, seed=1).movie(frames=2)
    with Image.open(movie.save(tmp_path / "wealth.gif")) as gif:
        assert gif.n_frames == 2
