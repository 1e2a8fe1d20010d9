"""Programs and pickles of release 1 keep working: its module paths and names lead to today's."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED: dict[str, list[str]] = {
    "agents.active_list": ["agents.engines.fast.active_list"],
    "agents.budworm": ["agents.models.budworm"],
    "agents.cgl_bursts": ["agents.models.cgl_bursts"],
    "agents.compiled_engine": ["agents.engines.fast.compiled_engine"],
    "agents.delayed_sirs": ["agents.models.delayed_sirs"],
    "agents.foreign": ["agents.mesa_driver"],
    "agents.initial": ["agents.rules.initial"],
    "agents.mesa_engine": ["agents.engines.asking.mesa_engine"],
    "agents.moth": ["agents.models.moth"],
    "agents.neighbourhoods": ["agents.rules.neighbourhoods"],
    "agents.node": ["agents.rules.node"],
    "agents.population": ["agents.engines.population"],
    "agents.rates": ["agents.engines.asking.agent_rates"],
    "agents.rewiring": ["agents.engines.fast.rewiring"],
    "agents.ring_fire": ["agents.models.ring_fire"],
    "agents.ring_kernels": ["agents.models.ring_kernels"],
    "agents.rule_model": ["agents.rules.rule_model"],
    "agents.rule_table": ["agents.engines.fast.rule_table"],
    "agents.thinning": ["agents.engines.fast.thinning"],
    "agents.walker_kernels": ["agents.models.walker_kernels"],
    "agents.walkers": ["agents.models.walkers"],
    "agents.written": ["agents.hand_written"],
    "assignments.blanks": ["assignments.handout.blanks"],
    "assignments.course": ["assignments.handout.assigning"],
    "assignments.gradebook": ["assignments.marking.gradebook"],
    "assignments.grading": ["assignments.marking.grading"],
    "assignments.notebooks": ["assignments.handout.notebooks"],
    "assignments.roster": ["assignments.classlist.roster"],
    "assignments.source": ["assignments.handout.source"],
    "assignments.submissions": ["assignments.marking.submissions", "assignments.marking.files"],
    "assignments.variants": ["assignments.handout.variants"],
    "core.keywords": ["core.parameters.keywords"],
    "core.rates": ["core.rules.expressions"],
    "core.rules": ["core.rules.rule_set", "core.rules.rule"],
    "core.time_functions": ["core.parameters.time_functions"],
    "meanfield.arclength": ["meanfield.continuation.arclength"],
    "meanfield.bifurcation": ["meanfield.continuation.bifurcation"],
    "meanfield.branches": ["meanfield.continuation.branches"],
    "meanfield.budworm": ["meanfield.models.budworm"],
    "meanfield.cgl": ["meanfield.models.cgl"],
    "meanfield.closures": ["meanfield.derived.jumps", "core.rules.reactions"],
    "meanfield.degree_pair": ["meanfield.derived.degree_pair"],
    "meanfield.delayed_sirs": ["meanfield.models.delayed_sirs"],
    "meanfield.derivation": ["meanfield.derived.offered"],
    "meanfield.derived": [
        "meanfield.derived.closure",
        "meanfield.derived.mean_field",
        "meanfield.derived.degree",
        "meanfield.derived.pair",
    ],
    "meanfield.diagram": ["meanfield.continuation.diagram"],
    "meanfield.equations": ["meanfield.derived.equations"],
    "meanfield.loci": ["meanfield.continuation.loci"],
    "meanfield.moth": ["meanfield.models.moth"],
    "meanfield.network_fire": ["meanfield.derived.closed_forms"],
    "meanfield.notation": ["meanfield.derived.notation"],
    "meanfield.percolation": ["meanfield.models.percolation"],
    "meanfield.ring_fire": ["meanfield.models.ring_fire"],
    "meanfield.ring_kernels": ["meanfield.models.ring_kernels"],
    "meanfield.scale_free": ["meanfield.derived.scale_free"],
    "meanfield.steady": ["meanfield.continuation.steady"],
    "meanfield.walker_pairs": ["meanfield.models.walker_pairs"],
    "meanfield.walkers": ["meanfield.models.walkers"],
    "scenarios.analysis": ["scenarios.results.analysis"],
    "scenarios.catalogue.figures": ["scenarios.published.figures"],
    "scenarios.catalogue.figures.adaptive_sirs": ["scenarios.published.figures.adaptive_sirs"],
    "scenarios.catalogue.figures.adaptive_sirs_fluctuations": [
        "scenarios.published.figures.adaptive_sirs_fluctuations"
    ],
    "scenarios.catalogue.figures.adaptive_sirs_histories": [
        "scenarios.published.figures.adaptive_sirs_histories"
    ],
    "scenarios.catalogue.figures.budworm": ["scenarios.published.figures.budworm"],
    "scenarios.catalogue.figures.cgl_bursts": ["scenarios.published.figures.cgl_bursts"],
    "scenarios.catalogue.figures.cgl_bursts_control": ["scenarios.published.figures.cgl_bursts_control"],
    "scenarios.catalogue.figures.delayed_sirs": ["scenarios.published.figures.delayed_sirs"],
    "scenarios.catalogue.figures.delayed_sirs_networks": [
        "scenarios.published.figures.delayed_sirs_networks"
    ],
    "scenarios.catalogue.figures.moth": ["scenarios.published.figures.moth"],
    "scenarios.catalogue.figures.network_fire": ["scenarios.published.figures.network_fire"],
    "scenarios.catalogue.figures.network_sis": ["scenarios.published.figures.network_sis"],
    "scenarios.catalogue.figures.ring_fire": ["scenarios.published.figures.ring_fire"],
    "scenarios.catalogue.figures.ring_fire_driven": ["scenarios.published.figures.ring_fire_driven"],
    "scenarios.catalogue.figures.walker_sis": ["scenarios.published.figures.walker_sis"],
    "scenarios.closure_checks": ["scenarios.comparison.closure_checks"],
    "scenarios.cluster": ["scenarios.execution.cluster"],
    "scenarios.comparison": ["scenarios.comparison.point"],
    "scenarios.conduct": ["scenarios.pipeline", "scenarios.execution.schedule"],
    "scenarios.diagrams": ["scenarios.results.diagrams"],
    "scenarios.display": ["scenarios.results.display"],
    "scenarios.facts": ["scenarios.systems.facts"],
    "scenarios.findings": ["scenarios.results.conclusions"],
    "scenarios.folders": ["core.folders"],
    "scenarios.ledger": ["scenarios.execution.run_store"],
    "scenarios.measures": [
        "scenarios.comparison.measures",
        "scenarios.comparison.measure",
        "scenarios.comparison.measure_kinds",
    ],
    "scenarios.mesa_system": ["scenarios.systems.mesa_system"],
    "scenarios.model_system": ["scenarios.systems.hand_written_system"],
    "scenarios.networked": ["scenarios.systems.networked"],
    "scenarios.published": ["scenarios.published.figure"],
    "scenarios.reproduction": ["scenarios.published.reproduction"],
    "scenarios.result": ["scenarios.results.result", "scenarios.results.tables", "scenarios.results.outcome"],
    "scenarios.return_maps": ["scenarios.comparison.return_maps"],
    "scenarios.rule_system": ["scenarios.systems.rule_system"],
    "scenarios.runner": ["scenarios.execution.runner"],
    "scenarios.scenario": ["scenarios.plan"],
    "scenarios.series": ["scenarios.results.series", "scenarios.names"],
    "scenarios.shipping": ["scenarios.execution.packing"],
    "scenarios.storage": ["scenarios.results.files", "scenarios.loading"],
    "scenarios.study": ["scenarios.execution.study"],
    "scenarios.system": ["scenarios.systems.system", "scenarios.systems.setup"],
    "scenarios.verdicts": ["scenarios.comparison.verdicts", "scenarios.comparison.intervals"],
    "scenarios.workers": ["scenarios.execution.workers"],
    "spaces.adaptive": ["spaces.networks.adaptive"],
    "spaces.bursts": ["spaces.field.bursts"],
    "spaces.cgl": ["spaces.field.cgl"],
    "spaces.cgl_kernels": ["spaces.field.kernels"],
    "spaces.cgl_stepper": ["spaces.field.stepper"],
    "spaces.generators": ["spaces.networks.generators"],
    "spaces.link_set": ["spaces.networks.link_set"],
    "spaces.network": ["spaces.networks.network"],
    "spaces.readers.archives": ["spaces.readers.saved"],
    "spaces.readers.graph_formats": [
        "spaces.readers.formats.graphml_gexf",
        "spaces.readers.formats.gml",
        "spaces.readers.formats.matrix_market",
    ],
    "spaces.readers.pajek": ["spaces.readers.formats.pajek"],
    "spaces.wiring": ["spaces.networks.wiring"],
    "viz.app.assets": ["viz.app.server.assets"],
    "viz.app.choice": ["viz.app.choosing.choice"],
    "viz.app.controls": ["viz.app.choosing.controls"],
    "viz.app.description": ["viz.app.playing.description"],
    "viz.app.editor": ["viz.app.choosing.editor"],
    "viz.app.guard": ["viz.app.server.guard"],
    "viz.app.jobs": ["viz.app.background.jobs"],
    "viz.app.live": ["viz.app.playing.live", "viz.app.playing.follower"],
    "viz.app.scenes": ["viz.app.playing.scenes"],
    "viz.app.served": ["viz.app.server.page"],
    "viz.app.server": ["viz.app.server.serve"],
    "viz.app.tasks": ["viz.app.background.tasks"],
    "viz.charts": ["viz.plots.charts"],
    "viz.courses": ["viz.plots.time_series"],
    "viz.diagrams": ["viz.plots.diagrams"],
    "viz.figures": ["viz.plots.figures"],
    "viz.gallery": ["viz.reports.gallery"],
    "viz.maps": ["viz.plots.verdict_maps"],
    "viz.report": ["viz.reports.report"],
    "viz.style": ["viz.plots.style"],
    "viz.sweeps": ["viz.plots.sweeps"],
}
"""Each module of release 1 that has moved or lost names, with the modules that hold its names now."""

RENAMED = {
    "Finding": "Conclusion",
    "LEDGER": "RUN_STORE",
    "Ledger": "RunStore",
    "ModelSetup": "HandWrittenSetup",
    "ModelSystem": "HandWrittenSystem",
    "WrittenModel": "HandWrittenModel",
    "conduct": "run_study",
    "doubts": "solver_warnings",
    "draw_course": "draw_time_series",
    "findings": "conclusions",
}
"""Names in those modules."""

RENAMED_IN_MODELS = {
    "_build": "build_state",
    "_make_agents": "make_agents",
    "_add_members": "add_agents",
    "_observe": "compute_observables",
    "_advance": "advance_to",
    "_restore": "restore_state",
    "_retune": "change_parameters",
    "_step": "compiled_step",
    "_prepare": "prepare_phase",
    "_alive": "is_alive",
    "_still": "is_still",
    "mortal": "can_die_out",
}
"""What a model's subclass may define or call."""

