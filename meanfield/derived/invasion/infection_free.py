"""The state that an infection invades: the initial one without its cases, and where that settles."""

import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.errors import InputError, listing, quote
from ....core.rules.features import Feature
from ....core.rules.reactions import NodeChange
from ....core.rules.rule_set import RuleSet
from ....core.rules.spread import Strain, strains_of
from ..arcs import arcs_from_links, links_from_arcs
from ..rates import scaled

if TYPE_CHECKING:
    from ..closure import Closure

_STILL = 1e-10
_ROUNDING = 1e-14
_LARGEST_FLOW = 64  # variables; a threshold solves the flow many times, and every run asks for one

known_strains = lru_cache(maxsize=32)(strains_of)


def require_timeless(rules: RuleSet, wanted: str) -> None:
    """Refuse rules that change with the time, for which nothing like `wanted` exists."""
    if rules.features.isdisjoint({Feature.TIME, Feature.ONCE}):
        return
    for rule in rules.rules:
        if Feature.TIME in rule.features:
            raise InputError(
                f"The rule {quote(rule.text)} depends on the time, so the theory has no {wanted}. Put a "
                "parameter in place of t to study the rates of one moment."
            )
        if Feature.ONCE in rule.features:
            raise InputError(
                f"The rule {quote(rule.text)} fires at a set time, so the theory has no {wanted}. Remove it, "
                "and put its outcome in the initial state."
            )


def chosen_strains(rules: RuleSet, state: str | None) -> tuple[Strain, ...]:
    """The strain whose cases can be in `state`, or else all."""
    strains = known_strains(rules)
    if not strains and rules.spreading:
        raise InputError(
            f"The rules have no reproduction number, since what spreads ({listing(rules.spreading)}) has no "
            "infection-free state to invade. Use bifurcate to find where the steady states change."
        )
    if not strains:
        raise InputError(
            "No state spreads under these rules, so there is no reproduction number. It needs a rule like "
            "'S + I -> I + I @ beta'."
        )
    require_timeless(rules, "reproduction number")
    chosen = tuple(strain for strain in strains if state is None or state in strain.carriers)
    if not chosen:
        names = listing(strain.name for strain in strains)
        raise InputError(f"{quote(state)} is not a state that spreads. Choose from: {names}.")
    return chosen


def spontaneous(old: str, new: str) -> InputError:
    return InputError(
        f"Nodes go from {old} to {new} without being infected, so there is no infection-free state and no "
        "reproduction number. Set that rate to 0 to get one."
    )


def without_cases(closure: "Closure") -> Mapping[str, Any]:
    """The census with each case made susceptible again, in proportion if several states are susceptible."""
    rules, strains = closure.rules, known_strains(closure.rules)
    # A theory that no scenario has started invades a wholly susceptible population.
    census = closure.census or dict.fromkeys(rules.states, 0.0) | {strains[0].name: 1.0}
    cases = {state for strain in strains for state in strain.carriers}
    moves = np.eye(len(rules.states))
    for strain in strains:
        healthy = [state for state in strain.susceptible if state not in cases]
        weights = np.array([census[state] * (state in healthy) for state in rules.states], float)
        if not weights.any():
            weights[rules.codes[healthy[0]]] = 1
        moves[[rules.codes[state] for state in strain.carriers]] = weights / weights.sum()
    return _moved(rules, census, moves)


def settled(closure: "Closure", census: Mapping[str, Any]) -> np.ndarray:
    """The steady state that the closure reaches from a census without cases."""
    rules = closure.rules
    cases = [rules.codes[state] for strain in known_strains(rules) for state in strain.carriers]
    constant = [x for rule, x in zip(rules.rules, closure.reactions, strict=True) if rule.is_constant]
    rates = node_rates(constant, len(rules.states))
    rates[cases] = 0
    ends = long_run(rates)
    present = np.array([census[state] > 0 for state in rules.states])
    if ends[present][:, cases].any():
        old, new = next((a, b) for b in cases for a in np.flatnonzero(rates[:, b]))
        raise spontaneous(rules.states[old], rules.states[new])
    state = closure.start(_moved(rules, census, ends) if rates[present].any() else census)
    if _varying_rules_act(closure, census, cases) or not _is_still(closure, state):
        state = _followed(closure, closure.start(census))
        observed = closure.observe(state)
        for code in cases:
            if observed[rules.states[code]] > _STILL:
                raise spontaneous("other states", rules.states[code])
    return state


