"""What we assume of Mesa, on each version that is tested: its examples, its batches and its clock."""

import warnings

import mesa
import mesa.examples
import pandas as pd
import pytest

import micromacro as mm

needs_3_5 = pytest.mark.skipif(not hasattr(mesa.Model, "run_until"), reason="this came with Mesa 3.5")
SMALL = {"width": 12, "height": 12}
# For each example: what makes it small, a parameter, its two values, and what must then grow.
EXAMPLES = {
    "BoidFlockers": ({}, "population_size", [10, 20], "count"),
    "BoltzmannWealth": ({}, "n", [2, 100], "Gini"),
    "ConwaysGameOfLife": (SMALL, "initial_fraction_alive", [0, 0.4], "mean_state"),
    "EpsteinCivilViolence": (SMALL | {"citizen_vision": 2, "cop_vision": 2}, "legitimacy", [0, 1], "quiet"),
    "MultiLevelAllianceModel": ({}, "n", [5, 20], "count"),
    "PdGrid": ({"height": 12}, "width", [3, 30], "Cooperating_Agents"),
    "Schelling": (SMALL, "density", [0.2, 0.9], "population"),
    "SugarscapeG1mt": ({}, "initial_population", [10, 80], "#Traders"),
    "VirusOnNetwork": ({"num_nodes": 40}, "initial_outbreak_size", [1, 30], "Infected"),
    "WolfSheep": (SMALL, "initial_sheep", [5, 200], "Sheep"),
}


def test_every_example_is_listed():
    assert sorted(EXAMPLES) == sorted(mesa.examples.__all__)


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Random number generator not specified")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_takes_parameters_and_its_replicates_differ_and_repeat(name):
    small, key, values, observable = EXAMPLES[name]
    example = mm.define(model=getattr(mesa.examples, name), parameters=small, until=2, replicates=2, seed=1)
    series = example.sweep({key: values}, jobs=1).series
    low, high = series[series["observable"] == observable].groupby("point")["value"].mean()
    assert low < high
    first, second = (rows["value"].dropna().tolist() for _, rows in series.groupby("replicate"))
    assert first != second
    pd.testing.assert_frame_equal(example.sweep({key: values}, jobs=1).series, series, check_exact=True)


@needs_3_5
def test_a_scenario_of_ones_own_reaches_the_workers():
    from mesa.experimental.scenarios import Scenario

    class Prices(Scenario):
        price: float = 2.0

    class Shop(mesa.Model):
        def __init__(self, scenario: Prices, sold=1):
            super().__init__(scenario=scenario)
            reporters = {"takings": lambda _: sold * scenario.price, "luck": lambda shop: shop.rng.random()}
            self.datacollector = mesa.DataCollector(reporters)

    shop = mm.define(model=Shop, until=1, replicates=2, seed=1).set(sold=3)
    result = shop.sweep(price=[1, 5], jobs=2)
    assert result.curves("takings").groupby("price")["value"].mean().to_dict() == {1: 3, 5: 15}
    assert result.curves("luck").query("point == 0")["value"].is_unique
    with pytest.raises(mm.InputError, match="Did you mean 'price'"):
        mm.define(model=Shop, parameters={"prise": 1})


@needs_3_5
def test_keywords_that_fill_the_scenario_and_subclasses_that_pass_them_on():
    from mesa.experimental.scenarios import Scenario

    class Herd(mesa.Model):
        def __init__(self, scenario=None, pairs=5):
            super().__init__(scenario=scenario or Scenario(animals=2 * pairs, legs=4))
            self.datacollector = mesa.DataCollector({"x": lambda m: m.scenario.animals * m.scenario.legs})

    class Flock(Herd):
        def __init__(self, **keywords):
            super().__init__(**keywords)

    def legs(model, **parameters):
        return mm.define(model=model, until=1, replicates=1).run(**parameters).series["value"][0]

    assert [legs(Herd), legs(Herd, pairs=50), legs(Herd, pairs=50, legs=2)] == [40, 400, 200]
    assert [legs(Herd, animals=3), legs(Flock), legs(Flock, legs=2)] == [12, 40, 20]
    assert mm.define(model=Flock, parameters={"pairs": 1}).model().scenario.animals == 2


def batch(scenario, parameters=None, **keywords):
    """The share of infected nodes at the end of each run."""
    rows = mesa.batch_run(scenario.model, parameters or {}, max_steps=5, display_progress=False, **keywords)
    return [row["I"] for row in rows]


@pytest.fixture
def sis():
    return mm.load("network-sis").set({"network.nodes": 2000}, beta=0.5, every=1)


@pytest.mark.filterwarnings("ignore:.*iterations.*:DeprecationWarning")
def test_a_batch_that_repeats_one_run_gets_a_warning(sis):
    with pytest.warns(UserWarning, match="batch_run repeats one and the same run"):
        assert len(set(batch(sis.set(seed=1), iterations=3))) == 1
    with warnings.catch_warnings(action="error", category=UserWarning):
        for _ in range(2):
            assert len(set(batch(sis.set(seed=1), {"beta": [0, 1]}))) == 2
        assert sis.set(seed=1).model().observe() == sis.set(seed=1).model().observe()


def test_the_seeds_that_the_warning_advises_give_different_runs(sis):
    seeds = {"rng": [1, 2, 3]}
    with warnings.catch_warnings(action="error", category=UserWarning):
        old = mesa.__version__.startswith("3.3")
        assert len(set(batch(sis.set(seed=1), seeds) if old else batch(sis.set(seed=1), **seeds))) == 3


@needs_3_5
def test_mesas_clock_is_ours_when_a_step_is_a_unit_of_time(sis):
    model, times = sis.model(rng=1), []

    def ring():
        times.append(model.t)

    with warnings.catch_warnings(action="error", category=UserWarning):
        model.schedule_event(ring, at=2)
        model.run_until(4)
    assert (times, model.t) == ([2], 4)


@needs_3_5
@pytest.mark.parametrize(("every", "time"), [(0.5, 4), (1, 2.5)])
def test_mesas_clock_warns_where_it_is_not_ours(sis, every, time):
    model = sis.set(every=every).model(rng=1)
    with pytest.warns(UserWarning, match="schedule_event counts steps"):
        model.schedule_event(model.observe, at=time)
    with pytest.warns(UserWarning, match="run_until counts steps"):
        model.run_until(time)
    assert model.t == 2
