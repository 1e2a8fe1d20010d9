"""How often verdicts are wrong, on real runs of systems whose theory is exact.

Each case is run many times, and studies of a few replicates are drawn from that pool and judged as any other.
Run this file for the table in docs/verdicts.md.
"""

import math
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
from pydantic import Field

import micromacro as mm
from micromacro.scenarios.comparison.point import Comparison
from micromacro.scenarios.comparison.verdicts import Standard
from micromacro.scenarios.execution.runner import Runner, Task
from micromacro.scenarios.execution.study import Study

STUDIES = {3: 200, 5: 200, 10: 200, 20: 100, 50: 100, 200: 40}
"""For each number of replicates."""
ERRORS = (1.2, 0.8)


class Clique(mm.Flow):
    """The master equation of SIS on eight nodes that are all linked, at beta 0.3 and gamma 1."""

    def start(self, census):
        return np.eye(9)[round(8 * census["I"])]

    def derivative(self, time, state):
        cases = np.arange(9)
        up, down = 0.3 * cases * (8 - cases) * state, cases * state
        return np.roll(up, 1) + np.roll(down, -1) - up - down

    def observe(self, state):
        return {"I": state @ np.arange(9) / 8}


class DeclaredClique(Clique):
    averages_runs = True


class UrnParameters(mm.Parameters):
    balls: int = Field(default=200, description="the number of balls")


class Urn(mm.HandWrittenModel):
    """In each step a tenth of the balls change sides, and about two bursts of exponential height come."""

    declaration = UrnParameters

    def build_state(self):
        self.left = self.params.balls

    def compute_observables(self):
        return {"left": self.left}

    def advance_to(self, end):
        self.left += self.rng.binomial(self.params.balls - self.left, 0.1) - self.rng.binomial(self.left, 0.1)
        heights = self.rng.exponential(size=self.rng.poisson(2))
        self.events += [mm.Event(end, "burst", "left", height) for height in heights]
        return True


class Relaxing(mm.Map):
    variables = ("left",)

    def advance(self, state):
        return 0.8 * state + 0.1 * self.params.balls


def season(time):
    return 0.5 + 0.3 * math.sin(0.75 * time)


class SeasonalUrn(Urn):
    def advance_to(self, end):
        self.left = self.rng.binomial(self.params.balls, season(end))
        return True


class Seasons(mm.Map):
    """Its state is the time."""

    def start(self, census):
        return np.zeros(1)

    def advance(self, state):
        return state + 1

    def observe(self, state):
        return {"left": self.params.balls * (season(state[0]) if state[0] else 1)}


class KnownExceedance(mm.Exceedance):
    """No theory has events, so this one is given the exact value."""

    def predict(self, theory, solution, runs, resolution=0):
        return math.exp(-self.level)


@dataclass
class Case:
    scenario: mm.Scenario
    theory: str
    measures: list
    pool: int = 2000


def rules(texts, initial, nodes, degree=2, **keys):
    network = {"kind": "regular", "nodes": nodes, "degree": degree}
    return mm.define(rules=texts, initial=initial, network=network, **keys)


def linear(name):
    return [mm.TimeMean(name, steady=False), mm.Trajectory(name), mm.Final(name, steady=False)]


def cases():
    decay, sis = ["A -> B @ 1"], ["S + I -> I + I @ 0.3", "I -> S @ 1"]
    clique = rules(sis, {"I": [0]}, 8, 7, until=8, every=0.5)
    urn = mm.define(model=Urn, theories={"exact": Relaxing}, until=20, every=1)
    peak = [mm.Peak("B"), mm.Peak("B", quantity="time")]
    shape = [mm.Lifetime("A"), mm.Distribution("A", steady=False), mm.Oscillation("A", quantity="amplitude")]
    chain = ["A -> B @ 1", "B -> C @ 0.5"]
    return {
        "5 independent nodes": Case(
            rules(chain, {"A": 1}, 5, until=6, every=0.25), "mean-field", [*linear("B"), *peak, *shape]
        ),
        "5,000 independent nodes": Case(
            rules(chain, {"A": 1}, 5000, until=16, every=0.1),
            "mean-field",
            [
                *linear("C"),
                *peak,
                mm.Lifetime("A"),
                mm.Lifetime("A", level=0.1),
                mm.Distribution("C", steady=False),
            ],
            1000,
        ),
        "a rare event": Case(
            rules(["A -> B @ 0.004"], {"A": 1}, 5, until=5, every=0.5),
            "mean-field",
            [*linear("B"), mm.Peak("B")],
        ),
        "a state that nearly always fills": Case(
            rules(decay, {"A": 1}, 4, until=3, every=0.5), "mean-field", linear("B")
        ),
        "budworm at omega 3": Case(
            mm.load("budworm").set(omega=3, r=0.3, every=2),
            "master-equation",
            [*linear("x"), mm.Lifetime("x")],
        ),
        "SIS on separate links": Case(
            rules(["S + I -> I + I @ 3", "I -> S @ 0.3"], {"I": [0]}, 10, 1, until=20, every=1),
            "pair",
            linear("I"),
        ),
        "SIS on a clique": Case(clique.with_theory("exact", Clique), "exact", linear("I")),
        "SIS on a clique, declared": Case(clique.with_theory("exact", DeclaredClique), "exact", linear("I")),
        "a seasonal urn": Case(
            mm.define(model=SeasonalUrn, theories={"exact": Seasons}, until=80, every=1),
            "exact",
            [*mm.Oscillation("left").parts(), mm.Distribution("left", steady=False)],
            1000,
        ),
        "an urn": Case(
            urn, "exact", [*linear("left"), mm.ReturnMap("left"), KnownExceedance("left", level=1)], 1000
        ),
        "SIR from one case": Case(
            mm.load("network-sir").set({"network.nodes": 20_000}, until=30, every=0.25),
            "pair",
            [mm.Final("R"), mm.Peak("I"), mm.Peak("I", quantity="time", since=0.01), mm.OutbreakChance("R")],
            1000,
        ),
    }


