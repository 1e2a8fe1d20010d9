"""Mesa's words for space, on every model, and the slips that a Mesa user can make in an agent."""

import pickle
import warnings

import mesa
import numpy as np
import pytest
from matplotlib import pyplot
from mesa.visualization import SpaceRenderer
from mesa.visualization.components import AgentPortrayalStyle

import micromacro as mm

pytestmark = pytest.mark.filterwarnings("ignore:The theories assume")

LATTICE = {"kind": "lattice", "nodes": 25}
SCENARIOS = {
    "nodes": (mm.Node, "network-sis", {"network": LATTICE}),
    "network": (mm.Node, "network-sis", {"network": {"kind": "regular", "nodes": 20, "degree": 4}}),
    "rewiring": (mm.Node, "adaptive-sirs", {"network": {"kind": "regular", "nodes": 20, "degree": 4}}),
    "moth": (mm.Site, "moth", {"network": LATTICE, "occupied": 0.5}),
    "delays": (mm.Person, "delayed-sirs", {"network": LATTICE}),
    "ring": (mm.Cell, "ring-fire", {"sites": 20}),
    "walker-sis": (mm.Walker, "walker-sis", {"side": 5, "walkers": 30, "infected": 5}),
    "walkers": (mm.RuleWalker, "predator-prey", {"network": LATTICE, "walkers": 40}),
    "cities": (
        mm.RuleWalker,
        "walker-sirs",
        {"network": {"kind": "regular", "nodes": 20, "degree": 4}, "walkers": 40},
    ),
}
MOVING = ["walker-sis", "walkers", "cities"]
FIXED = [name for name in SCENARIOS if name not in MOVING]


def model_of(name, **members):
    """With a subclass that has those members, if any."""
    stock, scenario, changes = SCENARIOS[name]
    scenario = mm.load(scenario).set(changes, every=1, seed=1)
    return (scenario.with_agent(type("Mine", (stock,), members)) if members else scenario).model()


@pytest.mark.parametrize("name", SCENARIOS)
def test_agents_and_cells_agree_and_mesa_draws_them(name):
    model = model_of(name)
    model.step()
    assert sorted(agent.unique_id for cell in model.grid for agent in cell.agents) == sorted(
        model.agents.get("unique_id")
    )
    for agent in model.agents:
        assert agent in model.grid[agent.pos].agents and agent.cell == model.grid[agent.pos]
        assert all(agent.cell in other.neighborhood for other in agent.cell.neighborhood)
        if hasattr(agent, "neighbors"):
            assert set(agent.cell.neighborhood.agents) == set(agent.neighbors)
    renderer = SpaceRenderer(model, backend="matplotlib")
    with warnings.catch_warnings(action="ignore"):  # Mesa's versions differ in where the portrayal goes
        renderer.draw_structure()
        renderer.draw_agents(lambda agent: AgentPortrayalStyle(color="red"))
    assert len(renderer.canvas.collections[-1].get_offsets()) == len(model.agents)
    pyplot.close("all")


def test_a_lattice_has_mesas_neighbourhoods():
    ours = model_of("nodes").grid
    theirs = mesa.discrete_space.OrthogonalVonNeumannGrid((5, 5), torus=True, random=ours.random)
    for place, radius, centre in [((0, 0), 1, False), ((4, 2), 2, False), ((1, 3), 2, True)]:
        found, known = (grid[place].get_neighborhood(radius, centre) for grid in (ours, theirs))
        assert sorted(cell.coordinate for cell in found) == sorted(cell.coordinate for cell in known)
    assert (ours.width, ours.height, ours.torus, ours[-1, 5].coordinate) == (5, 5, True, (4, 0))


@pytest.mark.parametrize("name", MOVING)
def test_writing_cell_or_pos_moves_a_walker(name):
    model = model_of(name)
    agent = model.agents[0]
    agent.cell = target = agent.cell.neighborhood.select_random_cell()
    assert agent in target.agents
    agent.pos = place = target.neighborhood.select_random_cell().coordinate
    assert agent in model.grid[place].agents and agent not in target.agents
    with pytest.warns(UserWarning, match="set cell to one of model.grid"):
        agent.pos = None


@pytest.mark.parametrize("name", FIXED)
def test_the_others_cannot_move_and_say_so(name):
    agent = model_of(name).agents[0]
    with pytest.raises(mm.InputError, match="cannot move to another cell"):
        agent.cell = agent.cell.neighborhood.select_random_cell()
    with pytest.warns(UserWarning, match="kept as an attribute of your own"):
        agent.pos = (0.5, 0.25)
    assert agent.pos == (0.5, 0.25)


@pytest.mark.filterwarnings("error:.*kept as an attribute")
@pytest.mark.parametrize("name", FIXED)
def test_a_subclass_keeps_its_own_cell_and_pos(name):
    def start(self, model):
        self.cell = "first"
        SCENARIOS[name][0].__init__(self, model)
        self.pos = None

    model = model_of(name, __init__=start)
    model.step()
    agent = model.agents[3]
    agent.pos = 7
    assert (agent.cell, agent.pos) == ("first", 7) and agent in list(model.grid)[3].agents


