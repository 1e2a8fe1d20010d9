"""All that the page shows of a run besides its frames."""

from typing import Any

from ....meanfield.theory import SteadyState
from ....scenarios.systems.rule_system import RuleSystem
from ...plots.style import theory_styles
from .. import limits
from ..choosing.choice import Choice
from ..choosing.controls import controls
from ..choosing.editor import EXAMPLE
from .live import Live


def description(choice: Choice, live: Live) -> dict[str, Any]:
    scenario, setup, rules = choice.scenario, live.setup, choice.scenario.facts().get("Rules", [])
    dynamic = [arm for arm, own in live.followers.items() if not isinstance(own.theory, SteadyState)]
    return {
        "description": scenario.settings.description,
        "hints": choice.demo.hints,
        "speed": choice.demo.speed,
        "diagram": choice.demo.diagram,
        "rules": rules,
        "editable": choice.rules
        or ("\n".join(rules) if isinstance(scenario.system, RuleSystem) else EXAMPLE),
        "network": setup.facts().get("Network", []),
        "controls": controls(scenario.system, choice.usual.system),
        "arms": live.arms,
        "styles": {
            arm: [own["color"], own["linestyle"][1]] for arm, own in theory_styles(live.arms[1:]).items()
        },
        "dynamic": sorted(dynamic, key=lambda arm: arm != setup.main_theory),
        "numbers": live.numbers,
        "units": dict(setup.observables),
        "headline": live.headline,
        "distribution": next(iter(setup.distributions), None),
        "maps": live.maps() if live.chaotic else None,
        "every": live.model.every,
        "replicates": scenario.settings.replicates,
        "limits": limits.STATED,
        "uploadBytes": limits.UPLOAD_BYTES,
    }
