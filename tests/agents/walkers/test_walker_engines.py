"""Every engine for walkers against a master equation that is written out by hand, and against exact means.

One run on many separate copies of three sites gives as many independent samples.
"""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

import micromacro as mm
from micromacro.agents.walkers.compiled_engine import CompiledWalkers

RING = {"kind": "lattice", "nodes": 50, "dimensions": 1}
START = (1, 0, 1, 1, 0, 0)  # A and B on each of three sites
MOST = 9  # walkers in the master equation


@pytest.fixture(params=["fast", "general", "mesa"])
def engine(request, monkeypatch):
    monkeypatch.setattr(CompiledWalkers, "least_efficiency", 0 if request.param == "fast" else 2)
    return "mesa" if request.param == "mesa" else "compiled"


def hunting(a, b, site):
    """Each event on a site of a path, as its rate and its gains of A and B, or the state that hops where."""
    yield from [(0.3 * a, (1, 0)), (0.8 * a * b, (-1, 1)), (0.5 * b, (0, -1)), (0.4 * a * (a - 1), (-1, 0))]
    yield 0.2 * a * b, (0, -1)
    for target in (beside := [1] if site != 1 else [0, 2]):
        yield from [(1.0 * a / len(beside), ("A", target)), (2.0 * b / len(beside), ("B", target))]


HUNTING = [
    "A -> A + A @ 0.3", "A + B -> B + B @ 0.8", "B -> 0 @ 0.5", "A + A -> A @ 0.4", "A + B -> A @ 0.2",
    "A -> A @ 1 hop", "B -> B @ 2 hop",
]  # fmt: skip


def everything(a, b, site):
    """The links lead from 0 to 1 and 2, with weights 1 and 3, and from 1 to 2. Site 1 is in the group x."""
    ways = [{1: 0.25, 2: 0.75}, {2: 1}, {}][site]
    yield from [(0.5 * a * b, (-1, -1)), (0.4 * a * (a - 1), (-2, 2)), (0.3 * b * (site == 1), (2, 0))]
    yield 0.2 * a * (a - 1 + b) ** 2, (-1, 1)
    for target, chance in ways.items():
        yield from [(a * len(ways) * chance, ("A", target)), (b / (1 + a) * chance, ("B", target))]


EVERYTHING = [
    "A + B -> 0 @ 0.5", "A + A -> B + B @ 0.4", "B[x] -> B + A + A @ 0.3", "A -> B @ 0.2 * n(A|B)^2",
    "A -> A @ k hop", "B -> B @ 1 / (1 + n(A)) hop",
]  # fmt: skip


def exact_law(events, time):
    places, flows = {START: 0}, []
    for state in (queue := [START]):
        for site in range(3):
            for rate, (first, second) in events(*state[2 * site : 2 * site + 2], site):
                new = list(state)
                if isinstance(first, str):
                    new[2 * site + (first == "B")] -= 1
                    new[2 * second + (first == "B")] += 1
                else:
                    new[2 * site], new[2 * site + 1] = new[2 * site] + first, new[2 * site + 1] + second
                if rate and sum(new) <= MOST:
                    if (new := tuple(new)) not in places:
                        places[new] = len(places)
                        queue.append(new)
                    flows += [(rate, places[new], places[state]), (-rate, places[state], places[state])]
    rates, rows, columns = zip(*flows, strict=True)
    generator = sparse.csr_array((rates, (rows, columns)), (len(places),) * 2)
    return dict(zip(places, expm_multiply(time * generator, np.eye(1, len(places))[0]), strict=True))


def assert_follows(rules, events, time, engine, links, **keys):
    copies = 1500 if engine == "mesa" else 30_000
    ends = np.concatenate([np.array(links) + 3 * copy for copy in range(copies)])
    network = mm.Network(
        3 * copies, ends, **{k: x * copies if k != "directed" else x for k, x in keys.items()}
    )
    initial = {"A": [*range(0, 3 * copies, 3), *range(1, 3 * copies, 3)], "B": list(range(1, 3 * copies, 3))}
    model = mm.WalkerModel(rules, network, initial, 3 * copies, engine=engine, every=0.5, rng=1)
    model.step()
    model.step()
    seen = Counter(map(tuple, model.crowd.by_site.reshape(copies, 6).tolist()))
    common = {
        state: copies * chance for state, chance in exact_law(events, time).items() if copies * chance > 8
    }
    counts = [seen[state] for state in common]
    assert len(common) > 15
    assert (
        stats.chisquare([*counts, copies - sum(counts)], [*common.values(), copies - sum(common.values())])[1]
        > 1e-3
    )