def test_a_model_or_a_parameter_keeps_its_own_grid():
    model = mm.RuleModel(["A -> B @ grid"], LATTICE, {"A": 1}, grid=2, rng=1)
    assert model.grid == 2
    model = model_of("moth")
    model.grid = "mine"
    assert model.grid == "mine" and not hasattr(mm.load("budworm").model(), "grid")


def test_a_cell_that_an_agent_keeps_pickles():
    model = model_of("walkers")
    model.agents[0].home = model.grid[1, 2]
    twin = pickle.loads(pickle.dumps(model))
    assert twin.agents[0].home == twin.grid[1, 2]


def test_in_continuous_space_there_is_a_position_alone():
    walker = mm.load("walker-sis").model(movement="continuous", rng=1).agents[0]
    walker.pos = (101.5, 2)
    assert walker.pos == (1.5, 2) and not hasattr(walker, "cell")


def test_a_walker_under_rules_can_be_made_and_removed():
    model = model_of("walkers")
    before, newcomer = model.observe(), mm.RuleWalker(model)
    newcomer.state, newcomer.cell = "B", model.grid[2, 2]
    assert model.observe()["B"] == pytest.approx(before["B"] + 1 / 40) and newcomer in model.grid[2, 2].agents
    newcomer.remove()
    assert model.observe() == before and len(model.agents) == 40
    with pytest.raises(mm.InputError, match="has died"):
        newcomer.state = "A"


@pytest.mark.parametrize("name", [*FIXED, "walker-sis"])
def test_the_others_can_be_neither(name):
    model = model_of(name)
    with pytest.raises(mm.InputError, match="fixed in number"):
        SCENARIOS[name][0](model)
    with pytest.raises(mm.InputError, match="cannot leave"):
        model.agents[0].remove()
    with pytest.warns(UserWarning, match="never calls"):
        mesa.Agent(model)


def returning(stock, hook):
    def method(self, *arguments):
        getattr(stock, hook)(self, *arguments)
        return "I"

    return method


@pytest.mark.parametrize("name", SCENARIOS)
def test_what_a_hook_returns_is_never_dropped_silently(name):
    stock = SCENARIOS[name][0]
    for hook in stock.hooks:
        model = model_of(name, **{hook: returning(stock, hook)})
        asked = hook.startswith("rate")
        with pytest.raises(mm.InputError, match="gave 'I'") if asked else pytest.warns(match="is ignored"):
            for _ in range(30 if name == "rewiring" else 1):
                model.step()


def generator(self, rule, partner):
    yield


def forgetful(self, model):
    self.age = 1


def hiding(self, model):
    mm.Node.__init__(self, model)
    self.rate = 0.3


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"step": lambda self: None}, "would never be called"),
        ({"rate": 0.5}, "must be a method"),
        ({"fire": generator}, "would never run"),
        ({"rate": lambda self: 1}, "wrong arguments"),
        ({"rate": lambda self, rule, partner: None}, "gave None"),
        ({"__init__": forgetful}, "must first set up its base"),
        ({"__init__": lambda self, unique_id, model: None}, "must take the model alone"),
        ({"__init__": hiding}, "hides that method"),
    ],
)
def test_a_class_that_cannot_work_is_refused(members, message):
    with pytest.raises(mm.InputError, match=message):
        model_of("nodes", **members).step()


def test_misspellings_are_pointed_out_but_helpers_are_not():
    with pytest.warns(UserWarning) as caught:

        class Mine(mm.RuleWalker):
            def rate(self, rule, partner):
                return self.rates()

            def rates(self):
                return 1

            def fires(self, rule, partner):
                self.stat = "I"

    assert [str(warning.message) for warning in caught] == [
        "Mine.fires is never called. Did you mean fire?",
        "Mine sets stat, which the model never reads. Did you mean state?",
    ]


def test_a_walker_that_reads_the_next_cells_follows_its_own_law():
    """It hops only while the site to its right is empty, so the last in a queue on a ring never passes."""

    class Driver(mm.RuleWalker):
        def rate(self, rule, partner):
            return float(self.model.grid[self.pos[0] + 1].is_empty)

        def fire(self, rule, partner):
            self.pos = self.pos[0] + 1

    ring = {"kind": "lattice", "nodes": 10, "dimensions": 1}
    model = mm.WalkerModel(["A -> A @ 1 hop"], ring, {"A": range(5)}, 5, agent=Driver, every=400, rng=1)
    model.step()
    assert model.crowd.by_site.max() == 1
    assert model.crowd.firings / 400 == pytest.approx(
        5 * 5 / 9, abs=4 * np.sqrt(3 / 400)
    )  # the exact current


def test_a_rules_text_that_is_nearly_right_is_pointed_out():
    with pytest.warns(UserWarning, match="Did you mean 'B -> 0 @ death'"):
        model_of("walkers", rate=lambda self, rule, partner: float(rule == "B->0 @ death"))


def test_a_walker_that_was_set_down_nowhere_moves_again_and_a_cell_keeps_nothing():
    model = model_of("walkers")
    agent = model.agents[0]
    with pytest.warns(UserWarning, match="stays where it is"):
        agent.cell = None
    agent.move_to(model.grid[1, 2])
    assert agent.pos == agent.cell.coordinate == (1, 2)
    with pytest.raises(mm.InputError, match="cannot keep 'food'"):
        agent.cell.food = 3
