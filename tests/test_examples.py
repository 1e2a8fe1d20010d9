"""The examples of the manual run at a small size, and show what it says of them."""

import runpy
import tomllib
from pathlib import Path

import pytest

import micromacro as mm

ROOT = Path(__file__).parents[1]
FILES = ["lockdown.toml", "vaccination.toml", "cascade.toml", "majority.toml", "contact_log.py"]
SMALL = {"network.nodes": 3000}


def example(file, changes):
    return mm.load(ROOT / "examples" / file).set(changes, replicates=3)


def mean_course(result, observable, arm="agents", point=0):
    rows = result.series.query("arm == @arm and observable == @observable and point == @point")
    return rows.groupby("time")["value"].mean()


@pytest.mark.parametrize("file", FILES)
def test_the_manual_shows_its_rules_and_a_small_picture(file):
    page, picture = (ROOT / "docs/examples.md").read_text("utf-8"), f"pictures/{Path(file).stem}.png"
    assert f"(../examples/{file})" in page
    assert f"({picture})" in page
    assert (ROOT / "docs" / picture).stat().st_size < 80_000
    if file.endswith(".toml"):
        rules = tomllib.loads((ROOT / "examples" / file).read_text("utf-8"))["rules"]
        assert "\n".join(rules) in page


def test_a_second_wave_follows_the_lockdown():
    result = example("lockdown.toml", SMALL).run(jobs=1)
    for arm in ("agents", "pair"):
        ill = mean_course(result, "I", arm)
        assert min(ill.loc[:40].max(), ill.loc[60:].max()) > 3 * ill.loc[50]


def test_most_of_the_old_and_none_of_the_young_are_vaccinated():
    result = example("vaccination.toml", SMALL).run(jobs=1)
    vaccinated, left = (mean_course(result, name) for name in ("V[old]", "S[old]"))
    assert vaccinated.loc[14.5] == 0
    assert vaccinated.loc[15] / (vaccinated + left).loc[15] == pytest.approx(0.7, abs=0.001)
    assert mean_course(result, "V[young]").max() == 0


def test_the_cascade_needs_enough_first_adopters():
    # Bootstrap percolation with two of six neighbours tips at 1 - 4^7 / (5^4 * 3^3) = 0.029.
    result = example("cascade.toml", SMALL | {"vary": {"initial.A": [0.01, 0.06]}}).run(jobs=1)
    few, many = (mean_course(result, "A", point=point).iloc[-1] for point in (0, 1))
    assert few < 0.029
    assert many == 1


def test_noise_ends_the_majority():
    # Even mean-field loses the majority at q = 7/30, and at q = 0.1 the lead is near 1 - 2q.
    result = example("majority.toml", SMALL | {"vary": {"q": [0.1, 0.3]}}).run(jobs=1)
    calm, noisy = (mean_course(result, "lead", point=point).loc[50:].mean() for point in (0, 1))
    assert calm == pytest.approx(0.8, abs=0.05)
    assert noisy < 0.1


def test_averaging_the_log_overstates_the_outbreak():
    meetings = runpy.run_path(str(ROOT / "examples/contact_log.py"))["meetings"]
    log = meetings(people=1000)
    assert log.averaged().weights.sum() == pytest.approx(1000 * 3 / 2)  # three teammates at any time
    result = example("contact_log.py", {"network": log}).run(jobs=1)
    averaged, in_time = (mean_course(result, "R", arm).iloc[-1] for arm in ("averaged", "in-time"))
    assert averaged > in_time + 0.15
