"""The observables that a visitor adds: typed ones, those of the earlier scenario, and the incidence."""

from collections.abc import Collection, Mapping
from typing import Any

from ....agents.rules.initial import Initial
from ....agents.walkers.start import require_suited
from ....core.errors import InputError, quote
from ....core.rules.observables import MAX_OBSERVABLES, Observables
from ....core.rules.rule_set import RuleSet
from ....core.rules.spread import strains_of
from ....scenarios.scenario import Scenario
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.system import System
from .draft import Draft
from .networks import require_groups

INCIDENCE = "incidence"


def observe_table(
    draft: Draft,
    rules: RuleSet,
    parameters: Collection[str],
    groups: Collection[str],
    earlier: Mapping[str, str],
) -> dict[str, Any]:
    """The typed observables, and the `earlier` ones that can still be read, sorted by name."""
    typed = draft.table("observe")
    table = dict(sorted({**earlier, **typed}.items()))
    if len(table) > MAX_OBSERVABLES:
        draft.note(draft.line_of("observe"), f"There are over {MAX_OBSERVABLES} observables. Use fewer.")
        return {}
    mistakes = _mistakes(table, rules, parameters, groups)
    while unfit := mistakes.keys() - typed.keys():
        table = {name: text for name, text in table.items() if name not in unfit}
        mistakes = _mistakes(table, rules, parameters, groups)
    for name, error in mistakes.items():
        draft.note(draft.line_of(f"observe.{name}"), error)
    if not mistakes:
        try:
            Observables.parse(table, rules, (), parameters)
        except InputError as error:  # some depend on each other
            cycle = [f"observe.{name}" for name in typed if quote(name) in str(error)]
            draft.note(draft.line_of(*cycle, "observe"), error)
    return table


def _mistakes(
    table: Mapping[str, Any], rules: RuleSet, parameters: Collection[str], groups: Collection[str]
) -> dict[str, InputError]:
    """The error of each faulty observable. Each is read by itself, with the others taken for parameters."""
    found = {}
    for name, text in table.items():
        try:
            others = [other for other in table if other != name]
            own = Observables.parse({name: text}, rules, (), [*parameters, *others])
            require_groups(own.groups, groups)
            if rules.is_of_walkers:
                require_suited(frozenset(), Initial(rules.states, {}, {}), own)
        except InputError as error:
            found[name] = error
    return found


def can_count_incidence(system: System) -> bool:
    """It needs rules, room for one more observable, and no other use of the name in the scenario."""
    if not isinstance(system, RuleSystem) or "observe" not in system.free_keys():
        return False
    taken = [*system.observe.texts, *system.added.observables, *system.rules.states, *dict(system.params)]
    return INCIDENCE not in taken and len(system.observe.texts) < MAX_OBSERVABLES


def first_infected(rules: RuleSet) -> str:
    """The state that an infection first leads to, or the headline if nothing spreads."""
    changes = [change for rule in rules.rules for change in rule.changes]
    for strain in strains_of(rules):
        entered = {x.new for x in changes if strain.starts_case(x) and x.partner in strain.carriers}
        if entered:
            return min(entered, key=rules.states.index)
    return rules.headline


def counting_incidence(scenario: Scenario, on: bool) -> Scenario:
    """The scenario with the incidence at its own sampling step, or without the incidence."""
    system = scenario.system
    assert isinstance(system, RuleSystem), "only rules count entries"
    table = {name: text for name, text in system.observe.texts.items() if name != INCIDENCE}
    if on:
        table[INCIDENCE] = f"new({first_infected(system.rules)}) / {scenario.every!r}"
    return scenario.set(observe=table)
