"""The rule editor: what it takes, where it reports a mistake, and that the order of lines is free."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions
from micromacro.viz.app.choosing.choice import Choice
from micromacro.viz.app.choosing.controls import controls
from micromacro.viz.app.choosing.editor import EXAMPLE, BadRules
from micromacro.viz.app.choosing.starters import REFERENCE, STARTERS
from micromacro.viz.app.playing.live import Live

SIS = "S + I -> I + I @ beta\nI -> S @ gamma\n"
SEIR = "I -> R @ gamma\nE -> I @ sigma\nS + I -> E + I @ beta\n"
SMALL = "network.nodes = 400\n"


def typed(text, scenario="network-sis"):
    return Choice.named(scenario, {}).with_rules(text)


def course(scenario, steps):
    """The agents' samples, by observable."""
    model = scenario.model(rng=scenario.replicate_seed(0))
    samples = [model.observe()]
    for _ in range(steps):
        model.step()
        samples.append(model.observe())
    return {name: np.array([sample[name] for sample in samples]) for name in samples[0]}


def shown(choice):
    return {control["key"]: control for control in controls(choice.scenario.system, choice.usual.system)}


@pytest.mark.parametrize(
    ("text", "states", "initial"),
    [
        (SIS, "S I", {"S": 0.9, "I": 0.1}),
        (SEIR, "S E I R", {"S": 0.9, "I": 0.1}),
        (SEIR + "R -> S @ w\nI -> D @ m\nS -> V @ v", "S E I R D V", {"S": 0.9, "I": 0.1}),
        (SEIR + "E -> A @ 1\nA -> R @ 1\nI -> H @ 1\nH -> R @ 1", "S E I A H R", {"S": 0.9, "I": 0.1}),
        ("Ill -> Immune @ 1\nWell -> Ill @ share(Ill)", "Well Ill Immune", {"Well": 0.9, "Ill": 0.1}),
        ("S + S -> R + S @ 1\nI + S -> S + S @ 1\nS + R -> R + R @ 1", "I S R", {"I": 0.9, "S": 0.1}),
        ("B -> A @ 1\nC -> B @ 1", "C B A", {"C": 1}),
        ("Fox -> 0 @ 1\nHare + Fox -> Fox + Fox @ 1", "Hare Fox", {"Hare": 0.9, "Fox": 0.1}),
    ],
)
def test_states_come_in_the_order_of_a_case(text, states, initial):
    for lines in (text.split("\n"), text.split("\n")[::-1]):
        system = typed("\n".join(lines), "moth").scenario.system
        assert (system.rules.states, system.initial.document()) == (tuple(states.split()), initial)


@pytest.mark.parametrize(
    "text",
    [
        *STARTERS.values(),
        SEIR + SMALL + "I -> D @ after weibull(mean=2, shape=2)\nI -> S @ after gamma(mean=2, shape=2)\n"
        "E -> R @ after fixed(0.2)\nE -> S @ after fixed(0.1)\nS -> R @ once(at=0.1, share=0.1)\n"
        'S -> D @ once(at=0.2, count=9)\nobserve.b = "a + I"\nobserve.a = "E"',
        SEIR + "initial.I[old] = 0.1\ninitial.E[old] = 0.2\ninitial.R[young].count = 5",
    ],
    ids=[*STARTERS, "clocks", "groups"],
)
def test_any_order_of_the_lines_gives_the_same_scenario_and_controls(text):
    first, lines, rng = typed(text), text.split("\n"), random.Random(0)
    for _ in range(4):
        other = typed("\n".join(rng.sample(lines, len(lines))))
        assert other.scenario.to_toml() == first.scenario.to_toml()
        assert list(shown(other).items()) == list(shown(first).items())


def test_set_times_that_differ_give_the_same_numbers_in_any_order():
    lines = ["S -> V @ once(at=a, share=0.3)", "I -> V @ once(at=b, share=0.5)"]
    rest = SIS + SMALL + "a = 0.1\nb = 0.3\n"
    one, other = (course(typed(rest + "\n".join(own)).scenario, 10) for own in (lines, lines[::-1]))
    np.testing.assert_equal(one, other)


