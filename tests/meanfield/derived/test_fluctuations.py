"""The linear noise approximation, against exact results and reference values."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

import micromacro as mm
from micromacro.meanfield.derived.fluctuations.linear import Linearised
from micromacro.meanfield.derived.pair import Pair

NODES = 1000
SIS = ["S + I -> I + I @ 0.3", "I -> S @ 1"]
SIRS = ["S + I -> I + I @ 0.5", "I -> R @ 1", "R -> S @ 0.25"]
FLIPS = ["A -> B @ 0.5", "B -> A @ 1.5"]
ILL = {"S": 0.8, "I": 0.2}
BLOCKS = {
    "kind": "blocks",
    "nodes": NODES,
    "groups": {"young": 0.6, "old": 0.4},
    "contacts": [[4, 2], [3, 3]],
}

both = pytest.mark.parametrize("theory", ["mean-field", "pair"])


def scenario(rules, initial, degree=6, until=10, every=0.5, network=None, **keys):
    network = network or {"kind": "regular", "nodes": NODES, "degree": degree}
    return mm.define(rules=rules, initial=initial, network=network, until=until, every=every, **keys)


def course(noise):
    return NODES * noise.deviation**2


def test_pair_gives_the_reference_values():
    sis, sirs = (mm.noise(scenario(rules, ILL, until=100), "I") for rules in (SIS, SIRS))
    assert NODES * sis.variance == pytest.approx(0.68257, abs=5e-6)
    assert NODES * sirs.variance == pytest.approx(0.42002, abs=5e-6)
    assert sis.peak == 0
    assert sirs.peak == pytest.approx(0.465, abs=5e-4)
    assert course(sis)[-1] == pytest.approx(0.68257, abs=5e-5)
    assert "no interior peak" in repr(sis)


@both
def test_independent_nodes_are_binomial_and_lorentzian(theory):
    noise = mm.noise(scenario(FLIPS, {"A": 1}, every=0.01), "B", theory)
    chance = 0.25 * (1 - np.exp(-2 * noise.times))
    assert course(noise) == pytest.approx(chance * (1 - chance), rel=1e-3)
    assert NODES * noise.variance == pytest.approx(3 / 16)
    omega = np.array([0, 0.5, 2, 5])
    assert NODES * noise.spectrum(omega) == pytest.approx(2 * 2 * 3 / 16 / (4 + omega**2), rel=1e-3)


def test_far_samples_fold_the_spectrum():
    noise, omega, kept = (
        mm.noise(scenario(FLIPS, {"A": 1}, every=1), "B"),
        np.linspace(0, np.pi, 5),
        np.exp(-2),
    )
    folded = 3 / 16 * (1 - kept**2) / (1 - 2 * kept * np.cos(omega) + kept**2)
    assert NODES * noise.spectrum(omega) == pytest.approx(folded)
    with pytest.raises(mm.InputError, match="lower 'every'"):
        noise.spectrum(4)


@pytest.mark.parametrize("infection", ["S -> I @ 1.8 * share(I)", "S + I -> I + I @ 0.3"])
def test_well_mixed_sis_has_the_variance_one_over_r0(infection):
    noise = mm.noise(scenario([infection, "I -> S @ 1"], ILL, until=40), "I", "mean-field")
    assert NODES * noise.variance == pytest.approx(1 / 1.8)


@both
def test_a_stiff_rate_does_not_spoil_a_slow_one(theory):
    rules = ["A -> B @ 1e4", "B -> A @ 1e4", "B -> C @ 0.2", "C -> A @ 0.1"]
    assert NODES * mm.noise(scenario(rules, {"A": 1}, until=100), "C", theory).variance == pytest.approx(0.25)


def test_links_between_independent_nodes_have_noise_of_their_own():
    """A link's ends differ with chance q, and two links of a node both do with chance p (1 - p)."""
    degree, p = 4, 0.25
    q = 2 * p * (1 - p)
    exact = 2 / degree * (q * (1 - q) + 2 * (degree - 1) * (p * (1 - p) - q**2))
    flips = scenario(FLIPS, {"A": 0.6, "B": 0.4}, degree)
    noise = mm.noise(flips, "AB")
    assert NODES * noise.variance == pytest.approx(exact)
    assert course(noise)[0] == pytest.approx(2 / degree * (2 * 0.6 * 0.4) ** 2)  # Moran 1948
    assert course(mm.noise(flips, "A"))[0] == pytest.approx(0, abs=1e-12)
    with pytest.raises(mm.InputError, match="does not follow links"):
        mm.noise(flips, "AB", "mean-field")