_PREFIX = "micromacro."


def bind_both_names(model: type) -> None:
    """Whichever name a model class uses for a member, the other one leads to it too."""
    for names in RENAMED_IN_MODELS.items():
        nearest = next((base for base in model.__mro__ if vars(base).keys() & names), object)
        if len(defined := vars(nearest).keys() & names) == 1:
            member = vars(nearest)[defined.pop()]
            for name in names:
                setattr(model, name, member)


def _forwarding(module: ModuleType) -> Callable[[str], Any]:
    """A module's `__getattr__`, which looks for a missing name in its new homes."""

    def find(name: str) -> Any:
        is_submodule = PathFinder.find_spec(name, vars(module).get("__path__", []))
        if not (name.startswith("__") or is_submodule):
            for home in _homes(module):
                if hasattr(home, RENAMED.get(name, name)):
                    return getattr(home, RENAMED.get(name, name))
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    return find


def _homes(module: ModuleType) -> list[ModuleType]:
    return [import_module(_PREFIX + home) for home in MOVED[module.__name__.removeprefix(_PREFIX)]]


class _StillThere(SourceFileLoader):
    """Loads a module whose path still exists, although some of its names have left."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _forwarding(module)
        super().exec_module(module)


class _Gone(SourceFileLoader):
    """Makes a module, without a file, for a path that no longer exists."""

    def exec_module(self, module: ModuleType) -> None:
        names = {name for home in _homes(module) for name in vars(home) if not name.startswith("_")}
        names |= {old for old, new in RENAMED.items() if new in names}
        vars(module).update(__getattr__=_forwarding(module), __all__=sorted(names))


class _Finder:
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(_PREFIX) or fullname.removeprefix(_PREFIX) not in MOVED:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None:  # a folder without source is only a leftover cache
            has_children = any(f"{_PREFIX}{old}".startswith(f"{fullname}.") for old in MOVED)
            return ModuleSpec(fullname, _Gone(fullname, __file__), is_package=has_children)
        spec.loader = _StillThere(fullname, spec.origin)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
