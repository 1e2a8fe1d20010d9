"""The noise that a theory predicts, for a scenario or for a result."""

from typing import Any

from ...core.errors import InputError, quote, unknown
from ...meanfield.derived.fluctuations.linear import NoNoise, has_noise
from ...meanfield.derived.fluctuations.noise import NO_FORM, Noise
from ...meanfield.theory import Theory
from ..comparison.noise_measures import declared_in
from ..execution.study import Study
from ..plan import Plan
from ..systems.rule_system import RuleSystem
from .tables import Tables


def noise(source: Plan | Tables, observable: str, theory: str = "pair") -> Noise:
    """What `mean-field` or `pair` predicts of an observable's noise, for a scenario or a result.

    It has `times`, `mean` and `deviation`, and the stationary `variance`, `spectrum(omega)` and `peak`.
    """
    return Source(source).noise(observable, theory)


class Source:
    """The first arm of a scenario or a result, built once."""

    def __init__(self, source: Plan | Tables) -> None:
        if not isinstance(source, Plan | Tables):
            raise InputError(f"{quote(source)} has no noise. Give a scenario or a result.")
        self.result = source if isinstance(source, Tables) else None
        plan = source.scenario if isinstance(source, Tables) else source
        if not isinstance(plan.system, RuleSystem):
            raise NoNoise(f"{NO_FORM} This scenario is not made of rules.")
        if plan.settings.vary:
            raise InputError("A sweep has no single course. Set the varied keys to one value each.")
        study = Study(plan.set({"settings.seed": plan.settings.seed or 0}))
        self.times = study.times
        self.setup = study.at(0, study.reference).system.prepare(study.seed)
        self.theories = self.setup.theories()

    def noise(self, observable: str, name: str) -> Noise:
        setup = self.setup
        if not isinstance(observable, str) or observable not in setup.observables:
            raise unknown("observable", observable, setup.observables)
        if not isinstance(name, str) or name not in self.theories:
            raise unknown("theory", name, self.theories)
        if isinstance(theory := self.theories[name], str):
            raise NoNoise(f"The theory {name} is left out. {theory}")
        if not has_noise(theory):
            raise NoNoise(f"The theory {name} has no noise. {NO_FORM}")
        started: Theory = theory.starting_from(self._census())
        return Noise.of(started, observable, declared_in(setup), round(1 / setup.resolution), self.times)

    def _census(self) -> dict[str, Any]:
        """In a result, a theory starts from the mean of the replicates."""
        if self.result is None:
            return self.setup.census()
        series = self.result.series
        first = series.loc[(series["arm"] == self.result.reference) & (series["time"] == 0)]
        return first.groupby("observable")["value"].mean().to_dict()
