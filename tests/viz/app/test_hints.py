"""Each hint under "What to try", followed as a visitor would follow it.

A test quotes its hint in full, so a new or changed hint fails here until its test has been looked at.
Times are seconds of watching. Seeds count from 1, which is the page's own.
"""

from collections import defaultdict
from functools import cache

import numpy as np
import pytest

from micromacro.scenarios import catalogue
from micromacro.scenarios.results.diagrams import chosen_theory
from micromacro.viz.app.choosing.choice import Choice
from micromacro.viz.app.playing.live import Live

pytestmark = pytest.mark.validation

TRIED = []


def hint(name, text):
    """Tie a test to a hint. The test gets the scenario's `name`."""
    TRIED.append((name, text))
    return pytest.mark.parametrize("name", [name])


def test_every_hint_has_a_test_and_every_test_a_hint():
    shown = [(name, text) for name in catalogue.descriptions() for text in catalogue.module(name).DEMO.hints]
    assert sorted(shown) == sorted(TRIED)


class Visitor:
    """Without `theories` the agents run the same, and faster."""

    def __init__(self, name, seed=1, theories=True):
        self.choice, self.theories = Choice.named(name, {}).with_values({"seed": seed}).checked(), theories
        self.speed = self.choice.demo.speed
        self.reset()

    @property
    def scenario(self):
        return self.choice.scenario if self.theories else self.choice.scenario.set(theories=[])

    def reset(self):
        self.live = Live(self.scenario)
        return self

    def set(self, values):
        """One control at a time, as typed. One that the page lacks or a value that it refuses raises."""
        for key, value in values.items():
            typed = value if isinstance(value, bool) else str(value)
            self.choice = self.choice.with_values({key: typed}).checked()
            if key in self.scenario.system.live_keys():
                self.live.retune(self.scenario)
            else:
                self.reset()
        return self

    def frames(self, seconds):
        for _ in range(round(seconds * self.speed)):
            self.live.step()
            yield self.live

    def wait(self, seconds):
        for _ in self.frames(seconds):
            pass
        return self

    def watch(self, observable, seconds):
        """The curve of the agents, and of each theory that draws one."""
        curves = defaultdict(list)
        for live in self.frames(seconds):
            for arm, seen in live.now.items():
                if observable in seen:
                    curves[arm].append(seen[observable])
        return {arm: np.array(curve) for arm, curve in curves.items()}

    def agents(self, observable, seconds):
        return self.watch(observable, seconds)["agents"]

    def levels(self, observable, seconds):
        """The agents' mean, and each theory's."""
        means = {arm: curve.mean() for arm, curve in self.watch(observable, seconds).items()}
        return means.pop("agents"), means

    def clumping(self, state):
        """How much likelier `state` is two sites away from itself than anywhere in the lattice's picture."""
        snapshot = self.live.model.snapshot()
        side = round(snapshot.codes.size**0.5)
        there = snapshot.codes.reshape(side, side) == snapshot.states.index(state)
        return np.mean([there & np.roll(there, 2, axis) for axis in (0, 1)]) / there.mean() ** 2

    def bifurcations(self, key, low, high):
        """The main theory's diagram, and where its special points lie, by kind."""
        diagram = chosen_theory(self.choice.study(), None)[1].bifurcate({key: f"{low}:{high}"})
        points = defaultdict(list)
        for point in diagram.document()["special_points"]:
            points[point["kind"]].append(point["parameters"][key])
        return diagram, points

    def map_errors(self, seconds):
        """The agents' values, and how far each next value lies from each map that is drawn."""
        x = self.agents(self.live.headline, seconds)
        return x[:-1], {m["label"]: x[1:] - np.interp(x[:-1], m["x"], m["y"]) for m in self.live.maps()}


def visitors(name, count, theories=True):
    return (Visitor(name, seed, theories) for seed in range(1, count + 1))


def assert_mostly(outcomes):
    """For the page's own seed, and for four seeds in five."""
    assert outcomes[0] and np.mean(outcomes) >= 0.8, outcomes


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@hint("adaptive-sirs", "Watch the healthy and the infected draw apart as links move.")
def test_rewiring_parts_the_healthy_from_the_infected(name):
    def contact(seen):
        return seen["SI"] / (seen["S"] * seen["I"])

    for visitor in visitors(name, 5, theories=False):
        mixed = contact(visitor.live.now["agents"])
        assert np.mean([contact(live.now["agents"]) for live in visitor.wait(3).frames(2)]) < 0.5 * mixed


