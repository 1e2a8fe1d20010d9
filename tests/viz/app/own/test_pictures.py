"""How a user's own model is drawn."""

import enum
from functools import partial

import mesa
import mesa.space
import networkx as nx
import numpy as np
import pytest
from mesa import discrete_space
from mesa.experimental.continuous_space import ContinuousSpace, ContinuousSpaceAgent
from own_models import Picture, watch
from PIL import Image

import micromacro as mm
from micromacro.viz.app.own.pictures import drawing
from micromacro.viz.app.playing.scenes import Painter

BLUE, RED, GREEN = "#56B4E9", "#D55E00", "#009E73"


def made(kind, model, **attributes):
    agent = kind(model)
    for name, value in attributes.items():
        setattr(agent, name, value)
    return agent


def numbered(agent):
    """A portrayal under which the agents are drawn in the order in which they were made."""
    return {"color": "red", "zorder": agent.unique_id}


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
