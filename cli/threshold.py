"""`threshold`: each theory's reproduction number, and the parameter values at which it is 1."""

import json
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..core.errors import listing
from . import options
from .output import say

if TYPE_CHECKING:
    from ..scenarios.comparison.thresholds import ThresholdRow


def threshold(
    scenario: options.Source,
    parameters: Annotated[
        list[str] | None,
        Argument(metavar="[PARAMETER]...", help="By default, those in the rates of the rules that infect."),
    ] = None,
    theories: options.Theories = None,
    changes: options.Changes = None,
    network: options.NetworkPath = None,
    seed: Annotated[str | None, options.text_option("S", "Draws a random network; by default 0.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Print each theory's R0, and the value of a parameter at which R0 is 1."""
    from ..scenarios.results.invasion import invasion

    chosen = options.scenario_from(scenario, changes, network, theories=options.names(theories), seed=seed)
    rows, left_out = invasion(chosen, parameters or ())
    if as_json:
        table = [{key: _plain(value) for key, value in row._asdict().items()} for row in rows]
        print(json.dumps({"scenario": chosen.name, "thresholds": table, "left_out": left_out}, indent=2))
    else:
        say(_text(chosen.name, dict(chosen.params), rows, left_out))


def _plain(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "infinite"
    return value


def _text(
    name: str, values: Mapping[str, Any], rows: Sequence["ThresholdRow"], left_out: Mapping[str, str]
) -> str:
    from ..scenarios.comparison.thresholds import threshold_table
    from ..scenarios.results.display import aligned

    shown = listing(f"{key} = {value:g}" for key, value in values.items() if isinstance(value, float))
    blocks = [f"{name}, at {shown}" if shown else name]
    if rows:
        table = threshold_table(rows).drop(columns="note", errors="ignore")
        blocks.append("\n".join(aligned(table)))
    several = len({row.state for row in rows}) > 1
    reasons = [(f"{row.arm} ({row.state})" if several else row.arm, row.note) for row in rows if row.note]
    reasons += [(arm, f"Left out. {reason}") for arm, reason in left_out.items()]
    sharing: dict[str, list[str]] = {}
    for arm, reason in dict.fromkeys(reasons):
        sharing.setdefault(reason, []).append(arm)
    if sharing:
        notes = (f"{listing(arms)}: {reason}" for reason, arms in sharing.items())
        blocks.append("\n".join(textwrap.fill(note, 100, subsequent_indent="  ") for note in notes))
    return "\n\n".join(blocks)