@hint(
    "adaptive-sirs",
    "Lower p in small steps to 0.0018, and the infection lasts. "
    "Then set initial.I to 0.01: from so few cases, it nearly always dies out.",
)
def test_an_infection_lasts_where_it_could_not_start(name):
    lasts, dies = [], []
    for visitor in visitors(name, 10, theories=False):
        for p in (0.0035, 0.003, 0.0025, 0.002, 0.0018):
            visitor.wait(2).set({"p": p})
        lasts.append(visitor.agents("I", 20)[-1] > 0.4)
        dies.append(visitor.set({"initial.I": 0.01}).agents("I", 30)[-1] == 0)
    assert_mostly(lasts)
    assert_mostly(dies)


@hint("adaptive-sirs", "Draw the bifurcations in p, and follow the agents along the upper branch.")
def test_the_agents_follow_the_upper_branch(name):
    diagram, points = Visitor(name).bifurcations("p", 0, 0.01)
    assert points["fold"][0] < 0.0018 < points["transcritical"][0]
    branch = max(diagram.branches, key=lambda branch: branch.observables["I"].max())
    upper = branch.stable & (branch.observables["I"] > 0.1)
    rates, heights = branch.parameters["p"][upper], branch.observables["I"][upper]
    order = np.argsort(rates)
    for visitor in visitors(name, 3, theories=False):
        for p in (0.004, 0.003, 0.002):
            level = visitor.set({"p": p}).wait(5).agents("I", 5).mean()
            assert level == pytest.approx(np.interp(p, rates[order], heights[order]), abs=0.05)


@hint(
    "budworm",
    "Wait for the outbreak. Slowly lower r to 0.3, and once the outbreak is over raise r again. "
    "It ends and starts at different values.",
)
def test_the_outbreak_has_hysteresis(name):
    def reaches(visitor, goal):
        return any(goal(live.now["agents"]["x"]) for live in visitor.frames(15))

    outcomes = []
    for visitor in visitors(name, 10, theories=False):
        rates = (0.6, 0.5, 0.45, 0.4, 0.35, 0.3)
        began = reaches(visitor, lambda x: x > 6)
        down = {r: visitor.set({"r": r}).agents("x", 4)[-1] for r in rates}
        ended = reaches(visitor, lambda x: x < 1)
        up = {r: visitor.set({"r": r}).agents("x", 4)[-1] for r in rates[::-1]}
        returned = reaches(visitor.set({"r": 0.7}), lambda x: x > 6)
        outcomes.append(began and ended and returned and up[0.45] < 3 < down[0.45])
    assert_mostly(outcomes)


@hint("budworm", "Draw the bifurcations in r to see why.")
def test_two_folds_explain_the_hysteresis(name):
    low, high = sorted(Visitor(name).bifurcations("r", 0, 1.8)[1]["fold"])
    assert 0.3 < low < 0.45 < high < 0.7


@hint(
    "budworm",
    "Switch reflecting on, set r to 0.48 and omega to 4, and turn Speed up. "
    "Chance alone now switches between the two states.",
)
def test_chance_switches_the_outbreak_on_and_off(name):
    runs, switches = [], []
    for visitor in visitors(name, 10, theories=False):
        visitor.wait(5).set({"reflecting": True, "r": 0.48, "omega": 4})
        visitor.speed = 100  # one notch up
        runs.append(x := visitor.agents("x", 60))
        switches.append(np.count_nonzero(np.diff(x[(x < 1) | (x > 5)] > 5)))
    assert_mostly([count >= 2 for count in switches])
    low, between, high = np.histogram(runs, [0, 2, 4, 5, 7])[0][[0, 1, 3]]
    assert between < min(low, high)


@cache
def bursts(name, seconds=30, **values):
    """Over two seeds: the samples with a burst above 4, the discs in a frame, and the expense."""
    rows = [
        (
            live.now["agents"]["max_amplitude"] > 4,
            len(live.model.snapshot().discs),
            live.now["agents"]["expense"],
        )
        for visitor in visitors(name, 2, theories=False)
        for live in visitor.wait(3).set(values).wait(2).frames(seconds)
    ]
    high, discs, expense = np.transpose(rows)
    return {"high": high.sum(), "discs": discs.mean(), "expense": expense.mean()}