@both
def test_entries_depend_on_the_sampling_step(theory):
    """A node's entries are a renewal process, whose variance is known for any length of time."""
    for step in (0.1, 2):
        flips = scenario(FLIPS, {"A": 1}, every=step, observe={"fresh": "new(B)", "all": "entered(B)"})
        rate = 0.5 * 1.5 / 2
        exact = rate * step - rate**2 * (step - (1 - np.exp(-2 * step)) / 2)
        noise = mm.noise(flips, "fresh", theory)
        assert NODES * noise.variance == pytest.approx(exact, rel=1e-6)
        assert course(noise)[-1] == pytest.approx(exact, rel=1e-4)
    with pytest.raises(mm.InputError, match="running total"):
        _ = mm.noise(flips, "all", theory).variance


def test_a_declared_observable_is_linearised():
    flips = scenario(FLIPS, {"A": 1}, observe={"odds": "B / A", "sum": "A + B", "far": "abs(A - B)"})
    assert NODES * mm.noise(flips, "odds").variance == pytest.approx(3 / 16 / 0.75**4, rel=1e-6)
    assert mm.noise(flips, "sum").variance == pytest.approx(0, abs=1e-18)
    with pytest.raises(mm.InputError, match="a jump or a corner"):
        mm.noise(flips, "far")


@both
def test_rates_in_time_and_waiting_times_stay_binomial(theory):
    pulse = mm.noise(
        scenario(["A -> B @ (t > 1.2) * (t < 1.4) * 3 + 0.1 * t"], {"A": 1}, until=3), "A", theory
    )
    left = np.exp(-0.05 * pulse.times**2 - 0.6 * (pulse.times > 1.4))
    assert course(pulse) == pytest.approx(left * (1 - left), rel=2e-3)
    wait = mm.noise(scenario(["A -> B @ after gamma(mean=2, shape=2)"], {"A": 1}, until=3), "A", theory)
    left = np.exp(-wait.times) * (1 + wait.times)
    assert course(wait) == pytest.approx(left * (1 - left), rel=2e-3)


@both
def test_a_draw_takes_an_exact_number(theory):
    def variance(amount, name):
        rules = ["A -> B @ (t < 1)", f"A -> C @ once(at=2, {amount})"]
        return course(
            mm.noise(scenario(rules, {"A": 1}, until=2, observe={"in": "entered(C)"}), name, theory)
        )

    before = np.exp(-1) * (1 - np.exp(-1))
    assert variance("share=0.3", "A")[-2:] == pytest.approx([before, 0.7**2 * before], rel=1e-3)
    assert variance("share=0.3", "in")[-1] == pytest.approx(0.3**2 * before, rel=1e-3)
    assert variance("count=50", "C")[-1] == pytest.approx(0, abs=1e-9)


@both
def test_a_group_starts_hypergeometric_unless_its_share_is_set(theory):
    def variance(initial):
        blocks = scenario(["A[old] -> B @ 0.5", "B -> A @ 1.5"], initial, network=BLOCKS, until=0.5)
        return course(mm.noise(blocks, "B[old]", theory))[0], mm.noise(blocks.set(until=9), "B[old]", theory)

    first, noise = variance({"A": 0.7, "B": 0.3})
    assert first == pytest.approx(0.3 * 0.7 * 0.6 / 0.4)
    assert NODES * noise.variance == pytest.approx(3 / 16 / 0.4, rel=1e-5)
    assert variance({"B[old]": 0.3})[0] == pytest.approx(0, abs=1e-12)


def test_links_that_are_cut_or_added_are_counted():
    cut = mm.noise(scenario(["A + A -> A + A @ 0.1 cut"], {"A": 1}, 4, until=4), "mean_degree")
    left = cut.mean / 4
    assert course(cut) == pytest.approx(2 * 4 * left * (1 - left), rel=1e-3)
    rules = ["A + A -> A + A @ 0.5 cut", "A -> A + (A) @ 1 join"]
    poisson = mm.noise(scenario(rules, {"A": 1}, 4, until=40), "mean_degree")
    assert NODES * poisson.variance == pytest.approx(2 * poisson.mean[-1])


def test_a_marginal_state_diffuses():
    voter = scenario(["A -> B @ n(B) / k", "B -> A @ n(A) / k"], {"A": 0.3, "B": 0.7})
    noise = mm.noise(voter, "A", "mean-field")
    assert course(noise) == pytest.approx(2 * 0.3 * 0.7 * noise.times, rel=1e-5)
    with pytest.raises(mm.InputError, match="no stable state"):
        _ = noise.variance


