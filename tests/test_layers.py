"""Which folder may import which."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import micromacro
from micromacro.scenarios.catalogue import descriptions

ROOT = Path(micromacro.__file__).parent
BELOW = {
    "core": set(),
    "spaces": {"core"},
    "agents": {"core", "spaces"},
    "meanfield": {"core"},
    "scenarios": {"core", "spaces", "agents", "meanfield"},
    "viz": {"core", "spaces", "agents", "meanfield", "scenarios"},
    "assignments": {"core", "spaces", "agents", "meanfield", "scenarios", "viz"},
    "cli": {"core", "spaces", "agents", "meanfield", "scenarios", "viz", "assignments"},
}


def imports(node, package, function=None):
    """Each layer that is imported, with the function that imports it."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        base = (
            ""
            if isinstance(node, ast.Import)
            else resolve_name("." * node.level + (node.module or ""), package)
        )
        names = (f"{base}.{alias.name}".strip(".").split(".") for alias in node.names)
        yield from ((parts[1], function) for parts in names if parts[0] == "micromacro")
    for child in ast.iter_child_nodes(node):
        yield from imports(child, package, node.name if isinstance(node, ast.FunctionDef) else function)


@pytest.mark.parametrize("layer", BELOW)
def test_a_layer_imports_only_those_below_it(layer):
    for path in (ROOT / layer).rglob("*.py"):
        package = ".".join(["micromacro", *path.parent.relative_to(ROOT).parts])
        for target, function in imports(ast.parse(path.read_text(encoding="utf-8")), package):
            draws = (
                layer in ("meanfield", "scenarios") and target == "viz" and function in ("plot", "_pictures")
            )
            assert target in BELOW[layer] | {layer} or draws, f"{path} imports {target}"


def test_only_the_catalogue_knows_systems_by_name():
    sources = [
        path
        for layer in BELOW
        for path in (ROOT / layer).rglob("*.py")
        if not {"catalogue", "figures"} & set(path.parts)
    ]
    for path in sources:
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not {node.value for node in nodes if isinstance(node, ast.Constant)} & set(descriptions()), (
            path
        )


def test_every_export_loads():
    assert [getattr(micromacro, name).__name__ for name in micromacro.__all__] == micromacro.__all__