@pytest.mark.parametrize("clock", ["once(at=0.1, share=1)", "once(at=x, share=1)", "after fixed(0.1)"])
@pytest.mark.parametrize("order", ["BC", "CB"])
def test_rules_that_tie_fire_as_written(clock, order):
    text = "".join(f"A -> {state} @ {clock}\n" for state in order) + SMALL + "every = 20"
    assert course(typed(text).scenario, 1)[order[0]][-1] == 1


def test_a_new_parameter_suits_its_use_and_so_does_its_slider():
    choice = typed(
        "S + I -> I + I @ beta * (t < end)\nI -> R @ after gamma(mean=1/rate, shape=stages)\n"
        "S -> R @ once(at=day, share=x)\nS -> I @ once(at=1, count=cases)\ncases = 4"
    )
    values = {"beta": 0.2, "end": 10, "rate": 1, "stages": 3, "day": 10, "x": 0.1, "cases": 4}
    assert dict(choice.scenario.params) == values
    choice = choice.with_values({"x": 0.9}).with_rules(choice.editable())
    for key in ("stages", "x", "cases"):
        slider = shown(choice)[key]
        for value in (slider["low"], slider["low"] + slider["step"], slider["high"]):
            choice.with_values({key: value})


def test_an_earlier_value_that_does_not_fit_is_dropped():
    assert typed("S -> V @ once(at=1, share=d)", "walker-sirs").scenario.params.d == 0.1
    assert typed(SIS + "R -> S @ 1\nI -> R @ 1\nnetwork.nodes = 50").scenario.system.extent()[0] == 50
    assert typed(SIS + "network.mean_degree = 4", "network-fire").scenario.system.extent() == (10_000, 20_000)


@pytest.mark.parametrize(
    ("rates", "is_parameter"),
    [("1 / k", False), ("k", True), ("2 * k\nk = 3", True), ("k\nB -> A @ n(A)", False)],
)
def test_k_is_the_degree_unless_it_is_set_or_a_whole_rate(rates, is_parameter):
    earlier = typed("A + B -> B + B @ k")
    assert ("k" in dict(earlier.with_rules(f"A + B -> B + B @ {rates}").scenario.params)) == is_parameter


def test_settings_give_the_scenario_that_a_file_would():
    text = SIS.replace("gamma", "γ") + (
        "beta = { value = 0.3, max = 1 }  # a remark\nγ = 2\r\ninitial.I[old] = 0.5\nuntil = 7\nevery = 0.5\n"
        'network.groups = { young = 0.75, old = 0.25 }\nnetwork.nodes = 400\nobserve.cases = "entered(I)"'
    )
    study = typed(text, "walker-sirs").study()
    expected = mm.define(
        name=study.name,
        description=study.settings.description,
        rules=["S + I -> I + I @ beta", "I -> S @ γ"],
        parameters={"beta": {"value": 0.3, "max": 1}, "γ": 2},
        initial={"I[old]": 0.5},
        network={
            "kind": "blocks",
            "nodes": 400,
            "groups": {"young": 0.75, "old": 0.25},
            "contacts": [[7.5, 2.5], [7.5, 2.5]],
        },
        observe={"cases": "entered(I)"},
        until=7,
        every=0.5,
        seed=1,
    )
    assert study.to_toml() == expected.to_toml()