def test_noise_at_an_unstable_state_grows_until_it_means_nothing():
    rules = ["A -> B @ 4 * share(B)^2", "B -> A @ 4 * share(A)^2"]
    noise = mm.noise(scenario(rules, {"A": 0.5, "B": 0.5}), "A", "mean-field")
    assert course(noise)[:4] == pytest.approx(np.expm1(4 * noise.times[:4]) / 4, rel=1e-5)
    assert np.isnan(noise.deviation[-1])


def test_an_infection_that_is_absent_adds_no_noise():
    rules = [*SIS, "S -> V @ 0.5", "V -> S @ 1.5"]
    noise = mm.noise(scenario(rules, {"S": 1, "I": 0}, until=200, every=10), "V")
    assert [NODES * noise.variance, course(noise)[-1]] == pytest.approx([3 / 16] * 2, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_any_chain_of_independent_nodes_is_multinomial(seed):
    rates = np.random.default_rng(seed).uniform(0.1, 2, (3, 3)).round(2) * (1 - np.eye(3))
    rules = [f"{'ABC'[a]} -> {'ABC'[b]} @ {rates[a, b]}" for a, b in np.argwhere(rates)]
    noise = mm.noise(scenario(rules, {"A": 0.3, "B": 0.7}, until=2), "C")
    chances = np.array([expm((rates - np.diag(rates.sum(axis=1))) * time)[:2, 2] for time in noise.times])
    assert course(noise) == pytest.approx(chances * (1 - chances) @ [0.3, 0.7], rel=1e-3)


def test_each_event_carries_the_neighbourhoods_that_favour_it():
    """B by listing every neighbourhood of three, for a node's rule and for one that changes both ends."""
    rules = ["A -> B @ (n(B) >= 2) + 0.1", "A + B -> B + A @ n(A)^2"]
    theory = scenario(rules, {"A": 0.6, "B": 0.4}, 3).theories["pair"]
    state = np.array([0.6, 0.4, 0.45, 0.3, 0.25])
    seen = np.array([[0.45, 0.15], [0.15, 0.25]]) / state[:2, None]

    def variables(nodes, links):
        return np.append(np.bincount(nodes, minlength=2), np.bincount(links, minlength=3) / 1.5)

    exact = np.zeros((5, 5))
    for around in map(np.array, product((0, 1), repeat=3)):
        jump = variables([1], around + 1) - variables([0], around)
        exact += 0.6 * seen[0, around].prod() * ((around.sum() >= 2) + 0.1) * np.outer(jump, jump)
    for first, second in product(map(np.array, product((0, 1), repeat=2)), repeat=2):
        jump = variables([0, 1], [*first + 1, *second]) - variables([0, 1], [*first, *second + 1])
        chance = seen[0, first].prod() * seen[1, second].prod()
        exact += 1.5 * 0.3 * chance * (2 - first.sum()) ** 2 * np.outer(jump, jump)
    assert Linearised(theory, (), NODES).diffusion(0, state) == pytest.approx(exact)


def test_rewiring_keeps_the_sums():
    rules = ["S + I -> I + I @ 0.6", "I -> S @ 1", "S + I -> S + (S) @ 1 rewire"]
    sums = {"nodes": "S + I", "links": "SS + SI + II"}
    adaptive = scenario(rules, {"S": 0.4, "I": 0.6}, until=60, observe=sums)
    assert [mm.noise(adaptive, name).variance for name in sums] == pytest.approx([0, 0], abs=1e-18)
    assert mm.noise(adaptive, "S").variance == pytest.approx(mm.noise(adaptive, "I").variance)


class Damped(Pair):
    def derivative(self, time, state):
        return super().derivative(time, state) / 2


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (lambda: scenario(SIS, ILL), ("I", "degree"), "mean-field and pair"),
        (lambda: scenario(SIS, ILL).with_theory("own", Damped), ("I", "own"), "has no noise"),
        (lambda: scenario(SIS, ILL), ("I", "pairs"), "Unknown theory"),
        (lambda: scenario(SIS, ILL), ("J",), "Unknown observable"),
        (lambda: scenario(["S -> I @ share(I) < 0.3"], ILL), ("I",), "passes a level"),
        (lambda: mm.load("moth"), ("I",), "not made of rules"),
        (lambda: "network-sis", ("I",), "Give a scenario or a result"),
    ],
)
def test_it_says_why_there_is_no_noise(source, arguments, message):
    with pytest.raises(mm.InputError, match=message):
        mm.noise(source(), *arguments)