@hint("cgl-bursts", "Lower limit to 1.5 to see more discs, and what they add to the expense.")
def test_a_lower_limit_costs_more(name):
    usual, eager = bursts(name), bursts(name, 10, limit=1.5)
    assert eager["discs"] > 2 * usual["discs"]
    assert eager["expense"] > 1.3 * usual["expense"]


@hint(
    "cgl-bursts", "With limit at 3, set sensors to 8, and then to 4. With too few sensors the forecast fails."
)
def test_too_few_sensors_miss_bursts(name):
    enough, few = (bursts(name, limit=3, sensors=sensors)["high"] for sensors in (8, 4))
    assert few >= 4 and few > 2 * enough


@hint("cgl-bursts", "Switch control to none and watch max_amplitude: the high bursts come back.")
def test_high_bursts_return_without_control(name):
    free = bursts(name, control="none")["high"]
    assert free >= 6 and free > 4 * bursts(name)["high"]


@hint("delayed-sirs", "Switch annealed on: the map is then exact.")
def test_the_map_is_exact_when_annealed(name):
    for visitor in visitors(name, 5):
        agents, theories = visitor.wait(10).levels("I", 10)
        assert theories["map"] > 1.2 * agents
        agents, theories = visitor.set({"annealed": True}).wait(10).levels("I", 30)
        assert agents == pytest.approx(theories["map"], rel=0.02)


@hint("delayed-sirs", "Raise mu to 0.9, and the cases fall into step. The map does so at 0.66.")
def test_the_cases_fall_into_step_later_than_the_map(name):
    assert Visitor(name).bifurcations("mu", 0, 1)[1]["neimark-sacker"] == [pytest.approx(0.66, abs=0.005)]
    for visitor in visitors(name, 5):
        agents, theories = visitor.set({"mu": 0.72}).wait(30).levels("sigma", 10)
        assert agents < 0.05 and theories["map"] > 0.1
        assert visitor.set({"mu": 0.9}).wait(30).agents("sigma", 10).mean() > 0.1


@hint("moth", "The agents follow the finite-alpha map. They leave the limit map near its peak.")
def test_the_moths_follow_the_finite_alpha_map(name):
    for visitor in visitors(name, 3):
        x, errors = visitor.wait(2).map_errors(20)
        limit = next(m for m in visitor.live.maps() if m["label"] == "limit")
        near = abs(x - limit["x"][np.argmax(limit["y"])]) < 0.03
        assert rms(errors["finite-alpha"]) < 0.015
        assert rms(errors["limit"][near]) > 3 * max(rms(errors["limit"][~near]), 0.015)


@hint(
    "moth",
    "Choose a lattice, and then set radius to 5. The population swings far less, and neither map fits.",
)
def test_local_dispersal_calms_the_population(name):
    for visitor in visitors(name, 3):
        swing = visitor.set({"network.kind": "lattice"}).wait(2).agents("density", 10).std()
        x, errors = visitor.set({"radius": 5}).wait(5).map_errors(10)
        assert x.std() < swing / 3
        assert min(rms(errors["limit"]), rms(errors["finite-alpha"])) > 0.05


@hint("moth", "On the regular network, raise alpha to 0.06. The population is no longer chaotic.")
def test_frequent_epidemics_end_the_chaos(name):
    for visitor in visitors(name, 3):
        assert visitor.set({"network.kind": "regular"}).wait(2).agents("density", 5).std() > 0.05
        curves = visitor.set({"alpha": 0.06}).wait(10).watch("density", 10)
        assert curves["agents"].std() < 0.01 and curves["finite-alpha"].std() < 0.001


@hint(
    "network-fire",
    "Raise g to 0.1: lightning breaks up the clusters of fires, and mean-field comes much closer.",
)
def test_lightning_brings_mean_field_closer(name):
    def error_and_clustering(visitor):
        agents, theories = visitor.wait(5).levels("F", 5)
        seen = visitor.live.now["agents"]
        return abs(theories["mean-field"] - agents), seen["FF"] / seen["F"] ** 2

    for visitor in visitors(name, 3):
        before, after = error_and_clustering(visitor), error_and_clustering(visitor.set({"g": 0.1}))
        assert after[0] < before[0] / 3
        assert after[1] - 1 < (before[1] - 1) / 2


