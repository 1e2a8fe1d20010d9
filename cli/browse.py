"""`list`, `show` and `equations`: look at scenarios without running them."""

import textwrap
from typing import Annotated

from typer import Option

from ..core.errors import InputError
from .options import Changes, NetworkPath, Source, scenario_from, text_option
from .output import say


def list_scenarios() -> None:
    """List the built-in scenarios."""
    from ..scenarios.catalogue import descriptions

    entries = descriptions()
    for name, description in entries.items():
        print(name.ljust(max(map(len, entries)) + 2) + description)


def show(
    scenario: Source,
    changes: Changes = None,
    network: NetworkPath = None,
    toml: Annotated[bool, Option("--toml", help="Print it as a scenario file, to save and edit.")] = False,
) -> None:
    """Show a scenario's rules, parameters and settings."""
    chosen = scenario_from(scenario, changes, network)
    say(chosen.to_toml().rstrip() if toml else repr(chosen))


def equations(
    scenario: Source,
    theory: Annotated[str | None, text_option("T", "Only this theory.")] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX, for amsmath.")] = False,
    changes: Changes = None,
    network: NetworkPath = None,
) -> None:
    """Print the equations of a scenario's theories."""
    chosen = scenario_from(scenario, changes, network, theories=theory)
    blocks, comment = [], "% " if latex else ""
    for name, found in chosen.chosen_theories(chosen.system.prepare(chosen.settings.seed or 0)).items():
        if isinstance(found, str):
            if theory:
                raise InputError(f"The theory {name} is left out. {found}")
            blocks.append(f"{comment}{name} is left out. {found}")
            continue
        heading = textwrap.fill(
            f"{name}: {found.assumption}", 100, initial_indent=comment, subsequent_indent=comment
        )
        body = found.equations(latex)
        blocks.append(
            f"{heading}\n\\[\n{body}\n\\]" if latex else f"{heading}\n\n{textwrap.indent(body, '  ')}"
        )
    say("\n\n".join(blocks))