def _varying_rules_act(closure: "Closure", census: Mapping[str, Any], cases: list[int]) -> bool:
    """Whether a rule whose rate varies changes anything at the start. One that makes cases is refused."""
    rules = closure.rules
    if all(rule.is_constant for rule in rules.rules):
        return False
    varying = closure.with_members()
    varying.rates.reactions = [
        scaled(x, bool(rule.readings)) for rule, x in zip(rules.rules, closure.reactions, strict=True)
    ]
    start = closure.start(census)
    for flux, moves, _ in varying.jumps(0, closure.shares(start)):
        for old, new in moves:
            if new in cases and np.max(flux) > _ROUNDING:
                raise spontaneous(rules.states[old], rules.states[new])
    return not np.abs(varying.derivative(0, start)).max() <= _ROUNDING


def node_rates(reactions: Iterable[object], states: int) -> np.ndarray:
    """The rate at which a node goes by itself from each state (rows) to each other."""
    rates = np.zeros((states, states))
    for reaction in reactions:
        if isinstance(reaction, NodeChange):
            rates[reaction.old, reaction.new] += reaction.rate
    return rates


def long_run(rates: np.ndarray) -> np.ndarray:
    """The chance that a node ends in each state (columns). Squaring leaves exact zeros where it cannot."""
    leaving = rates.sum(axis=1)
    if not leaving.any():
        return np.eye(len(rates))
    step = np.eye(len(rates)) + (rates - np.diag(leaving)) / (2 * leaving.max())
    for _ in range(80):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return step


def _moved(rules: RuleSet, census: Mapping[str, Any], moves: np.ndarray) -> dict[str, Any]:
    """The census after each node in state a has gone to state b with the chance `moves[a, b]`."""
    found: dict[str, Any] = dict(zip(rules.states, [census[s] for s in rules.states] @ moves, strict=True))
    if "mean_degree" in census and rules.changes_link_count:
        found["mean_degree"] = census["mean_degree"]
    if all(name in census for name in rules.links):
        found |= links_from_arcs(rules, moves.T @ arcs_from_links(rules, census) @ moves)
    if "by degree" in census:
        found["by degree"] = moves.T @ census["by degree"]
    if "pairs by degree" in census:
        pairs = census["pairs by degree"]
        for _ in range(2):  # once for each end
            pairs = (moves.T @ pairs.reshape(len(moves), -1)).reshape(pairs.shape).T
        found["pairs by degree"] = pairs
    return found


def _is_still(closure: "Closure", state: np.ndarray) -> bool:
    slowest = min((reaction.rate for reaction in closure.reactions if reaction.rate > 0), default=0)
    fastest = max(reaction.rate for reaction in closure.reactions)
    return bool(np.abs(closure.derivative(0, state)).max() <= max(_STILL * slowest, 1e-14 * fastest))


def _followed(closure: "Closure", state: np.ndarray) -> np.ndarray:
    """Rules on the links between healthy nodes leave no short cut, so the flow is solved."""
    if state.size <= _LARGEST_FLOW:
        from scipy.integrate import odeint

        slowest = min(reaction.rate for reaction in closure.reactions if reaction.rate > 0)
        with warnings.catch_warnings(action="ignore"):  # a solver that gives up is caught below
            times = [0, 1e3 / slowest]
            path = odeint(closure.derivative, state, times, tfirst=True, rtol=1e-10, atol=1e-14, mxstep=3000)
        if _is_still(closure, path[-1]):
            return np.where(path[-1] > 1e-13, path[-1], 0)
    plain = all(rule.is_constant for rule in closure.rules.rules)
    raise InputError(
        f"Rules on {'the links between ' if plain else ''}healthy nodes keep this theory changing, and no "
        "infection-free steady state was found. Set their rates to 0, or choose a simpler theory."
    )
