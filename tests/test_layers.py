"""Which folder may import which, and which room."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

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
# Within a folder, a room or module imports only those on its own line or an earlier one.
# "*" stands for the modules that are not named.
ROOMS = {
    "core": ["*", "parameters rules"],
    "spaces": ["networks field", "readers", "*"],
    "agents": ["*", "engines", "rules", "walkers", "models"],
    "meanfield": ["theory lsoda integration troughs solvers", "continuation derived", "*", "models"],
    "scenarios": [
        "run names batches",
        "comparison",
        "settings",
        "systems",
        "arms axes plan",
        "execution",
        "results",
        "pipeline",
        "scenario",
        "python_files loading catalogue",
        "published",
    ],
    "viz": ["plots", "reports", "app", "movies"],
    "assignments": ["classlist", "*", "handout", "marking"],
}
BUILT_IN = ("agents.models", "meanfield.models", "scenarios.catalogue.", "scenarios.published.figures.")
# The conveniences that reach forward, when they are called.
FORWARD = {
    "spaces.networks.network": {"from_networkx"},
    "scenarios.scenario": {"movie", "bifurcate"},
    "scenarios.results.result": {"plot", "save"},
    "scenarios.published.figure": {"plot"},
    "meanfield.continuation.diagram": {"plot"},
    "meanfield.orbits": {"plot"},
    "meanfield.theory": {
        "bifurcate", "fluctuate", "lyapunov", "orbit_diagram", "invariant_density", "cobweb", "li_yorke",
        "least_expansion",
    },
}  # fmt: skip

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in BELOW
    for path in (ROOT / layer).rglob("*.py")
}


class Import(NamedTuple):
    source: str
    target: str
    function: str | None

    @property
    def reaches_forward(self):
        return self.function in FORWARD.get(self.source, ())


def imports(source, node, function=None):
    """All that a module imports of the package when it runs. Names for annotations alone do not count."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import | ast.ImportFrom):
        package = ".".join(["micromacro", *SOURCES[source].parent.relative_to(ROOT).parts])
        base = ""
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package) + "."
        for name in (base + alias.name for alias in node.names):
            if name.startswith("micromacro."):
                name = name.removeprefix("micromacro.")
                yield Import(source, name if name in SOURCES else name.rpartition(".")[0], function)
    for child in ast.iter_child_nodes(node):
        yield from imports(source, child, node.name if isinstance(node, ast.FunctionDef) else function)


TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in SOURCES.items()}
IMPORTS = [found for name, tree in TREES.items() for found in imports(name, tree)]


def folder(module):
    return module.partition(".")[0]


def rank(module):
    ranks = {room: n for n, line in enumerate(ROOMS[folder(module)]) for room in line.split()}
    room = [*module.split("."), "*"][1]
    return ranks[room if room in ranks or (ROOT / folder(module) / room).is_dir() else "*"]


def test_the_package_uses_no_path_of_release_1():
    assert [found for found in IMPORTS if found.target not in SOURCES] == []


@pytest.mark.parametrize("layer", BELOW)
def test_a_folder_imports_only_those_below_it(layer):
    own = [found for found in IMPORTS if folder(found.source) == layer and not found.reaches_forward]
    assert [found for found in own if folder(found.target) not in {layer, *BELOW[layer]}] == []


@pytest.mark.parametrize("layer", ROOMS)
def test_a_room_imports_only_those_before_it(layer):
    own = [found for found in IMPORTS if folder(found.source) == folder(found.target) == layer]
    assert [x for x in own if rank(x.target) > rank(x.source) and not x.reaches_forward] == []


def test_a_run_flows_one_way():
    """Nothing that `Scenario.run`, `Result.save` or `Result.plot` reaches imports them back."""
    graph = {name: set() for name in SOURCES}
    for found in IMPORTS:
        if found.source.startswith("scenarios") or not found.reaches_forward:
            graph[found.source].add(found.target)
    order = list(TopologicalSorter(graph).static_order())  # raises on a cycle
    way = ["execution.study", "execution.runner", "results.analysis", "pipeline", "scenario"]
    assert [order.index(f"scenarios.{name}") for name in way] == sorted(
        order.index(f"scenarios.{name}") for name in way
    )


def test_the_general_machinery_imports_no_built_in_system():
    general = [found for found in IMPORTS if not found.source.startswith(BUILT_IN)]
    assert [found for found in general if found.target.startswith(BUILT_IN)] == []


def test_only_the_catalogue_and_its_figures_know_systems_by_name():
    for name, tree in TREES.items():
        if not name.startswith(("scenarios.catalogue", "scenarios.published.figures")):
            texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
            assert not texts & set(descriptions()), name


def test_every_room_is_installed():
    listed = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    packages = [name for name, path in SOURCES.items() if path.name == "__init__.py"]
    assert [name for name in packages if f'"micromacro.{name}"' not in listed] == []


def test_every_export_loads():
    assert [getattr(micromacro, name).__name__ for name in micromacro.__all__] == micromacro.__all__
