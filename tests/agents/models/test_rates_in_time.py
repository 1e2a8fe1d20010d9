"""The hand-written agents with rates, where a user's rate is on only between two samples."""

import math

import pytest

import micromacro as mm

pytestmark = pytest.mark.filterwarnings("ignore:The theories assume")


def pulse(agent):
    return 2.0 * (0.25 <= agent.model.t < 0.55)


class Doomed(mm.Insect):
    def rate(self, rule, partner):
        return pulse(self) * (rule == "predation")

    def rate_ceiling(self, rule, partner):
        return 2.0 if rule == "predation" else None


class Seasonal(mm.Cell):
    def rate(self, rule, partner):
        return pulse(self) * (rule == "growth" and not self.tree)

    def rate_ceiling(self, rule, partner):
        return 2.0 * (not self.tree) if rule == "growth" else None


def test_insects_die_in_the_pulse():
    model = mm.load("budworm").set(omega=400, x0=1, every=1).with_agent(Doomed).model(rng=1)
    model.step()
    assert model.observe()["x"] == pytest.approx(math.exp(-0.6), abs=4 * 0.5 / math.sqrt(400))


def test_trees_grow_in_the_pulse():
    model = mm.load("ring-fire").set(sites=2000, every=1).with_agent(Seasonal).model(rng=1)
    empty = [cell for cell in model.agents if not cell.tree]
    model.step()
    left = sum(not cell.tree for cell in empty) / len(empty)
    assert left == pytest.approx(math.exp(-0.6), abs=4 * 0.5 / math.sqrt(len(empty)))


@pytest.mark.parametrize(
    ("name", "stock", "own"), [("budworm", mm.Insect, Doomed), ("ring-fire", mm.Cell, Seasonal)]
)
def test_without_a_ceiling_there_is_a_warning(name, stock, own):
    careless = type("Careless", (stock,), {"rate": own.rate})
    small = {"sites": 50} if name == "ring-fire" else {}
    model = mm.load(name).set(small, every=1).with_agent(careless).model(rng=1)
    with pytest.warns(UserWarning, match="changes with time alone"):
        model.step()
