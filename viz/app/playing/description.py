"""What the page shows of a visitor's choice."""

from collections.abc import Mapping
from typing import Any

from .. import limits
from ..choosing.choice import Choice
from ..choosing.controls import Control, controls
from ..choosing.starters import REFERENCE, STARTERS


def description(choice: Choice, hosted_controls: Mapping[str, Control]) -> dict[str, Any]:
    """`hosted_controls` has what the host's file says of each parameter's control."""
    scenario = choice.scenario
    found = controls(scenario.system, choice.usual.system)
    return {
        "link": choice.link(),
        "description": scenario.settings.description,
        "hints": choice.demo.hints,
        "speed": choice.demo.speed,
        "diagram": choice.demo.diagram,
        "rules": scenario.facts().get("Rules", []),
        "controls": [control | hosted_controls.get(control["key"], {}) for control in found],
        "values": values(choice),
        "replicates": scenario.settings.replicates,
    }


def editing(choice: Choice) -> dict[str, Any]:
    """What the editor starts with."""
    return {
        "text": choice.editable(),
        "starters": STARTERS,
        "reference": REFERENCE,
        "limits": limits.STATED,
        "uploadBytes": limits.UPLOAD_BYTES,
    }


def values(choice: Choice) -> dict[str, str]:
    """All that a visitor can change within one model, as text. A result keeps those that it was made with."""
    system = choice.scenario.system
    found = {control["key"]: control["value"] for control in controls(system, choice.usual.system)}
    found["seed"] = choice.scenario.settings.seed
    if origin := getattr(getattr(system, "network", None), "origin", ""):
        found["network.kind"] = origin
    return {key: _text(value) for key, value in found.items() if value is not None}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
