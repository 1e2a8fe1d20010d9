import numpy as np
import pytest
from references import assert_within

import micromacro as mm
from micromacro.agents.models.walkers import WalkerSIS


def courses(runs, steps, **keys):
    """The number infected, by run and step."""
    rows = []
    for seed in range(runs):
        model = WalkerSIS(rng=seed + 10_000 * (keys.get("engine") == "mesa"), **keys)
        for _ in range(steps):
            model.step()
        rows.append(np.multiply(model.datacollector.model_vars["I"], model.walkers))
    return np.array(rows)


def test_the_order_of_phases():
    found = courses(400, 49, walkers=2000)[:, [1, 13, 14, 49]]
    assert_within(found, [118.91, 378.9, 308.7, 510.9], [0, 0.8, 0.9, 1.5])


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"movement": "teleport"},
        {"movement": "continuous"},
        {"movement": "continuous", "dimensions": 3, "radius": 1.2},
    ],
)
def test_the_engines_agree(keys):
    keys = keys | {"side": 12, "walkers": 60, "infected": 10, "duration": 4}
    fast = courses(1000, 8, **keys)
    assert_within(
        courses(60, 8, engine="mesa", **keys), fast.mean(axis=0), fast.std(axis=0) / np.sqrt(1000) + 1e-9
    )


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("radius", [0.3, 1.4, 4])
def test_contacts_in_continuous_space_match_a_search_of_all_pairs(dimensions, radius):
    model = WalkerSIS(
        movement="continuous", side=9, walkers=600, infected=20, dimensions=dimensions, radius=radius, rng=1
    )
    model.step()
    places = model.snapshot().positions
    gaps = (places[:, None] - places[:20] + 4.5) % 9 - 4.5
    assert (model.counters > 0).tolist() == (np.linalg.norm(gaps, axis=2) <= radius).any(axis=1).tolist()


def test_the_five_moves_are_alike_and_wrap():
    model = WalkerSIS(side=3, walkers=100_003, rng=1)
    before = model.positions.astype(int)
    model.step()
    counts = np.bincount([3, 1] @ ((model.positions - before) % 3), minlength=9)
    assert counts / counts.sum() == pytest.approx([0.2, 0.2, 0.2, 0.2, 0, 0, 0.2, 0, 0], abs=0.005)


def test_if_all_start_infected_all_recover_together():
    model = WalkerSIS(walkers=100, every=20, rng=1)
    model.step()
    assert model.events[0][:3] == (14, "extinction", "I")


def test_an_overridden_phase_is_used():
    class Teleporter(mm.Walker):
        def move(self):
            self.position = self.rng.integers(self.model.side, size=2)

    keys = {"side": 12, "walkers": 40, "infected": 10, "duration": 6}
    fast = courses(500, 12, movement="teleport", **keys)[:, -1]
    assert_within(courses(40, 12, agent=Teleporter, **keys)[:, -1], fast.mean(), fast.std() / np.sqrt(500))


def test_bad_values():
    walkers = mm.load("walker-sis")
    with pytest.raises(mm.InputError, match="whole steps"):
        walkers.run(every=0.5)
    with pytest.raises(mm.InputError, match="over walkers = 50"):
        walkers.set(walkers=50)
    with pytest.raises(mm.InputError, match="counter cannot be -1"):
        walkers.model().members[0].counter = -1
    with pytest.raises(mm.InputError, match="2 whole numbers"):
        walkers.model().members[0].position = (0.5, 1)


def test_well_mixed_agrees_with_teleporting_walkers_alone():
    walkers = mm.load("walker-sis").set(
        walkers=2000, theories="well-mixed", replicates=6, seed=1, measures="I"
    )
    assert [walkers.run(movement=x).verdicts["verdict"][0] for x in ("teleport", "lattice")] == [
        "agrees",
        "differs",
    ]
