"""At both ends of each parameter's range, every built-in scenario gives a sound result or a refusal."""

import numpy as np
import pytest

import micromacro as mm
from micromacro.core.rules.rule import MAX_RATE
from micromacro.scenarios.catalogue import descriptions

pytestmark = [pytest.mark.validation, pytest.mark.filterwarnings("ignore::UserWarning")]

SMALL = {
    "adaptive-sirs": {"network.nodes": 1000, "until": 2000},
    "budworm": {"until": 2, "every": 0.5},
    "cgl-bursts": {"points": 32, "side": 4, "until": 0.2, "arms": ["controlled"], "replicates": 2},
    "delayed-sirs": {"network.nodes": 2000, "until": 200},
    "moth": {"network.nodes": 2000, "until": 40},
    "predator-prey": {"network.nodes": 400, "walkers": 800, "until": 5},
    "ring-fire": {"sites": 3000, "gamma": 0.2, "until": 4, "theories": "order-1,order-2"},
    "walker-sirs": {"network.nodes": 400, "walkers": 800, "until": 5},
    "walker-sis": {"side": 40, "walkers": 500, "until": 100},
}
EXACT = {"master-equation"}
# These are accepted, and take minutes or most of the memory.
DEAR = {("ring-fire", "sites"), ("cgl-bursts", "points"), ("walker-sis", "side"), ("walker-sis", "walkers")}
DEAR |= {("cgl-bursts", "R")}


def small(name):
    return mm.load(name).set({"seed": 1, "replicates": 6} | SMALL.get(name, {"network.nodes": 2000}))


def ends(name):
    scenario = small(name)
    for key, field in type(scenario.params).model_fields.items():
        for limit in field.metadata:
            if getattr(limit, "ge", None) is not None:
                yield name, key, limit.ge
            if getattr(limit, "gt", None) is not None:
                yield name, key, limit.gt + 1e-9
            if getattr(limit, "le", None) is not None and (name, key) not in DEAR:
                yield name, key, limit.le
        if hasattr(scenario.system, "rules"):
            yield name, key, MAX_RATE


@pytest.mark.parametrize(("name", "key", "value"), [end for name in descriptions() for end in ends(name)])
def test_a_verdict_or_a_refusal(name, key, value):
    try:
        result = small(name).set({f"parameters.{key}": value}).run(jobs=1)
    except mm.InputError as error:
        assert str(error).endswith(".") and str(error).count(". ") >= 1  # what is wrong, and the remedy
        return
    rows = result.verdicts
    decided, undecided = rows[rows["verdict"] != "inconclusive"], rows[rows["verdict"] == "inconclusive"]
    assert np.isfinite(decided[["agents", "theory", "low", "high"]].to_numpy()).all()
    assert (undecided["note"] != "").all()
    assert not set(rows["arm"][rows["verdict"] == "differs"]) & EXACT
    assert (decided["bias"].abs() > decided["tolerance"]).tolist() == (
        decided["verdict"] == "differs"
    ).tolist()
    assert result.summary["name"] in repr(result)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("network-sis", {"beta": 0}),
        ("network-sirs", {"p": 0}),
        ("network-sir", {"beta": 0}),
        ("network-fire", {"h": 0}),
    ],
)
def test_where_nodes_are_independent_no_theory_differs(name, changes):
    assert "differs" not in set(small(name).run(replicates=40, **changes).verdicts["verdict"])