class Pool:
    """Replicates of a scenario, and the verdicts on any choice among them."""

    def __init__(self, scenario, theory, size):
        runner = Runner(Study(scenario.set(seed=1, replicates=size)))
        self.setup, self.standard = runner.stage(0).setup, Standard()
        offered = self.setup.theories()
        theory = theory or next(iter(offered))
        self.theories = {theory: offered[theory]}
        arm = runner.study.reference
        self.runs = [runner.run(Task(arm, 0, number)) for number in range(size)]
        # All studies start alike, to within the placing of the first cases.
        solve, census = self.setup.solve, self.runs[0].census
        solution = cache(lambda: solve(self.theories[theory], census, runner.times))
        self.setup.solve = lambda *_: solution()

    def compare(self, numbers):
        return Comparison(0, self.setup, self.theories, {"agents": {n: self.runs[n] for n in numbers}})

    def verdict(self, comparison, measure):
        (row,) = comparison.apply(measure, self.standard)[1]
        return row


def wrong_by(measure, change):
    """The measure, with each theory's value put through `change`."""
    return _changed(type(measure), change)(**dict(measure))


@cache
def _changed(kind, change):
    def predict(self, *arguments):
        return change(np.asarray(kind.predict(self, *arguments)))[()]

    return type(kind.__name__, (kind,), {"predict": predict, "__module__": __name__})


def rates(case):
    """For each measure and number of replicates, how often an exact theory differs, how often one that is 20%
    off agrees, and how often that one differs. The last two are for the worse of too high and too low.
    """
    pool, rng, found = Pool(case.scenario, case.theory, case.pool), np.random.default_rng(1), {}
    changes = {factor: (lambda value, factor=factor: factor * value) for factor in ERRORS}
    for replicates, studies in STUDIES.items():
        counts = Counter()
        for _ in range(studies):
            comparison = pool.compare(rng.choice(case.pool, replicates, replace=False).tolist())
            for number, measure in enumerate(case.measures):
                counts[number, 1, pool.verdict(comparison, measure).verdict] += 1
                for factor, change in changes.items():
                    row = pool.verdict(comparison, wrong_by(measure, change))
                    beyond_the_floor = abs(row.theory - row.theory / factor) > pool.standard.floor
                    if beyond_the_floor or row.at:
                        counts[number, factor, row.verdict] += 1
        for number, measure in enumerate(case.measures):
            found[repr(measure), replicates] = (
                counts[number, 1, "differs"] / studies,
                max(counts[number, factor, "agrees"] for factor in ERRORS) / studies,
                min(counts[number, factor, "differs"] for factor in ERRORS) / studies,
            )
    return found


def kind_of(measure):
    name = measure.partition("(")[0].removeprefix("Known")
    return f"{name}, time" if "'time'" in measure else name


def main():
    worst, needed = {}, {}
    for name, case in cases().items():
        for (measure, replicates), (differs, agrees, caught) in rates(case).items():
            kind = kind_of(measure)
            worst[kind] = np.maximum(worst.get(kind, 0), (differs, agrees))
            if caught >= 0.8:
                needed.setdefault(kind, {}).setdefault(name, replicates)
    print(
        "| Measure | An exact theory `differs` | A wrong one `agrees` | Replicates that catch the wrong one |"
    )
    print("| --- | --- | --- | --- |")
    for kind, (differs, agrees) in worst.items():
        enough = (
            "; ".join(f"{count} for {name}" for name, count in needed.get(kind, {}).items()) or "over 200"
        )
        print(f"| {kind} | {differs:.1%} | {agrees:.1%} | {enough} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