def test_the_controls_set_a_start_in_groups_and_one_of_walkers():
    choice = typed(SIS + SMALL + "initial.I[old] = 0.5\ninitial.I[young].count = 3")
    seen = course(choice.with_values({"initial.I[old]": "0.25", "initial.I[young].count": 24}).scenario, 0)
    assert (seen["I[old]"], seen["I[young]"]) == (0.25, 0.1)
    choice = typed(SIS + SMALL + "I -> I @ 1 hop\ninitial.I.count = 3")
    assert course(choice.with_values({"walkers": 50, "initial.I.count": 10}).scenario, 0)["I"] == 0.2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("I > R @ 1", "needs an arrow"),
        ("S + I -> I @ 1", "walkers = 2000"),
        ("I -> R @ n(X)", "Unknown state 'X'"),
        ("J -> S @ 1", "initial.J = 0.1"),
        ("S -> i @ 1", "Did you mean 'I'"),
        ("I -> R @ 2 * I", "share(I)"),
        ("I[north] -> R @ 1", "network.groups ="),
        ("I -> R @ once(at=1, share=2)", "from 0 to 1"),
        ("I -> R @ after fixed(t)", "only a rate"),
        ("I -> R @ seed", "is a setting"),
        ("I -> R @ 1e9", "One step could take"),
        ("gamma = 1e9", "One step could take"),
        ("gamma = -1", "from 0 to"),
        ('gamma = "fast"', "finite number"),
        ("gamma = fast", "not a setting"),
        ("gama = 1", "Did you mean 'gamma'"),
        ("beta = 2", "already set"),
        ("I = 0.1", "initial.I"),
        ("initial.X = 0.1", "Unknown state"),
        ("initial.I = 2", "from 0 to 1"),
        ("initial.I = 1e-9", "rounds to no node"),
        ("initial = { S = 0.7, I = 0.7 }", "sum to 1.4"),
        ("initial.I.count = 1e6", "Lower the count"),
        ("initial.I[north] = 0.1", "no group 'north'"),
        ('initial.I = ["Ann"]', "Ann"),
        ('network.kind = "latice"', "Did you mean 'lattice'"),
        ("network.degre = 4", "Unknown key"),
        ("network.nodes = 1e9", "the page allows"),
        ("network.mean_degree = 9000", "the page allows"),
        ("network.groups = { a = 0.5, b = 0.7 }", "add up to 1"),
        ("network.groups = 3", "each group's share"),
        ("walkers = 1e8", "the page allows"),
        ("walkers = 0", "at least 1"),
        ("until = -1", "until = -1"),
        ("every = 1e6", "One step could take"),
        ("states = 3", "List up to 8"),
        ('observe.a = "X"', "Unknown name 'X'"),
        ('observe.a = "a + 1"', "'a'"),
        ('observe.a = "I[north]"', "no group 'north'"),
        ('network = "links.csv"', "cannot be set"),
        ('network.file = "links.csv"', "reads no file"),
        ('network = { kind = "regular", groups = { "file" = "links.csv" } }', "reads no file"),
        ('network."groups.file" = "links.csv"', "reads no file"),
        ('network.graph = "links.csv"', "Unknown key"),
        ('agent = "mine.Agent"', "cannot be set"),
        ('model = "mine.py"', "No rule uses"),
        pytest.param("gamma = " + "[" * 3000, "not a setting", id="deep"),
    ],
)
def test_a_mistake_is_reported_at_its_line(line, message):
    Path("links.csv").write_text("0,1\n")
    with pytest.raises(BadRules) as caught:
        typed(f'# SIS\n{SIS}beta = 0.3\n\n{line}\nobserve.z = "S"\nS -> I @ 0.01')
    assert list(caught.value.lines) == [5]
    assert message in caught.value.lines[5]


def test_several_mistakes_and_too_many_rules_have_their_lines():
    texts = {
        SIS + "beta = -1\nI -> R @ n(X)\nuntil = 0\ninitial.Y = 1": [2, 3, 4, 5],
        "\n" + "A -> B @ 1\n" * 40: [31],
        "".join(f"A{n} -> A{n + 1} @ 1\n" for n in range(12)): [7],
        SIS + 'network.nodes = 10\nnetwork.kind = "lattice"': [2],
        SIS + "I -> I @ 1 hop\ninitial.I[old] = 0.1\ninitial.S = 1": [3],
        SIS + 'I -> R @ 1\nstates = ["S", "I"]': [2],
        "# nothing": [0],
    }
    for text, lines in texts.items():
        with pytest.raises(BadRules) as caught:
            typed(text)
        assert list(caught.value.lines) == lines


