"""What release 1 made, and what was written against it, goes on working. The samples are its own output."""

import json
import math
import pickle
import shutil
import zipfile
from importlib import import_module
from pathlib import Path

import mesa
import numpy as np
import pandas as pd
import pytest

import micromacro as mm
from micromacro.agents.engines.fast.active_links import ActiveLinks
from micromacro.core.compatibility import MOVED, RENAMED

STORED = Path(__file__).parent / "stored" / "release-1"
SERIES = json.loads((STORED / "series.json").read_text())
MODELS = STORED / f"models-mesa-{mesa.__version__}.zip"


def test_every_module_path_imports():
    paths = (STORED / "modules.txt").read_text().split()
    assert [import_module(path).__name__ for path in paths] == paths
    assert {f"micromacro.{path}" for path in MOVED} <= set(paths)


def test_old_paths_lead_to_the_same_objects():
    from micromacro.agents.rule_model import RuleModel
    from micromacro.core.rules import RuleSet
    from micromacro.meanfield.derived import Pair
    from micromacro.scenarios.storage import read

    sis = mm.load("network-sis")
    assert (RuleModel, read) == (mm.RuleModel, mm.read)
    assert isinstance(sis.theories["pair"], Pair) and isinstance(sis.system.rules, RuleSet)
    with pytest.raises(ImportError, match="Nothing"):
        from micromacro.agents.written import Nothing  # noqa: F401


def test_every_renamed_name_is_found():
    found = {name for path in MOVED for name in RENAMED if hasattr(import_module(f"micromacro.{path}"), name)}
    assert found == set(RENAMED)


def test_a_subclass_may_override_and_call_an_old_method():
    class Counting(mm.RuleModel):
        calls = 0

        def _advance(self, end):
            self.calls += 1
            return super()._advance(end)

    model = Counting("A -> B @ 50", {"kind": "regular", "nodes": 20}, {"A": 1}, rng=1)
    model.step()
    assert (model.calls, model.observe()["B"]) == (1, 1)


@pytest.mark.filterwarnings("ignore:.*(outran the grid|truncation matters|chance decides)")
@pytest.mark.parametrize("name", SERIES)
def test_a_seed_gives_the_same_series(name, monkeypatch):
    # Release 1 always thinned rules that rewire. test_rewiring.py holds their active list to the same law.
    monkeypatch.setattr(ActiveLinks, "plan", lambda self: math.inf)
    result = mm.load(name).set(SERIES[name]["changes"]).run(jobs=1)
    rows = result.series[result.series["index"].isna()]
    for arm, expected in SERIES[name]["series"].items():
        if (name, arm) == ("moth", "finite-alpha"):
            continue  # release 1 is wrong on so few sites, where a giant cluster can escape every strike
        # The field's Fourier transforms round differently on other processors.
        accuracy = {"rel": 1e-9} if arm in result.summary["arms"] else {"rel": 1e-5, "abs": 1e-8}
        assert rows["value"][rows["arm"] == arm].tolist() == pytest.approx(expected, nan_ok=True, **accuracy)


@pytest.mark.skipif(not MODELS.exists(), reason="Mesa's own part of a pickle needs the same version of Mesa")
@pytest.mark.filterwarnings("ignore:A burst outran")
def test_pickled_models_go_on_as_they_would_have():
    with zipfile.ZipFile(MODELS) as archive:
        for name, expected in json.loads(archive.read("after-three-steps.json")).items():
            model = pickle.loads(archive.read(f"{name}.pickle"))
            for _ in range(3):
                model.step()
            for observable, value in model.observe().items():
                np.testing.assert_allclose(value, expected[observable], rtol=1e-9, err_msg=name)
            model.params = model.params
            model = pickle.loads(pickle.dumps(model))
            model.step()


def test_an_unfinished_sweep_resumes():
    shutil.copytree(STORED / "unfinished-sweep", "sweep")
    sis = mm.load("network-sis").set({"network.nodes": 60}, until=4, every=2, replicates=2, hysteresis=True)
    resumed = sis.sweep(beta=[0.3, 0.6], jobs=1, out="sweep")
    assert resumed.summary["runs_reused"] == 3
    pd.testing.assert_frame_equal(resumed.series, sis.sweep(beta=[0.3, 0.6], seed=1, jobs=1).series)