@hint("network-fire", "Choose a lattice, with h = 2 and g = 0.001, to watch the fire fronts.")
def test_fires_move_in_fronts_on_a_lattice(name):
    for visitor in visitors(name, 5, theories=False):
        visitor.set({"network.kind": "lattice", "h": 2, "g": 0.001}).wait(5)
        assert visitor.agents("F", 5).min() > 0.01
        assert visitor.clumping("F") > 2


@hint(
    "network-sir",
    "Set initial.I.count to 1 and try other seeds. "
    "Some outbreaks fizzle out, and others take off at random times.",
)
def test_outbreaks_from_one_case_are_a_matter_of_chance(name):
    runs = [v.set({"initial.I.count": 1}).agents("I", 10) for v in visitors(name, 20, theories=False)]
    large = [run.max() > 0.05 for run in runs]
    assert 0 < sum(large[:5]) < 5
    assert 4 <= sum(large) <= 16
    peaks = [run.argmax() for run in runs if run.max() > 0.05]
    assert max(peaks) > 1.5 * min(peaks)


@hint(
    "network-sir", "Lower beta to 0.2 and press Reset. Only mean-field and degree still predict an outbreak."
)
def test_only_two_theories_predict_an_outbreak_below_the_threshold(name):
    curves = Visitor(name).wait(5).set({"beta": 0.2}).reset().watch("R", 30)
    assert {arm for arm, curve in curves.items() if curve[-1] > 0.1} == {"mean-field", "degree"}
    assert "pair" in curves
    sizes = [v.set({"beta": 0.2}).reset().agents("R", 20)[-1] for v in visitors(name, 10, theories=False)]
    assert_mostly([size < 0.1 for size in sizes])


@hint("network-sirs", "Lower q to 0.06, and watch the damped waves of infection.")
@pytest.mark.parametrize("before", [0, 5])
def test_slow_waning_makes_damped_waves(name, before):
    outcomes = []
    for visitor in visitors(name, 10, theories=False):
        curve = visitor.wait(before).set({"q": 0.06}).agents("I", 30)
        first, late = curve[60:360], curve[600:]  # from the first trough on, and the last ten seconds
        rebound = first[first.argmin() :].max()
        outcomes.append(0 < 2 * first.min() < late.mean() < rebound / 1.2 and late.std() < first.std())
    assert_mostly(outcomes)


@hint(
    "network-sirs",
    "Choose a lattice, with p = 1 and q = 0.2: the infection moves in fronts, which no theory here knows.",
)
def test_no_theory_knows_the_fronts_of_infection(name):
    for visitor in visitors(name, 3):
        agents, theories = visitor.set({"network.kind": "lattice", "p": 1, "q": 0.2}).wait(5).levels("I", 5)
        assert 0.01 < agents < min(theories.values()) / 1.5
        assert visitor.clumping("I") > 2


@hint("network-sis", "Lower beta slowly towards the threshold, 0.1. The theories differ most near it.")
def test_the_theories_part_near_the_threshold(name):
    assert Visitor(name).bifurcations("beta", 0, 0.5)[1]["transcritical"] == [pytest.approx(0.1, abs=0.015)]
    for visitor in visitors(name, 2):
        spreads = []
        for beta in (0.2, 0.16, 0.13, 0.11):
            spreads.append(np.ptp(list(visitor.set({"beta": beta}).wait(10).levels("I", 1)[1].values())))
        assert spreads == sorted(spreads) and spreads[-1] > 3 * spreads[0]


@hint(
    "network-sis",
    "Choose a barabasi-albert network and beta = 0.3. The hubs keep the infection alive, which the "
    "pair theory misses.",
)
def test_the_pair_theory_misses_the_hubs(name):
    for visitor in visitors(name, 3):
        visitor.set({"network.kind": "barabasi-albert", "beta": 0.3})
        agents, theories = visitor.wait(12).levels("I", 3)
        assert agents > 0.2 and theories["pair"] < 0.02


@hint("network-sis", "Choose a lattice and beta = 0.5: with its many short loops, every theory is too high.")
def test_every_theory_is_too_high_on_a_lattice(name):
    for visitor in visitors(name, 3):
        agents, theories = visitor.set({"network.kind": "lattice", "beta": 0.5}).wait(10).levels("I", 5)
        assert 0.2 < agents < min(theories.values()) - 0.03


