"""The last checks of typed rules, which need the whole scenario: the page's limits, and the start."""

from collections.abc import Mapping

from ....agents.walkers.start import at_random, walker_bytes
from ....core.errors import InputError
from ....core.rules.rule import Rule
from ....scenarios.scenario import Scenario
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.walker_system import WalkerSystem
from ....spaces.sources import as_source
from .. import limits
from .draft import Draft


def page_step(scenario: Scenario) -> float:
    """The time between samples, close enough to look smooth."""
    return scenario.settings.every or scenario.system.usual_step(scenario.settings.until / 4)


def require_fit(draft: Draft, lines: Mapping[int, Rule], scenario: Scenario) -> None:
    system = scenario.system
    assert isinstance(system, RuleSystem), "typed rules make such a system"
    try:
        limits.require_modest(scenario.set(every=page_step(scenario)))
    except InputError as error:
        draft.note(_line_at_fault(draft, lines, system, error), error)
    draft.require_sound()
    initial = system.initial
    if not (initial.named or initial.in_groups):
        return
    network = as_source(system.network).build(0)  # its labels and groups are the same for every seed
    for state, labels in initial.named.items():
        with draft.noting(draft.line_of(f"initial.{state}")):
            for label in labels:
                network.index(label)
    draft.require_sound()
    if isinstance(system, WalkerSystem):
        return
    try:
        initial.allot(network)
    except InputError as error:
        crowded = [f"initial.{own.key}" for own in initial.in_groups if repr(own.group) in str(error)]
        draft.note(draft.line_of(*crowded) if crowded else draft.line_named(error, "initial"), error)
    draft.require_sound()


def _line_at_fault(draft: Draft, lines: Mapping[int, Rule], system: RuleSystem, error: InputError) -> int:
    if (size := system.footprint()) > limits.MODEL_BYTES:
        if isinstance(system, WalkerSystem) and walker_bytes(system.rules, system.walkers) > size / 2:
            return draft.line_of("walkers")
        return draft.line_of("network.nodes", "network")
    if not _can_start(system):
        return draft.line_named(error, "initial", "walkers", "network")
    if system.pace() <= limits.EVENTS_PER_SAMPLE:  # then it is the time that is long
        return draft.line_named(error, "every", "until")
    values = dict(system.params)
    fastest = max(lines, key=lambda line: lines[line].typical_rate(values))
    typed = [name for name in lines[fastest].names if name in draft.lines]
    return draft.lines[typed[0]] if len(typed) == 1 else fastest


def _can_start(system: RuleSystem) -> bool:
    try:
        if isinstance(system, WalkerSystem):
            at_random(system.initial, system.walkers)
        elif not system.initial.in_groups:
            system.initial.counts(system.extent()[0])
    except InputError:
        return False
    return True