@pytest.mark.parametrize("name", descriptions())
def test_the_editors_text_and_each_starter_run_from_any_scenario(name):
    choice = Choice.named(name, {})
    again = choice.with_rules(choice.editable()).checked().scenario.system
    if choice.offers_incidence():
        before, after = choice.scenario.system.document(), again.document()
        assert sorted(after.pop("rules")) == sorted(before.pop("rules"))
        assert after | {"parameters": dict(again.params)} == before | {
            "parameters": dict(choice.scenario.params)
        }
    else:
        assert choice.editable() == EXAMPLE
    for text in STARTERS.values():
        assert choice.with_rules(text).checked().scenario.to_toml() == typed(text).scenario.to_toml()


SIGHTS = {
    "An infection that returns (SIS)": lambda seen: 0.3 < seen["I"][-1] < 0.5,  # below 1 - 1 / R0
    "Waiting times and a lockdown (SEIR)": lambda seen: (
        seen["I"][100] < seen["I"][45] / 3 and seen["I"][100:].max() > 3 * seen["I"][100]
    ),
    "Vaccinating the old": lambda seen: seen["V[young]"][-1] == 0 and seen["R[old]"][-1] < seen["R"][-1] / 2,
    "A threshold cascade": lambda seen: seen["A"][-1] > 0.9,
    "Majority vote": lambda seen: seen["A"][-1] > 0.9,
    "Avoiding the infected (rewire)": lambda seen: seen["SI"][-1] < 1.6 * seen["S"][-1] * seen["I"][-1],
    "Breaking and making links (cut, join)": lambda seen: seen["mean_degree"].min() < 6,
    "Foxes and rabbits (walkers)": lambda seen: seen["Fox"].min() > 0 and seen["Fox"].max() > 1,
}


@pytest.mark.parametrize("title", STARTERS)
def test_a_starter_shows_its_point_within_300_samples(title):
    assert SIGHTS[title](course(typed(STARTERS[title]).scenario, 300))


@pytest.mark.parametrize("form", [form for form, _ in REFERENCE])
def test_each_form_of_the_reference_runs_beside_an_epidemic(form):
    typed(f"S + I -> I + I @ beta\nI -> R @ gamma\n{form}").checked()


@pytest.mark.parametrize(
    ("text", "state"),
    [(SIS, "I"), (SEIR, "E"), (SEIR + "S -> V @ 1\nS -> I @ 0.1", "E"), ("A -> B @ 1", "A")],
)
def test_the_incidence_counts_the_first_state_of_a_case(text, state):
    assert typed(text).with_incidence(True).scenario.system.observe.counted == (state,)


def test_the_incidence_is_the_loss_of_susceptibles_in_a_unit_of_time():
    choice = typed(SEIR + SMALL + "until = 3.33").with_incidence(True)
    live = Live(choice.scenario)
    for _ in range(20):
        before = live.now
        live.step()
        for arm in ("agents", "mean-field", "pair"):
            loss = (before[arm]["S"] - live.now[arm]["S"]) / live.model.every
            assert live.now[arm]["incidence"] == pytest.approx(loss, abs=1e-5)
    series = choice.study().run(replicates=1, theories="mean-field", jobs=1).series
    for _, own in series.groupby("arm", observed=True):
        table = own.pivot(index="time", columns="observable", values="value")
        assert math.isclose(table.index[-1], 3.33)
        loss = -np.diff(table["S"]) / np.diff(table.index)
        assert table["incidence"].to_numpy()[1:] == pytest.approx(loss, abs=1e-5)
    assert choice.with_incidence(False).scenario.to_toml() == choice.usual.to_toml()


def test_the_incidence_is_refused_where_it_cannot_be_counted():
    own = typed(SIS).with_incidence(True).with_rules(SIS + 'observe.incidence = "new(S)"')
    for choice in (Choice.named("moth", {}), own):
        assert not (choice.incidence or choice.offers_incidence())
        with pytest.raises(mm.InputError, match="needs a scenario of rules"):
            choice.with_incidence(True)