@hint(
    "predator-prey",
    "Lower d to 0.5. The predators hunt in patches, and far more prey live than mean-field allows.",
)
def test_slow_predators_leave_more_prey(name):
    for visitor in visitors(name, 3):
        agents, theories = visitor.wait(2).set({"d": 0.5}).wait(5).levels("A", 3)
        assert agents > 2 * theories["mean-field"]
        assert visitor.clumping("B") > 1.1


@hint(
    "predator-prey",
    "With d at 4, raise death to 2.5. "
    "Mean-field still has predators, but on the lattice they can barely last.",
)
def test_short_lived_predators_barely_last(name):
    for visitor in visitors(name, 3):
        curves = visitor.wait(2).set({"d": 4, "death": 2.5}).wait(10).watch("B", 3)
        assert 0 < curves["agents"].min() <= curves["agents"].mean() < curves["mean-field"].mean() / 3


@hint(
    "ring-fire",
    "Compare the tails of the three orders with the agents' cluster sizes. That of order-1 is too thin.",
)
def test_the_first_order_has_too_thin_a_tail(name):
    def tails(visitor, seconds):
        curves = visitor.wait(4).watch("clusters", seconds)
        return {arm: sizes[:, 30:55].sum(axis=1).mean() for arm, sizes in curves.items()}

    theories = tails(Visitor(name), 1)
    for visitor in visitors(name, 3, theories=False):
        agents = tails(visitor, 5)["agents"]
        assert theories["order-1"] < 0.75 * agents
        assert [theories["order-2"], theories["order-3"]] == pytest.approx([agents, agents], rel=0.2)


@hint(
    "ring-fire",
    "Set amplitude to 0.5, and frequency to 0.5, 2 and then 5. The forest resonates: it swings most at 2.",
)
def test_the_forest_resonates(name):
    for visitor in visitors(name, 2, theories=False):
        visitor.set({"amplitude": 0.5})
        slow, middle, fast = (
            np.ptp(visitor.set({"frequency": frequency}).wait(4).agents("empty", seconds))
            for frequency, seconds in ((0.5, 9), (2, 3), (5, 1))  # a whole period of each
        )
        assert middle > 1.3 * max(slow, fast)


@hint(
    "walker-sirs",
    "Lower d to 1 and raise beta to 3. The infection moves in patches, and even pair is far off.",
)
def test_slow_walkers_defeat_the_pair_theory(name):
    for visitor in visitors(name, 3):
        agents, theories = visitor.wait(2).set({"d": 1, "beta": 3}).wait(5).levels("I", 3)
        assert 0.05 < agents < min(theories["pair"], theories["mean-field"]) / 1.4
        assert visitor.clumping("I") > 1.2


@hint("walker-sirs", "Raise d to 10. The walkers mix, and mean-field comes close.")
def test_fast_walkers_approach_mean_field(name):
    for visitor in visitors(name, 3):
        agents, theories = visitor.wait(3).levels("I", 2)
        assert agents != pytest.approx(theories["mean-field"], rel=0.1)
        agents, theories = visitor.set({"d": 10}).wait(2).levels("I", 2)
        assert agents == pytest.approx(theories["mean-field"], rel=0.1)


@hint("walker-sis", "Lower walkers to 1300. Every theory says that the infection lasts, but it dies out.")
def test_the_infection_dies_among_few_walkers(name):
    theories = Visitor(name).set({"walkers": 1300}).wait(30).levels("I", 1)[1]
    assert min(theories.values()) > 0.05
    runs = [v.set({"walkers": 1300}).agents("I", 40) for v in visitors(name, 10, theories=False)]
    assert_mostly([run[-1] == 0 for run in runs])


@hint("walker-sis", "Set movement to teleport. The well-mixed theory is then right.")
@pytest.mark.parametrize("earlier", [{}, {"walkers": 1300}], ids=["at first", "after the other hint"])
def test_teleporting_walkers_are_well_mixed(name, earlier):
    for visitor in visitors(name, 3):
        agents, theories = visitor.set(earlier | {"movement": "teleport"}).wait(8).levels("I", 15)
        assert agents == pytest.approx(theories["well-mixed"], abs=0.015)