def test_births_deaths_and_hops(engine):
    assert_follows(HUNTING, hunting, 1, engine, [(0, 1), (1, 2)])


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_pairs_counts_groups_weights_and_direction(engine):
    keys = {"weights": [1, 3, 1], "directed": True, "groups": ["y", "x", "y"]}
    assert_follows(EVERYTHING, everything, 1, engine, [(0, 1), (0, 2), (1, 2)], **keys)


@pytest.mark.validation
@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_factor_in_time_on_all_rules_only_changes_the_clock(engine):
    rules = [rule.replace("@", "@ 3 * t *") for rule in HUNTING]
    assert_follows(rules, hunting, 1.5, engine, [(0, 1), (1, 2)])


def after(rules, time, engine, walkers=2000, initial=None, **keys):
    model = mm.WalkerModel(
        rules,
        RING | {"nodes": 2000},
        initial or {"A": 1},
        walkers,
        engine=engine,
        every=time / 2,
        rng=1,
        **keys,
    )
    model.step()
    model.step()
    return model


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_waiting_times_and_set_times(engine):
    assert after(["A -> A + A @ after fixed(1)", "A -> A @ 1 hop"], 3.5, engine, 100).observe() == {"A": 8}
    chance = stats.gamma(3, scale=1 / 3).sf(1.2)
    left = after(["A -> 0 @ after gamma(mean=1, shape=3)", "A -> A @ 1 hop"], 1.2, engine).observe()["A"]
    assert left == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / 2000))
    rules = ["A -> A + B @ once(at=0.5, share=0.25)", "B -> 0 @ once(at=0.7, count=100)"]
    seen = after(rules, 1, engine, observe={"born": "entered(B)", "lately": "new(B)"}).observe()
    assert seen == {"A": 1, "B": 0.2, "born": 0.25, "lately": 0}


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_share_counts_the_walkers_over_those_at_the_start(engine):
    """x' = -x^2, so x = 1 / (1 + t). Its variance at t = 1 is 7 / 48 over the walkers."""
    left = after(["A -> 0 @ share(A)"], 1, engine).observe()["A"]
    assert left == pytest.approx(0.5, abs=4 * math.sqrt(7 / 48 / 2000))


def test_in_a_crowd_every_walker_is_as_likely_to_be_picked(engine):
    model = mm.WalkerModel(["A -> B @ 1"], mm.Network(2, [(0, 1)]), {"A": 1}, 600, engine=engine, rng=1)
    model.step()
    early, late = model.crowd.in_use["code"].reshape(2, -1).sum(axis=1)
    assert [early, late] == pytest.approx([300 * (1 - math.exp(-1))] * 2, abs=4 * 8.4)


def test_an_explosion_is_stopped_with_the_remedy(engine):
    model = mm.WalkerModel(["A -> A + A @ 50"], RING, {"A": 1}, 10, engine=engine, rng=1)
    model.byte_limit = 1e5
    with pytest.raises(
        mm.InputError, match=r"explodes: by t = 0\.\d+ it has grown from 10 to [\d,]+ walkers"
    ):
        model.step()


def test_an_extinction_has_its_exact_time_and_ends_the_run(engine):
    model = after(["A -> A + A @ 0.1", "A -> 0 @ 5", "A -> A @ 1 hop"], 20, engine, 20)
    (event,) = model.events
    assert (event.kind, event.observable, model.running) == ("extinction", "A", False) and 0 < event.time < 4


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_a_negative_rate_names_its_rule(engine):
    with pytest.raises(mm.InputError, match=r"'A -> B @ 1 - n\(A\)' turns negative"):
        after(["A -> B @ 1 - n(A)"], 1, engine, 6000)


def test_the_agents_stay_views_of_the_living_and_a_copy_goes_on_alike(engine):
    model = mm.WalkerModel(HUNTING, RING, {"A": 0.7, "B": 0.3}, 100, engine=engine, rng=1)
    first = list(model.agents)
    for _ in range(3):
        model.step()
        counts = Counter((agent.pos[0], agent.state) for agent in model.agents)
        assert [[counts[x, state] for state in "AB"] for x in range(50)] == model.crowd.by_site.tolist()
        assert all(agent in agent.cell.agents for agent in model.agents)
    assert 0 < sum(agent.is_alive for agent in first) < 100
    twin = pickle.loads(pickle.dumps(model))
    model.step()
    twin.step()
    assert np.array_equal(twin.crowd.by_site, model.crowd.by_site)
