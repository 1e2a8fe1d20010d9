"""Which closures get hidden states for a process, and why one cannot."""

from dataclasses import replace

import numpy as np

from ....core.degrees import class_limit
from ....core.rules.features import Feature
from ....core.rules.process import Process
from ..closure import Closure, Derived
from ..degree import Degree
from ..degree_pair import DegreePair
from ..mean_field import MeanField
from ..pair import Pair
from .ability import Ability
from .census import merged_classes
from .expansion import Expansion
from .grouped import in_groups
from .mixing import Mixing
from .states import HiddenStates
from .wrapper import Hidden

NO_GROUPS = "It does not tell groups apart, and a rule names one. Use mean-field or pair."


ABILITIES: dict[type[Derived], Ability] = {
    MeanField: Ability(192, groups=True),
    Degree: Ability(64, groups=False),
    Pair: Ability(64, groups=True),
    DegreePair: Ability(16, groups=False),
}


def derive_with_hidden_states(kind: type[Derived], process: Process) -> Derived | str:
    """The theory, with hidden states if the process needs them, or the reason why it is left out."""
    ability, features = vars(kind).get("hidden_states") or ABILITIES.get(kind), process.rules.features
    if ability is None:
        return kind.objection(process) or kind.derive(process)
    if Feature.GROUPS in features and not ability.groups:
        return NO_GROUPS
    has_groups = ability.groups and getattr(process.network, "groups", None) is not None
    if not (has_groups or Feature.WAITING in features):
        return kind.objection(process) or kind.derive(process)
    weighted = Feature.WEIGHTS in process.features and not process.rules.rewires
    mixing = Mixing.measured(process.network, weighted) if has_groups else None
    groups = mixing.names if mixing else (None,)
    states = HiddenStates.fitting(process.rules, groups, dict(process.params), ability.limit)
    if states.count > ability.limit:
        return (
            f"It would need {states.count:,} states to tell the groups and the stages of waiting times "
            f"apart, and it takes {ability.limit}. Use fewer groups or waiting times, or a simpler theory."
        )
    return _wrapped(kind, process, Expansion(states, mixing, _factors(kind, process, mixing)), ability.limit)


def _factors(kind: type[Derived], process: Process, mixing: Mixing | None) -> np.ndarray | None:
    """A closure that follows links knows by itself how many there are between two groups."""
    if mixing is None:
        return None
    if kind is MeanField:
        return mixing.affinity * mixing.weights
    return None if np.all(mixing.weights == 1) else mixing.weights


def _wrapped(kind: type[Derived], process: Process, expansion: Expansion, limit: int) -> Hidden | str:
    params = expansion.parameters(process.params)
    expanded = replace(process, rules=expansion.rules, params=params, build_network=lambda: process.network)
    if reason := kind.objection(expanded):
        return expansion.in_own_words(reason)
    plain, merging = kind.derive(expanded), None
    assert isinstance(plain, Closure)
    if isinstance(plain, DegreePair):
        counted = process.network.degree_classes(class_limit(len(process.rules.states)))
        classes, merging = merged_classes(counted, class_limit(len(expansion.rules.states)))
        plain = plain.with_members(classes=classes)
    base = plain
    if expansion.mixing:
        base = getattr(kind, "in_groups", in_groups)(plain, expansion, process)
    if reason := base.rates.objection(base.usual_degrees()):
        return expansion.in_own_words(reason)
    own = process.params, process.rules, base.mean_degree
    return Hidden(*own, plain, base, expansion, limit, merging, facts=base.facts)
