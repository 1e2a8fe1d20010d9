"""From the text in the rule editor to a scenario, or to an error for each line."""

from contextlib import suppress

from ....core.errors import InputError
from ....core.rules.features import Feature
from ....core.rules.rule_set import RuleSet, parser_for
from ....scenarios.loading import define
from ....scenarios.scenario import Scenario
from ....scenarios.systems.networked import NetworkedSystem
from ....scenarios.systems.rule_system import RuleSystem
from ....scenarios.systems.walker_system import WalkerSystem
from .. import limits

EXAMPLE = "S + I -> I + I @ beta\nI -> S @ gamma"
_MAX_CHARACTERS = 10_000


class BadRules(InputError):
    """`lines` has a message for each faulty line, by its number from 0."""

    def __init__(self, lines: dict[int, str]) -> None:
        super().__init__(next(iter(lines.values())))
        self.lines = lines


def from_text(text: str, earlier: Scenario) -> Scenario:
    """Parameters, initial state, network and observables carry over if they fit. A new parameter is 1."""
    if len(text) > _MAX_CHARACTERS:
        raise InputError(
            f"The rules have {len(text):,} characters; the limit is {_MAX_CHARACTERS:,}. Use fewer."
        )
    lines = {n: rule for n, line in enumerate(text.split("\n")) if (rule := line.partition("#")[0].strip())}
    errors, walkers = {}, isinstance(earlier.system, WalkerSystem)
    for number, line in lines.items():
        try:
            parser_for(walkers)(line)
        except InputError as error:
            errors[number] = str(error)
    if errors:
        raise BadRules(errors)
    try:
        return _scenario(RuleSet.parse(list(lines.values()), walkers=walkers), earlier)
    except InputError as error:
        raise BadRules(
            {next((n for n, line in lines.items() if line in str(error)), 0): str(error)}
        ) from None


def _scenario(rules: RuleSet, earlier: Scenario) -> Scenario:
    if len(rules.rules) > limits.RULES or len(rules.states) > limits.STATES:
        raise InputError(f"The page takes {limits.RULES} rules on {limits.STATES} states. Use fewer.")
    system = earlier.system
    known = dict(earlier.params) if isinstance(system, RuleSystem) else {}
    # Many call a rate constant k, so it is the degree only beside n(...).
    declared = {*known} if Feature.NEIGHBOURS in rules.features else {*known, "k"}
    names = dict.fromkeys(name for rule in rules.with_parameters(declared).rules for name in rule.names)
    first = next((state for state in rules.states if state != rules.headline), None)
    initial = {first: 0.9, rules.headline: 0.1} if first else {rules.headline: 1}
    if isinstance(system, RuleSystem) and known and set(system.rules.states) == set(rules.states):
        initial = system.initial.document()
    network = system.network if isinstance(system, NetworkedSystem) else None
    scenario = define(
        name="your-rules",
        description="Your own rules, beside the theories that follow from them.",
        rules=[rule.text for rule in rules.rules],
        parameters={name: known.get(name, 1) for name in names},
        initial=initial,
        network=network or {"kind": "erdos-renyi"},
        **({"walkers": system.walkers} if isinstance(system, WalkerSystem) else {}),
        **earlier.settings.model_dump(include={"until"} if known else set()),
    )
    if isinstance(system, RuleSystem) and system.observe.texts:
        with suppress(InputError):
            return scenario.set(observe=system.observe.texts)
    return scenario
