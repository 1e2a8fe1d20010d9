"""From the text in the rule editor to a scenario, or to an error for each line; and back to a text."""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ....agents.rules.initial import Initial
from ....agents.walkers.start import WalkerCount
from ....core.errors import InputError
from ....core.rules.features import Feature
from ....core.rules.rule import Rule
from ....core.rules.rule_set import RuleSet
from ....scenarios.loading import define
from ....scenarios.scenario import Scenario
from ....scenarios.settings import Settings
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.system import System
from ....scenarios.systems.walker_system import WalkerSystem
from ....spaces.networks.generators import Generator
from ....spaces.sources import Source
from .draft import BadRules, Draft
from .fitting import require_fit
from .initial_state import initial_table
from .networks import groups_of, require_groups, typed_network
from .observing import observe_table
from .ordering import ordered_rules, ordered_states
from .parameters import parameter_table, words_in
from .typed_rules import need_walkers, read_rules, with_states

__all__ = ["EXAMPLE", "BadRules", "from_text", "to_text"]

EXAMPLE = "S + I -> I + I @ beta\nI -> S @ gamma"
_WALKERS = 20_000


class _Kept(NamedTuple):
    """What the earlier scenario offers for all that the text leaves open."""

    parameters: Mapping[str, float] = {}
    initial: Initial | None = None
    network: Source | None = None
    averaged: bool = False
    walkers: int = _WALKERS
    observe: Mapping[str, str] = {}
    until: float | None = None


def from_text(
    text: str, earlier: Scenario, linked: Mapping[str, Any] | None = None, dropped: Collection[str] = ()
) -> Scenario:
    """The scenario that the text describes. What it leaves open carries over from `earlier` if it fits.

    The `dropped` observables do not carry over. The `linked` values override both the text and `earlier`.
    """
    draft = Draft.read(text)
    draft.override(linked or {})
    lines = read_rules(draft)
    rules = with_states(draft, lines)
    kept = _kept(earlier, rules, dropped)

    def attempt(kept: _Kept) -> Scenario:
        return _scenario(replace(draft, mistakes=dict(draft.mistakes)), lines, rules, kept)

    if kept.initial:
        with suppress(BadRules):
            return attempt(kept)
    try:
        return attempt(kept._replace(initial=None))
    except BadRules:
        if isinstance(kept.network, Generator):  # one from a file is never dropped unasked
            with suppress(BadRules):
                return attempt(kept._replace(initial=None, network=None))
        raise


def _kept(earlier: Scenario, rules: RuleSet, dropped: Collection[str]) -> _Kept:
    system = earlier.system
    network = system.network if isinstance(system, NetworkedSystem) else None
    changes_subject = (
        isinstance(system, WalkerSystem) != rules.is_of_walkers
    )  # from nodes to walkers, or back
    if isinstance(network, Generator) and changes_subject:
        network = None
    if not isinstance(system, RuleSystem):
        return _Kept(network=network)
    parameters = dict(system.params)
    # Rules that share nothing with the earlier ones have their own scale of time, so `until` is dropped.
    related = any(rule in system.rules.rules or parameters.keys() & rule.names for rule in rules.rules)
    return _Kept(
        parameters={name: x for name, x in parameters.items() if isinstance(x, int | float)},
        initial=system.initial,
        network=network,
        averaged=system.averaged,
        walkers=system.walkers if isinstance(system, WalkerSystem) else _WALKERS,
        observe={name: text for name, text in system.observe.texts.items() if name not in dropped},
        until=earlier.settings.until if related else None,
    )


def _scenario(draft: Draft, lines: Mapping[int, Rule], rules: RuleSet, kept: _Kept) -> Scenario:
    parameters = parameter_table(draft, lines, rules, kept.parameters)
    keys = _plain_settings(draft, rules, kept)
    network = _network(draft, lines, rules, kept)
    groups = groups_of(network)
    keys["initial"] = initial_table(draft, lines, rules, groups, kept.initial)
    # An earlier observable may read a parameter that no rule does.
    spare = (kept.parameters.keys() & words_in(kept.observe.values())) - {"t", "k", *rules.states}
    keys["observe"] = observe_table(draft, rules, [*parameters, *spare], groups, kept.observe)
    observed = words_in(keys["observe"].values())
    parameters |= {name: kept.parameters[name] for name in spare if name in observed - parameters.keys()}
    in_rules = [name for name in parameters if any(name in rule.names for rule in rules.rules)]
    draft.require_sound()
    try:
        scenario = define(
            name="your-rules",
            description="Your own rules, beside the theories that follow from them.",
            states=dict(zip(rules.states, rules.meanings, strict=False)) or list(rules.states),
            rules=[rule.text for rule in ordered_rules(rules.rules, rules.states)],
            parameters={name: parameters[name] for name in [*in_rules, *sorted(parameters)]},
            **keys,
        )
        averaged = kept.averaged and Feature.CONTACTS in network.features
        scenario = replace(scenario, system=replace(scenario.system, network=network, averaged=averaged))
    except InputError as error:
        raise BadRules({draft.line_named(error, "initial", "walkers"): str(error)}) from None
    require_fit(draft, lines, scenario)
    return scenario


def _plain_settings(draft: Draft, rules: RuleSet, kept: _Kept) -> dict[str, Any]:
    keys: dict[str, Any] = {"until": kept.until} if kept.until else {}
    if rules.is_of_walkers:
        keys["walkers"] = kept.walkers
    for key, declaration in {"until": Settings, "every": Settings, "walkers": WalkerCount}.items():
        if key in draft.values:
            with draft.noting(draft.line_of(key)):
                keys[key] = getattr(declaration(**{key: draft.values[key]}), key)
    return keys


def _network(draft: Draft, lines: Mapping[int, Rule], rules: RuleSet, kept: _Kept) -> Source:
    keys = [*draft.table("initial"), *map(str, draft.table("observe").values())]
    grouped = Feature.GROUPS in rules.features or any("[" in key for key in keys)
    try:
        network = typed_network(draft.table("network"), kept.network, rules.is_of_walkers, grouped)
    except InputError as error:
        draft.note(draft.line_named(error, "network"), error)
        raise draft.refusal() from None
    for line, rule in lines.items():
        with draft.noting(line):
            require_groups([kind.group for kind in rule.kinds], groups_of(network))
    return network


def to_text(system: System) -> str:
    """The rules, and a line for each thing that would not carry over or follow from them."""
    if not isinstance(system, RuleSystem):
        return EXAMPLE
    rules = system.rules
    lines = [rule.text for rule in rules.rules]
    if isinstance(system, WalkerSystem) and not need_walkers(lines):
        lines.append(f"walkers = {system.walkers}")
    for name, value in system.params:
        if name in ("t", "k", *rules.states) and any(name in rule.names for rule in rules.rules):
            lines.append(f"{_key(name)} = {value!r}")
    if rules.meanings:
        pairs = zip(rules.states, rules.meanings, strict=True)
        entries = (f"{_key(state)} = {_quoted(meaning)}" for state, meaning in pairs)
        lines.append(f"states = {{ {', '.join(entries)} }}")
    elif rules.states != ordered_states(rules.rules):
        lines.append(f"states = {_quoted(rules.states)}")
    return "\n".join(lines)


def _key(name: str) -> str:
    """TOML takes only ASCII without quotes."""
    return name if name.isascii() else _quoted(name)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
