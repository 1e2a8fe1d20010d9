import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from master_equation import p_value
from scipy.integrate import solve_ivp

import micromacro as mm
from micromacro.agents.models.ring_fire import RingFire


def exact_law(sites, lightning, until):
    forests = list(product((False, True), repeat=sites))
    growth, fire = np.zeros((2, len(forests), len(forests)))
    for (row, forest), site in product(enumerate(forests), range(sites)):
        new, struck = list(forest), [site]
        new[site] = True
        while forest[site] and struck:
            if new[at := struck.pop() % sites]:
                new[at] = False
                struck += [at - 1, at + 1]
        matrix = fire if forest[site] else growth
        matrix[row, forests.index(tuple(new))] += 1
        matrix[row, row] -= 1
    start = np.eye(len(forests))[0]
    chances = solve_ivp(lambda t, p: p @ (growth + lightning(t) * fire), (0, until), start, rtol=1e-8).y[
        :, -1
    ]
    return dict(zip(forests, chances, strict=True))


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
@pytest.mark.parametrize(
    ("keys", "lightning"),
    [
        ({"gamma": 0.3}, lambda t: 0.3),
        ({"gamma": 0.5, "amplitude": 1, "frequency": 2}, lambda t: 0.5 + 0.5 * math.sin(2 * t)),
        ({"lightning": lambda t: 2.0 * (t > 1.75)}, lambda t: 2.0 * (t > 1.75)),
    ],
)
def test_a_small_ring_follows_its_master_equation(engine, keys, lightning):
    counts = Counter()
    for seed in range(1200):
        model = RingFire(sites=5, engine=engine, rng=seed, **keys)
        model.step()
        model.step()
        counts[tuple(model.snapshot().trees.tolist())] += 1
    assert p_value(counts, exact_law(5, lightning, 2)) > 1e-3


def test_clusters_wrap_around_and_a_full_ring_has_none():
    model = RingFire(sites=8, rng=1)
    for site in (0, 1, 4, 7):
        model.members[site].tree = True
    assert (8 * model.observe()["clusters"][:5]).tolist() == [2, 1, 0, 1, 0]
    assert sorted(cell.index for cell in model.members[0].cluster()) == [0, 1, 7]
    for cell in model.agents:
        cell.tree = True
    assert (model.observe()["empty"], len(model.members[3].cluster())) == (0, 8)


def test_a_perturbed_start_lacks_the_large_clusters_and_keeps_the_small():
    clusters = RingFire(sites=1_000_000, cutoff=10, rng=1).observe()["clusters"]
    assert not clusters[10:].any()
    assert clusters[1:3] == pytest.approx([0.06094, 0.02943], abs=0.001)


def test_an_overridden_cell_changes_the_law():
    class Firebreak(mm.Cell):
        def rate(self, rule, partner):
            return super().rate(rule, partner) * (self.index % 2)

    model = RingFire(sites=2000, gamma=1, agent=Firebreak, every=8, rng=1)
    model.step()
    assert model.observe()["empty"] == pytest.approx(0.75, abs=0.03)


def test_bad_lightning_is_refused_and_a_python_function_is_only_named_in_the_file():
    ring = mm.load("ring-fire").set(sites=100, theories=[], replicates=2, until=2)
    with pytest.raises(mm.InputError, match=r"is -0\.\d+.* at t = 1"):
        ring.run(lightning="1 - t")
    with pytest.raises(mm.InputError, match="Did you mean 'gamma'"):
        ring.set(lightning="gama * t")
    ring.run(lightning=math.sqrt).save("out")
    with pytest.raises(mm.InputError, match="a file holds no code"):
        mm.read("out").scenario.run()
