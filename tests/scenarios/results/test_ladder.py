"""Which theories a run includes, where their rows stand, and what it says of their sizes."""

import numpy as np
import pytest

import micromacro as mm
from micromacro.cli.main import main
from micromacro.meanfield.derived import offered
from micromacro.meanfield.derived.derivation import Cost
from micromacro.meanfield.derived.mean_field import MeanField
from micromacro.scenarios.results.glance import advice, glance_table
from micromacro.scenarios.results.ladder import ladder_chart

NEW = ["node", "link", "star"]
SMALL = {"kind": "regular", "nodes": 200, "degree": 4}
SIS = mm.load("network-sis").set(network=SMALL, beta=0.8, until=10, replicates=3, seed=1)


@pytest.fixture
def priced(monkeypatch):
    """Make `link` a theory that is quick to solve, and states the cost that a test gives it."""

    def with_cost(seconds, size=1e3):
        class Priced(MeanField):
            def cost(self, until):
                return Cost(12_345, seconds * (1000 if self.params.beta > 2 else 1), size)

        monkeypatch.setitem(offered.THEORIES, "link", Priced)
        for name in ("node", "star"):
            monkeypatch.setattr(offered.THEORIES[name], "concerns", lambda process: False)

    return with_cost


def arms(result):
    return list(result.verdicts["arm"].unique())


def test_a_costly_theory_is_left_out_with_its_cost_and_comes_when_asked_for(priced):
    priced(seconds=600)
    reason = SIS.run().summary["left_out"]["link"]
    assert "12,345 variables would take about 10 minutes" in reason
    assert "--theory link" in reason
    assert arms(SIS.run(theories=["link"])) == ["link"]
    assert arms(SIS.run(theories="all")) == ["mean-field", "degree", "pair", "degree-pair", "link"]
    assert "link" in SIS.theories


def test_a_theory_that_costs_little_beside_the_simulation_is_included(priced):
    priced(seconds=5)
    dying = SIS.set(gamma=1e3, beta=0, until=1e3)  # it looks long, and is over at once
    assert "link" in arms(dying.run(replicates=5))
    assert "link" not in arms(dying.run(replicates=5, until=1))


def test_a_sweep_counts_all_its_points_and_skips_only_one_that_is_out_of_bounds(priced):
    priced(seconds=1)
    assert "link" not in arms(SIS.sweep(beta="0.5:1:4", jobs=1))
    verdicts = SIS.sweep(beta=[0.5, 1, 3], jobs=1).verdicts
    assert set(verdicts.query("arm == 'link'")["beta"]) == {0.5, 1}


def test_a_theory_that_cannot_fit_is_refused_with_its_size_before_any_run(priced, capsys):
    priced(seconds=0, size=5e15)
    assert "5,000,000.0 GB" in SIS.run().summary["left_out"]["link"]
    with pytest.raises(mm.InputError, match="With 12,345 variables, it needs about 5,000,000"):
        SIS.run(theories=["link"], replicates=50_000)
    with pytest.raises(SystemExit):
        main(["bifurcate", "network-sis", "--vary", "beta=0.1:1", "--theory", "link"])
    assert "5,000,000.0 GB" in capsys.readouterr().err


class Flat(mm.Flow):
    variables = ("I",)

    def derivative(self, time, state):
        return [0]


@pytest.mark.parametrize("name", ["network-sis", "network-sir"])
@pytest.mark.parametrize("vary", [None, {"beta": [0.6, 0.9]}])
def test_the_new_theories_rows_follow_those_that_a_run_without_them_has(name, vary):
    scenario = mm.load(name).set(network=SMALL, until=8, every=1, replicates=3, seed=1, beta=0.8, vary=vary)
    scenario = scenario.with_theory("flat", Flat)
    whole = scenario.run(theories="all", jobs=1)
    before = scenario.run(theories=[arm for arm in scenario.theories if arm not in NEW], jobs=1)
    for table in ("verdicts", "measures", "series"):
        old, new = getattr(before, table), getattr(whole, table)
        assert new.iloc[: len(old)].equals(old), table
        assert set(new["arm"].iloc[len(old) :]) == set(NEW)
    assert list(scenario.theories)[-4:] == ["flat", *NEW]


def test_a_users_arm_or_theory_keeps_its_name():
    result = SIS.run(arms={"usual": {}, "star": {"beta": 0.5}})
    assert result.summary["assumptions"]["star"] == "It is the model itself, with beta = 0.5."
    assert arms(result)[0] == "star"
    own = SIS.with_theory("link", Flat).run()
    assert arms(own)[4:] == ["link", "node", "star"]
    assert own.summary["variables"]["link"] == 1


def test_the_simplest_theory_that_holds_is_named_and_survives_saving(tmp_path):
    # On a regular graph, pair is within 1% of the agents' 0.615, and mean-field's 0.667 is 8% above.
    scenario = SIS.set({"network.nodes": 5000}, beta=0.75, until=40, replicates=10, measures="I")
    result = scenario.run(theories=["mean-field", "pair", "star"])
    assert advice(result).startswith("The best theory is star")
    assert advice(result).endswith("The simplest that holds is pair, with 5 variables.")
    # Two states; those and three kinds of link; and two states with 0 to 4 infected neighbours.
    assert glance_table(result)["variables"].tolist() == ["2", "5", "10"]
    mean_field, *_, tolerance = ladder_chart(result)["curves"]
    agents = result.verdicts["agents"].iloc[0]
    assert mean_field["x"] == [2]
    assert mean_field["y"] == pytest.approx([2 / 3 - agents], abs=1e-4)
    assert np.allclose(tolerance["y"], 0.05 * agents)
    again = mm.read(result.save(tmp_path / "out"))
    assert advice(again) == advice(result)
    assert "What a larger theory buys" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.validation
def test_one_very_fast_rule_does_not_let_in_a_theory_that_would_take_years():
    scenario = mm.load("network-sirs").set({"network.nodes": 200}, r=1e12, replicates=2, seed=1)
    assert "link" not in arms(scenario.run())
    with pytest.warns(UserWarning, match="too far above the others"):
        scenario.run(theories=["link"])
