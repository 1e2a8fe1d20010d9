"""A link gives the same scenario and the same numbers, whatever the visitor did before copying it."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import mesa
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import micromacro as mm
from micromacro.scenarios.catalogue import descriptions
from micromacro.spaces.networks.groups import Groups
from micromacro.viz.app.choosing.choice import Choice
from micromacro.viz.app.choosing.controls import controls
from micromacro.viz.app.choosing.starters import STARTERS

SIS = "S + I -> I + I @ beta\nI -> S @ gamma\n"
SEIR = "I -> R @ gamma\nS + I -> E + I @ beta\nE -> I @ sigma\n"
TEXTS = [
    SIS,
    SEIR,
    SIS + "I -> R @ once(at=day, share=x)\nI[old] -> R @ gamma",
    SIS + "S -> S @ d hop\nI -> 0 @ 0.1",
    SIS + 'initial.I = [0, 1]\nobserve.cases = "c * entered(I)"\nc = 2\nuntil = 12',
    SEIR + "initial.E[old] = 0.1\ninitial.I.count = 4\nnetwork.groups = { young = 0.3, old = 0.7 }",
    SEIR + 'network = { kind = "power-law", nodes = 900, max_degree = 20 }\nevery = 0.25',
    "A + B -> B + B @ k\nB -> A @ 1",
    *STARTERS.values(),
]


@cache
def host_scenarios():
    keys = {
        "rules": SIS,
        "parameters": {"beta": 0.3, "gamma": 1, "cost": 5},
        "observe": {"bill": "cost * ill", "ill": "I", "cases": "entered(I)"},
        "until": 9,
    }
    groups = Groups.of(["young", "old"] * 200)
    return {
        "graph": mm.define(**keys, initial={"I": [0, 5]}, network=nx.karate_club_graph(), every=0.3),
        "ages": mm.define(
            **keys, initial={"I[old]": 0.1}, network={"kind": "regular", "nodes": 400, "groups": groups}
        ),
    }


def as_in_a_browser(value):
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def followed(address, own=None):
    link = dict(parse_qsl(address, keep_blank_values=True))
    return Choice.linked(link, "network-sis", own or host_scenarios())


def copied(choice, own=None):
    return followed(urlencode({key: as_in_a_browser(x) for key, x in choice.link().items()}), own)


def numbers(choice):
    model = choice.scenario.model(rng=choice.scenario.replicate_seed(0))
    model.step()
    return model.observe()


def acted(choice, draw):
    """After one thing that a visitor can do."""
    action = draw(st.sampled_from(["control", "rules", "start", "kind", "incidence", "seed", "rerun"]))
    if action in ("rules", "rerun"):
        return choice.with_rules(draw(st.sampled_from(TEXTS)) if action == "rules" else choice.editable())
    if action == "incidence":
        return choice.with_incidence(not choice.incidence)
    if action == "seed":
        return choice.with_values({"seed": str(draw(st.integers(0, 99)))})
    prefix = {"control": "", "start": "initial.", "kind": "network.kind"}[action]
    found = [x for x in controls(choice.scenario.system, choice.usual.system) if x["key"].startswith(prefix)]
    if not found:
        return choice
    control = draw(st.sampled_from(found))
    value = control["value"]
    if control["kind"] == "choice":
        values = control["options"]
    elif isinstance(value, bool):
        values = [not value]
    elif isinstance(value, str):
        values = [f"0.5 * ({value})", 1, ""]
    elif isinstance(value, int):
        values = [str(value // 4), value + 2, ""]
    else:
        values = [str((value or 0.1) / 3), 0.25, 0, ""]
    return choice.with_values({control["key"]: draw(st.sampled_from(values))})


@pytest.mark.parametrize("name", [*descriptions(), "graph", "ages"])
@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_a_link_is_a_round_trip_after_any_actions(name, data):
    choice = Choice.named(name, host_scenarios())
    for _ in range(6):
        with suppress(mm.InputError):  # the page then stays as it was
            after = acted(choice, data.draw).checked()
            after.scenario.system.prepare(after.scenario.settings.seed)
            choice = after
        twin = copied(choice)
        assert list(twin.link().items()) == list(choice.link().items())
        assert twin.scenario.to_toml() == choice.scenario.to_toml()
        assert twin.study().to_toml() == choice.study().to_toml()
    np.testing.assert_equal(numbers(twin), numbers(choice))


def test_a_link_to_seir_lists_no_more_states_than_were_there():
    choice = Choice.named("network-sis", {}).with_rules(SEIR)
    assert copied(choice).scenario.system.initial.document() == {"S": 0.9, "I": 0.1}
    assert numbers(copied(choice)) == numbers(choice)


def test_what_was_carried_over_is_in_the_link():
    choice = Choice.named("ages", host_scenarios()).with_values({"cost": 7}).with_rules(SEIR)
    scenario = copied(choice).scenario
    assert dict(scenario.params) == {"beta": 0.3, "sigma": 1, "gamma": 1, "cost": 7}
    assert (scenario.settings.until, list(scenario.system.observe.texts)) == (9, ["bill", "cases", "ill"])
    assert "I[old]" in numbers(copied(choice))


def test_an_observable_goes_with_its_line():
    choice = Choice.named("network-sis", {}).with_rules(SIS + 'observe.cases = "entered(I)"')
    assert "cases" not in numbers(choice.with_rules(SIS))


def test_links_of_release_1_open():
    system = followed(
        "scenario=moth&seed=7&rules=S+%2B+I+-%3E+E+%2B+I+%40+2*k%0AE+-%3E+I+%40+t%0AI+-%3E+R+%40+1"
        "&set.k=0.3&set.t=2&set.initial.S=0.8&set.initial.I=0.2&set.initial.E=0&set.initial.R=0"
        "&set.network.kind=lattice&set.network.nodes=400&set.network.dimensions=2&set.network.periodic=false"
    ).scenario.system
    assert dict(system.params) == {"k": 0.3, "t": 2}
    assert system.initial.document() == {"S": 0.8, "E": 0, "I": 0.2, "R": 0}
    assert system.recipe == {"kind": "lattice", "nodes": 400, "dimensions": 2, "periodic": False}
    scenario = followed("seed=3&set.beta=0.4&set.initial.I=0.3&set.network.degree=4&set.network.kind=regular")
    changes = {"initial.I": 0.3, "network.kind": "regular", "network.degree": 4, "beta": 0.4, "seed": 3}
    assert scenario.study().to_toml() == mm.load("network-sis").set(changes).to_toml()


@pytest.mark.parametrize("rules", ["", SIS])
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("network", "links.csv", "'network'"),
        ("network.file", "links.csv", "Unknown key"),
        ("network.groups.file", "links.csv", "Unknown key"),
        ("network.groups", '{"file": "links.csv"}', "file"),
        ("network.groups", "{", "Copy the whole link"),
        ("network.nodes", "1e9", "the page allows"),
        ("agent", "mine.Agent", "'agent'"),
        ("beta", {"file": "links.csv"}, "is not allowed"),
        pytest.param("beta", "1" * 300_000, "too long", id="long"),
    ],
)
def test_a_link_names_no_file_and_builds_nothing_large(rules, key, value, message):
    Path("links.csv").write_text("0,1\n")
    with pytest.raises(mm.InputError, match=message):
        Choice.linked({"rules": rules, f"set.{key}": value}, "network-sis", {})


class Counter(mesa.Model):
    def __init__(self, stride=1, name="a", rng=None):
        super().__init__(rng=rng)
        self.datacollector = mesa.DataCollector({"total": lambda model: stride * model.steps})


def test_a_plain_mesa_model_has_links_and_gives_way_to_rules():
    own = {"mine": mm.define(model=Counter)}
    choice = Choice.named("mine", own).with_values({"stride": "3", "name": "b", "seed": 4}).checked()
    assert dict(copied(choice, own).study().params) == {"stride": 3, "name": "b"}
    assert not choice.offers_incidence()
    assert choice.with_rules(choice.editable()).scenario.system.rules.states == ("S", "I")
