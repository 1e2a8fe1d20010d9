"""Programs keep working, and stored data opens. Add to the files in `stored`, and never change them."""

import inspect
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer

import micromacro as mm
import micromacro.assignments
from micromacro.cli.main import app
from micromacro.scenarios.catalogue import descriptions
from micromacro.scenarios.settings import Settings

STORED = Path(__file__).parent / "stored"
MEMBERS = {
    "Scenario": "name params theories set with_agent model run sweep to_toml with_theory movie "
    "bifurcate threshold",
    "Result": "verdicts measures series curves points diagnostics seed reference plot save nodes transitions",
    "Flow": "assumption start observe derivative bifurcate equations fluctuate",
    "Map": "advance lyapunov orbit_diagram invariant_density cobweb li_yorke least_expansion",
    "RuleModel": "step observe snapshot census agents",
    "Network": "links mean_degree degrees neighbors index from_networkx to_networkx",
    "Node": "rate fire state label degree neighbors rng",
    "Insect": "rate",
    "Cell": "rate fire tree neighbors cluster",
    "Controller": "respond",
    "Walker": "age move infect counter position exposures",
    "Person": "meet update partners counter infectious",
    "Site": "breed hatch sicken within_reach neighbors occupied",
    "RuleWalker": "rate fire rate_ceiling state hop breed remove",
    "WalkerModel": "step observe snapshot census agents",
    "Agent": "hooks rng cell pos",
    "HandWrittenModel": "declaration rules units can_die_out structural default_network stock_agent size "
    "build_state compute_observables advance_to make_agents add_agents members state restore_state",
    "PhasedModel": "compiled_step prepare_phase is_alive",
    "SteadyState": "values",
    "CGLField": "random advance values copy sample gradient change_alpha bursts wrap separation",
    "Simulated": "of from_samples",
    "AnswerSheet": "answer check save",
    "Diagram": "table plot",
    "Picture": "table plot",
    "DelayedMap": "threshold onset multiplier printed_onset printed_level",
    "MasterEquation": "stationary_law passage_time extinction_chance quasi_stationary_law",
    "Correlated": "rescaled by_degree threshold uncorrelated",
    "PowerLaw": "level weak_lightning weak_spreading",
}
# What the manual and the assignments use from micromacro.meanfield, by module.
THEORY_NAMES = {
    "budworm": "MasterEquation",
    "delayed_sirs": "DelayedMap schur_stable",
    "diagram": "Diagram",
    "network_fire": "Correlated",
    "normal_forms": "saddle_node_density saddle_node_fluctuation hopf_density hopf_fluctuation",
    "orbits": "Picture",
    "ring_fire": "distance",
    "scale_free": "PowerLaw kappa",
    "solvers": "solve",
}
# Programs are handed these, and do not call them.
MADE_BY_US = {"Scenario", "Result", "Diagram", "Picture"}
MADE_BY_US |= {"MasterEquation", "DelayedMap", "Correlated", "PowerLaw"}


def arguments(name, thing):
    """A line for each argument. One that can be given by position has its place."""
    yield name
    if hasattr(thing, "model_fields"):
        yield from (f"{name}({field}=)" for field in thing.model_fields)
    elif callable(thing) and thing is not mm.InputError:
        for place, own in enumerate(inspect.signature(getattr(thing, "f", thing)).parameters.values()):
            if own.name != "self" and own.kind not in (own.VAR_KEYWORD, own.VAR_POSITIONAL):
                yield (
                    f"{name}({own.name}=)" if own.kind == own.KEYWORD_ONLY else f"{name}({place}: {own.name})"
                )


def surface():
    exports = {name: getattr(home, name) for home in (mm, mm.assignments) for name in home.__all__}
    for module, names in THEORY_NAMES.items():
        exports |= {
            name: getattr(import_module(f"micromacro.meanfield.{module}"), name) for name in names.split()
        }
    for name, thing in (exports | {"CGLField": mm.spaces.CGLField}).items():
        yield from [name] if name in MADE_BY_US else arguments(name, thing)
        for member in MEMBERS.get(name, "").split():
            found = getattr(thing, member)
            yield from (
                [f"{name}.{member}"] if isinstance(found, type) else arguments(f"{name}.{member}", found)
            )
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"micromacro {name} {flag}" for own in command.params for flag in own.opts)
    derived = mm.load("network-sir").set({"network.nodes": 100}).theories["pair"]
    for member in ("reproduction_number", "invasion_threshold", "outbreak_chance"):
        yield from arguments(f"derived theory.{member}", getattr(derived, member))
    yield from (f"setting {key}" for key in Settings.model_fields)
    for name in descriptions():
        scenario = mm.load(name)
        setup = scenario.system.prepare(0)
        yield from (f"{name} key {key}" for key in scenario.system.keys() if "." not in key or name == "moth")  # noqa: SIM118
        yield from (f"{name} observable {key}" for key in setup.observables)
        yield from (f"{name} arm {key}" for key in [*setup.theories(), *(scenario.settings.arms or ())])


def test_the_public_surface_is_the_pinned_one():
    assert set(surface()) == set((STORED / "surface.txt").read_text().splitlines())


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.toml")), ids=lambda path: path.stem)
def test_scenario_files_open(path):
    scenario = mm.load(path)
    Path("again.toml").write_text(scenario.to_toml(), encoding="utf-8")
    assert mm.load("again.toml").to_toml() == scenario.to_toml()
    assert scenario.model().t == 0


@pytest.mark.parametrize(
    "folder", sorted(path.parent for path in STORED.glob("*/*/summary.json")), ids=lambda f: f.name
)
def test_result_folders_open_whole(folder):
    result = mm.read(folder)
    assert len(result.series) == len(pd.read_csv(folder / "series.csv"))
    assert result.verdicts["verdict"].tolist() == [row["verdict"] for row in result.summary["verdicts"]] != []
    assert repr(mm.read(result.save("copy"))) == repr(result)


def test_a_stored_sweep_resumes():
    shutil.copytree(STORED / "format-1" / "sweep", "sweep")
    assert mm.load("sweep").sweep(out="sweep", jobs=1).summary["runs_reused"] == 4


def test_a_stored_assignment_is_graded(command):
    shutil.copytree(STORED / "format-1" / "course", "course")
    command("grade", "course", STORED / "format-1" / "answers", "--out", "grades")
    assert pd.read_csv("grades/gradebook.csv")[["status", "score", "out_of"]].to_numpy().tolist() == [
        ["graded", 6, 8]
    ]
