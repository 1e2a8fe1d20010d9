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
    width = max(map(len, entries))
    for name, description in entries.items():
        print(f"{name:<{width}}  {description}")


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
    setup = chosen.system.prepare(chosen.settings.seed or 0)
    comment = "% " if latex else ""
    blocks = []
    for name, found in chosen.chosen_theories(setup).items():
        if isinstance(found, str):
            if theory:
                raise InputError(f"The theory {name} is left out. {found}")
            blocks.append(f"{comment}{name} is left out. {found}")
            continue
        heading = textwrap.fill(
            f"{name}: {found.assumption}", 100, initial_indent=comment, subsequent_indent=comment
        )
        body = found.equations(latex)
        if latex:
            blocks.append(f"{heading}\n\\[\n{body}\n\\]")
        else:
            blocks.append(f"{heading}\n\n{textwrap.indent(body, '  ')}")
    say("\n\n".join(blocks))
