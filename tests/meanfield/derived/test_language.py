"""The closures under rates that vary, rules that fire once, weights, direction, and links that change."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from micromacro.core.errors import InputError
from micromacro.core.parameters import declare
from micromacro.core.rules.process import Process
from micromacro.core.rules.rule_set import RuleSet
from micromacro.meanfield.derived.mean_field import MeanField
from micromacro.meanfield.derived.offered import derive
from micromacro.meanfield.solvers import solve
from micromacro.spaces.networks.network import Network
from micromacro.spaces.sources import as_source

FOUR = ["mean-field", "degree", "pair", "degree-pair"]
THREE = FOUR[:3]
SIS = ["S + I -> I + I @ beta", "I -> S @ 1"]
SIR = ["S + I -> I + I @ beta", "I -> R @ 1"]


def regular(degree):
    return as_source({"kind": "regular", "nodes": 100, "degree": degree}).build(0)


# Two hubs of degree 4 that share four nodes of degree 2.
HUBS = Network(6, [(hub, leaf) for hub in (0, 1) for leaf in range(2, 6)])


def theories(rules, network, **parameters):
    parsed = RuleSet.parse(rules).with_parameters(parameters)
    return derive(Process(parsed, declare(parameters), lambda: network, network_features=network.features))


def census(theory, shares):
    return dict.fromkeys(theory.rules.states, 0.0) | shares


def course(theory, times, **shares):
    solution = solve(theory, theory.start(census(theory, shares)), np.array(times, float))
    assert solution.failure is None
    return solution.series


@pytest.mark.parametrize("name", FOUR)
@pytest.mark.parametrize("times", [[0, 50], [0, 10, 10.01, 50], np.linspace(0, 50, 8)])
def test_a_short_pulse_is_followed_whatever_the_samples(name, times):
    step = theories(["A -> B @ 100 * (t >= 10) * (t < 10.01)"], HUBS)[name]
    assert course(step, times, A=1)["A"][-1] == pytest.approx(math.exp(-1), rel=1e-6)
    bump = theories(["A -> B @ 50 * exp(-((t - 23) / 0.01)^2)"], HUBS)[name]
    assert course(bump, times, A=1)["A"][-1] == pytest.approx(math.exp(-0.5 * math.sqrt(math.pi)), rel=1e-5)


def test_an_infection_comes_back_from_a_deep_lockdown_on_time():
    theory = theories(["S + I -> I + I @ 0.5 * (t >= 100)", "I -> S @ 1"], regular(4))["mean-field"]
    odds = 0.1 * math.exp(-100) * math.exp(100)  # logistic growth at rate 1, up to 1/2
    assert course(theory, np.arange(0, 201, 20), S=0.9, I=0.1)["I"][-1] == pytest.approx(
        odds / (1 + 2 * odds), rel=1e-5
    )


@pytest.mark.parametrize("name", FOUR)
def test_a_share_mixes_well_on_any_network(name):
    theory = theories(["S -> I @ beta * share(I)", "I -> R @ 1"], HUBS, beta=2)[name]
    spared = brentq(lambda s: s - 0.99 * math.exp(-2 * (1 - s)), 0, 0.5)
    assert course(theory, [0, 60], S=0.99, I=0.01)["S"][-1] == pytest.approx(spared, rel=1e-5)
    assert theory.reproduction_number() == pytest.approx(2)
    assert theory.invasion_threshold("beta") == pytest.approx(1)
    assert theory.starting_from({"S": 0.999, "I": 0.001, "R": 0}).outbreak_chance(1000) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("rate", "number"),
    [
        ("1 - exp(-3 * share(I))", 3),
        ("3 * share(I)^2", 0),
        ("3 * sqrt(share(I))", math.inf),
        ("share(I) > 0.1", 0),
        ("n(I) >= 2", 0),
        ("n(I) >= 1", 4),
    ],
)
def test_r0_is_the_slope_of_a_rate_that_is_not_linear(rate, number):
    theory = theories([f"S -> I @ {rate}", "I -> R @ 1"], regular(4))["mean-field"]
    assert theory.reproduction_number() == pytest.approx(number, abs=1e-7)


@pytest.mark.parametrize("name", FOUR)
def test_a_rule_can_hold_a_share_at_its_threshold(name):
    theory = theories(["S + I -> I + I @ 2 * (share(I) < 0.2)", "I -> S @ 1"], HUBS)[name]
    assert course(theory, [0, 10, 20], S=0.99, I=0.01)["I"][1:] == pytest.approx(0.2, abs=2e-6)


@pytest.mark.parametrize("name", FOUR)
def test_once_is_a_jump_of_nodes_and_links(name):
    rules = [
        "S -> V @ once(at=0, share=0.5)",
        "S -> V @ once(at=2.1, count=1)",
        "V -> S @ once(at=3, count=9)",
    ]
    series = course(theories(rules, HUBS)[name], 0.7 * np.arange(6), S=1)
    protected = np.array([0, 1 / 2, 1 / 2, 2 / 3, 2 / 3, 0])
    assert series["V"] == pytest.approx(protected, abs=1e-12)
    assert series["SV"] == pytest.approx(2 * protected * (1 - protected), abs=1e-12)


def test_once_by_degree_takes_the_hubs_first():
    found = theories(["S -> V @ once(at=1, share=0.5, by=degree)"], HUBS)
    assert all("highest degree" in found[name] for name in ("mean-field", "pair"))
    # Both hubs go, and one of the four others.
    pairs = course(found["degree-pair"], [0, 1], S=1)
    assert [pairs[x][-1] for x in ("V", "SS", "SV", "VV")] == pytest.approx([0.5, 0, 0.75, 0.25])
    assert course(found["degree"], [0, 1], S=1)["VV"][-1] == pytest.approx((5 / 8) ** 2)


MAJORITY = "0.9 * (2 * n({0}) > k) + 0.1 * (2 * n({0}) <= k)"
GLAUBER = "1 / (1 + exp(2 * (k - 2 * n(B)) / 2.5))"


@pytest.mark.parametrize(
    ("rules", "degree", "start", "until", "expected"),
    [
        (["A -> B @ 0.3 * n(B)", "B -> A @ 1"], 6, 0.2, 40, 0.44444),
        (["A -> B @ 0.6 * n(B)", "B -> A @ 1"], 3, 0.2, 60, 0.44444),
        (["A -> B @ n(B) >= 2"], 4, 0.08, 30, 1),
        ([f"A -> B @ {MAJORITY.format('B')}", f"B -> A @ {MAJORITY.format('A')}"], 3, 0.7, 30, 0.85355),
        ([f"A -> B @ {GLAUBER}", f"B -> A @ 1 - {GLAUBER}"], 4, 0.7, 100, 0.89196),
    ],
)
def test_binomial_mean_fields_have_their_reference_values(rules, degree, start, until, expected):
    for name in ("mean-field", "degree"):
        series = course(theories(rules, regular(degree))[name], [0, until], A=1 - start, B=start)
        assert series["B"][-1] == pytest.approx(expected, abs=5e-6)


def test_the_pair_theory_of_the_ising_model_is_that_of_bethe():
    pair = theories([f"A -> B @ {GLAUBER}", f"B -> A @ 1 - {GLAUBER}"], regular(4))["pair"]
    field = brentq(lambda h: h - 3 * math.atanh(math.tanh(1 / 2.5) * math.tanh(h)), 0.01, 5)
    up = (1 + math.tanh(4 * field / 3)) / 2
    assert course(pair, [0, 500], A=0.3, B=0.7)["B"][-1] == pytest.approx(up, rel=1e-7)


def test_two_counts_are_averaged_over_every_neighbourhood():
    theory = theories(["A -> B @ n(B) * n(B|C)^2 / k", "C -> A @ 0"], HUBS)["degree"]
    shares = [0.5, 0.3, 0.2]

    def mean(k):
        return sum(
            math.prod(shares[x] for x in states) * states.count(1) * (k - states.count(0)) ** 2 / k
            for states in product(range(3), repeat=k)
        )

    change = theory.derivative(0, theory.start(dict(zip("ABC", shares, strict=True))))
    assert change[:2] == pytest.approx([-0.5 * mean(2), -0.5 * mean(4)])


@pytest.mark.parametrize("infection", ["S -> I @ beta * n(I)", "S + I -> I + I @ beta * (k > 0)"])
@pytest.mark.parametrize("name", THREE)
def test_counting_infected_neighbours_is_the_rule_on_links(name, infection):
    counted, linked = (theories([rule, SIR[1]], HUBS, beta=2)[name] for rule in (infection, SIR[0]))
    ours, theirs = (course(theory, [0, 1, 3], S=0.9, I=0.1) for theory in (counted, linked))
    assert all(ours[x] == pytest.approx(theirs[x], abs=1e-7) for x in theirs)
    assert counted.reproduction_number() == pytest.approx(linked.reproduction_number())
    one = {"S": 0.999, "I": 0.001, "R": 0}
    chances = [theory.starting_from(one).outbreak_chance(1000) for theory in (counted, linked)]
    assert chances[0] == pytest.approx(chances[1])


@pytest.mark.parametrize("name", THREE)
def test_the_contact_process_has_its_known_thresholds(name):
    network = regular(4) if name == "pair" else HUBS
    theory = theories(["I + S -> I + I @ beta / k", "I -> S @ 1"], network, beta=2)[name]
    threshold = 4 / 3 if name == "pair" else 1
    assert theory.invasion_threshold("beta") == pytest.approx(threshold)
    (point,) = theory.bifurcate(beta=(0.5, 2), start={"I": 0.3, "S": 0.7}).special_points
    assert point.parameters["beta"] == pytest.approx(threshold, rel=1e-4)


@pytest.mark.parametrize(
    "change", ["S + I -> S + (S) @ 1 rewire", "S + I -> S + I @ 1 cut", "S -> S + (S) @ 1 join"]
)
def test_counting_neighbours_is_the_rule_on_links_where_links_change(change):
    ours, theirs = (
        course(theories([rule, SIR[1], change], regular(4), beta=1)["pair"], [0, 2], S=0.9, I=0.1)
        for rule in ("S -> I @ beta * n(I)", SIR[0])
    )
    assert all(ours[x] == pytest.approx(theirs[x], abs=1e-7) for x in theirs)


@pytest.mark.parametrize("name", FOUR)
def test_weights_count_by_their_mean(name):
    ring = regular(4)
    weighted = Network(100, ring.ends, weights=np.resize([1, 5], ring.links))
    theory = theories(SIS, weighted, beta=0.2)[name]
    assert theory.invasion_threshold("beta") == pytest.approx(1 / 9 if "pair" in name else 1 / 12)
    assert "mean weight, 3." in theory.assumption
    assert "beta <w>" in theory.equations()


def test_only_the_mean_field_follows_direction():
    found = theories(SIS, Network(3, [(0, 1), (1, 2), (2, 0)], directed=True), beta=4)
    assert course(found["mean-field"], [0, 30], S=0.5, I=0.5)["I"][-1] == pytest.approx(0.75)
    assert all("directed" in found[name] for name in FOUR[1:])


def test_links_that_come_and_go_give_the_mean_degree():
    found = theories(["A -> A + (A) @ a join", "A + A -> A + A @ 0.25 cut"], Network(10, []), a=1)
    assert all(isinstance(found[name], str) for name in ("mean-field", "degree", "degree-pair"))
    # Each node adds a link at rate 1, and each link is cut from either end.
    times = np.array([0, 1, 5])
    assert course(found["pair"], times, A=1)["mean_degree"] == pytest.approx(4 * (1 - np.exp(-times / 2)))


def test_cutting_matches_the_edge_based_equations():
    """Miller, Slim and Volz (2012), with a link that is cut counted as one that never transmits."""
    pair = theories([*SIR, "S + I -> S + I @ w cut"], regular(5), beta=1, w=0.5)["pair"]

    def change(time, state):
        theta, infectious = state
        return [-infectious, -2.5 * infectious + 0.99 * 4 * theta**3 * infectious]

    theta = solve_ivp(change, (0, 3), [1, 0.01], rtol=1e-10, atol=1e-12).y[0, -1]
    assert course(pair, [0, 3], S=0.99, I=0.01)["S"][-1] == pytest.approx(0.99 * theta**5, rel=1e-6)
    assert pair.reproduction_number() == pytest.approx(4 / 2.5)

    def none_lasts(links, lasts):  # the links share an exponential period, so they end one at a time
        chance = 1.0
        for left in range(1, links + 1):
            chance = (1 + left * (1.5 - lasts) * chance) / (1 + 1.5 * left)
        return chance

    lasts = brentq(lambda x: 1 - x - none_lasts(4, x), 0.01, 1)
    one = pair.starting_from({"S": 0.999, "I": 0.001, "R": 0})
    assert one.outbreak_chance(1000) == pytest.approx(1 - none_lasts(5, lasts), rel=1e-6)


def test_continuation_finds_the_threshold_where_links_come_and_go():
    turnover = [
        f"{a} + {b} -> {a} + {b} @ {w} cut" for a, b, w in (("S", "S", 0.5), ("S", "I", 1), ("I", "I", 0.5))
    ]
    joins = [f"{state} -> {state} + (S|I) @ 2 join" for state in "SI"]
    pair = theories([*SIS, *turnover, *joins], regular(6), beta=0.5)["pair"]
    # At mean degree 4: I' = b SI - I, SI' = 4 b SI - (b + 2) SI + 2 II + 4 I, and II' = b SI - 3 II.
    threshold = 2 / (3 + 2 / 3 + 4)
    assert pair.invasion_threshold("beta") == pytest.approx(threshold)
    diagram = pair.bifurcate(beta=(0.1, 1), start={"S": 0.9, "I": 0.1})
    assert [x.parameters["beta"] for x in diagram.special_points] == pytest.approx([threshold], rel=1e-4)


@pytest.mark.parametrize("rule", ["S -> I @ 0.1 * (t > 500)", "S -> I @ once(at=5, share=0.1)"])
def test_rules_that_know_the_time_have_no_steady_states_and_no_r0(rule):
    theory = theories([*SIS, rule], HUBS, beta=1)["pair"].starting_from({"S": 0.9, "I": 0.1})
    with pytest.raises(InputError, match="no steady states"):
        theory.bifurcate(beta=(0.1, 1))
    with pytest.raises(InputError, match="no reproduction number"):
        theory.invasion_threshold("beta")
    assert math.isnan(theory.outbreak_chance(10))


def test_continuation_refuses_a_parameter_that_makes_a_rate_jump():
    theory = theories(["A -> B @ n(B) >= theta * k", "B -> A @ 0.1"], HUBS, theta=0.3)["mean-field"]
    with pytest.raises(InputError, match="Use a sweep of theta"):
        theory.bifurcate(theta=(0.1, 0.9), start={"A": 0.5, "B": 0.5})


def test_a_second_seeding_after_a_deep_trough_repeats_the_first_outbreak():
    rules = [*SIR, "R -> S @ once(at=59, share=1)", "S -> I @ once(at=60, share=0.01)"]
    theory = theories(rules, as_source({"kind": "barabasi-albert", "nodes": 500}).build(0), beta=0.5)[
        "degree"
    ]
    infected = course(theory, np.arange(70), S=0.99, I=0.01)["I"]
    assert infected[60:] == pytest.approx(infected[:10], rel=1e-6)


def test_a_noisy_path_keeps_to_switches_and_jumps():
    pair = theories(["A -> B @ t < 0.33", "A -> B @ once(at=0.77, share=0.5)"], HUBS)["pair"]
    path = pair.fluctuate(0, until=1, every=0.5, step=0.05, start={"A": 1, "B": 0})
    assert path["A"].tolist() == pytest.approx([1, math.exp(-0.33), math.exp(-0.33) / 2])


def test_a_negative_rate_gives_no_numbers():
    theory = theories(["A -> B @ 1 - 2 * (t > 3) * (t < 4)", "B -> A @ 1"], HUBS)["pair"]
    solution = solve(theory, theory.start({"A": 1, "B": 0}), np.array([0, 2, 10.0]))
    assert "negative or undefined rate of 'A -> B" in solution.failure
    assert np.isnan(solution.series["A"]).tolist() == [False, False, True]
    assert "for some nodes of degree 4" in theories(["A -> B @ 3 - n(B)"], HUBS)["degree"]


def test_new_equations_do_not_inherit_what_the_old_ones_followed():
    class Own(MeanField):
        def jumps(self, time, shares):
            return []

    process = Process(RuleSet.parse(["A -> B @ share(B)"]), declare({}), lambda: HUBS)
    assert Own.objection(process) == "It cannot follow rates that read the share of a state."


def test_the_closed_forms_stay_out():
    rules = ["E -> T @ 1", "T -> F @ 0.1 * (t > 1)", "T + F -> F + F @ 1", "F -> E @ 1"]
    assert theories(rules, HUBS)["homogeneous"] == "It cannot follow rates that read the time."


def test_equations_show_the_whole_language():
    rules = ["S -> I @ n(I) >= 2", "I -> S @ min(t, share(S))", "S -> I @ once(at=5, count=3)"]
    found = theories(rules, HUBS)
    lines = found["mean-field"].equations().splitlines()
    assert lines[1] == "d[I]/dt = [S] E[n(I) >= 2] - (min(t, share(S))) [I]"
    assert lines[-1] == "At t = 5, the number 3 of the nodes in S goes to I."
    assert "E_S[n(I) >= 2 | I]" in found["pair"].equations()
    assert all(r"\mathbf{1}_{n(I) \ge 2}" in found[name].equations(latex=True) for name in THREE)
