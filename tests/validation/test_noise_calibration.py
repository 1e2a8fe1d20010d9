"""How often verdicts on noise are wrong, for independent nodes, whose noise `mean-field` has exactly.

The method is that of calibration.py. Run this file, with `tests` on the path, for the rates in docs/noise.md.
"""

from collections import Counter
from functools import partial

import calibration
import numpy as np
import pytest

import micromacro as mm

pytestmark = pytest.mark.validation

STUDIES = {3: 400, 10: 60, 50: 20}
"""For each number of replicates."""
FLIPS = ["A -> B @ 0.5", "B -> A @ 1.5"]
CYCLE = [f"{old} -> {new} @ 2" for old, new in zip("ABCDEFGH", "BCDEFGHA", strict=True)]
CASES = {
    "a long window": (FLIPS, 200, 400, 0.5),
    "a short window": (FLIPS, 200, 8, 0.1),
    "far samples": (FLIPS, 200, 300, 3),
    "on the way": (FLIPS, 200, 2, 0.05),
    "a rare state": (["A -> B @ 0.002", "B -> A @ 1"], 10, 100, 0.5),
    "a quasi-cycle": (CYCLE, 200, 400, 0.5),
}


def rates(name):
    """As `calibration.rates`. The studies share one theory, so that its noise is worked out once."""
    rules, nodes, until, every = CASES[name]
    observe = {"x": "A + B + C + D" if rules is CYCLE else "B"}  # one state of the cycle has too weak a peak
    scenario = calibration.rules(rules, {"A": 1}, nodes, until=until, every=every, observe=observe)
    pool = calibration.Pool(scenario, "mean-field", 300)
    measures = [own.within(pool.setup) for own in (mm.Variance("x"), *mm.Spectrum("x").parts())]
    theories = pool.compare([0]).theories
    changes = [partial(np.multiply, factor) for factor in calibration.ERRORS]
    rng, found = np.random.default_rng(1), {}
    for replicates, studies in STUDIES.items():
        counts = Counter()
        for _ in range(studies):
            comparison = pool.compare(rng.choice(len(pool.runs), replicates, replace=False).tolist())
            comparison.theories = theories
            for number, measure in enumerate(measures):
                counts[number, None, pool.verdict(comparison, measure).verdict] += 1
                for change in changes:
                    counts[
                        number,
                        change,
                        pool.verdict(
                            comparison, calibration.wrong_by(measure, change).within(pool.setup)
                        ).verdict,
                    ] += 1
        for number, measure in enumerate(measures):
            found[measure.subject(), replicates] = (
                counts[number, None, "differs"] / studies,
                max(counts[number, change, "agrees"] for change in changes) / studies,
                min(counts[number, change, "differs"] for change in changes) / studies,
            )
    return found


@pytest.mark.parametrize("name", CASES)
def test_at_most_five_percent_of_the_verdicts_are_wrong(name):
    found = rates(name)
    assert {key: own for key, own in found.items() if max(own[:2]) > 0.05} == {}
    if name == "a long window":
        assert found["variance of x", 50][2] >= 0.8
    if name == "a quasi-cycle":
        assert min(own[2] for (_, replicates), own in found.items() if replicates == 50) >= 0.8


if __name__ == "__main__":
    for case in CASES:
        for (subject, replicates), own in rates(case).items():
            print(case, subject, replicates, *(f"{rate:.1%}" for rate in own), sep=" | ", flush=True)
