"""A quasi-cycle: the theory settles, and the agents go on ringing at the frequency that its noise gives."""

from collections.abc import Callable

from ....core.charts import Chart, chart, curve
from ...comparison.noise_measures import Spectrum, Variance
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results, charted, samples
from . import OWN, study

_SHOWN = 150  # units of time


def ringing(nodes: int, until: float, replicates: int) -> Scenario:
    return study(
        "network-sirs",
        network={"kind": "regular", "nodes": nodes, "degree": 6},
        p=0.5,
        q=0.25,
        until=until,
        every=0.5,
        replicates=replicates,
        theories=["mean-field", "pair"],
        measures=[Variance("I", start=100), Spectrum("I", start=100, quantity="peak")],
    )


def _studies(size: str) -> dict[str, Scenario]:
    sizes = {"tiny": (1000, 400, 3), "quick": (5000, 2100, 12), "paper": (10_000, 10_100, 24)}
    return {"ringing": ringing(*sizes[size])}


def _agents_over(theory: str, measure: str) -> Callable[[Results], Estimate]:
    def estimate(results: Results) -> Estimate:
        table = results["ringing"].measures
        rows = table[table["description"].str.contains(measure)].set_index("arm")
        return Estimate(*(rows.loc["agents", ["value", "low", "high"]] / rows.loc[theory, "value"]))

    return estimate


def _charts(results: Results) -> list[Chart]:
    result = results["ringing"]
    times, agents = samples(result, "I")
    early = times <= _SHOWN
    courses = [
        curve("agents, one run", times[early], agents[0, early], "main"),
        *(curve(arm, times[early], samples(result, "I", arm)[1][0, early]) for arm in ("mean-field", "pair")),
    ]
    spectra = [one["charts"][0] for one in result.outcome.diagnoses if "spectrum" in one["title"]]
    return [chart("time", "I", courses), *spectra]


FIGURES = [
    PublishedFigure(
        name="quasi-cycle",
        title="A quasi-cycle of SIRS, and its spectrum from the rules",
        source=OWN,
        method="SIRS at p = 0.5, r = 1 and q = 0.25 on a random regular graph of degree 6. The agents' "
        "variance and spectrum are taken from t = 100 on, and the theories' are those of the linear noise "
        "approximation.",
        studies=_studies,
        plot=charted(_charts),
        is_own=True,
        claims=[
            Claim("the agents' peak frequency over pair's", 1, _agents_over("pair", "peak"), 0.1),
            Claim("the agents' variance over pair's", 1, _agents_over("pair", "variance"), 0.1),
            Claim("the agents' variance over mean-field's", 1, _agents_over("mean-field", "variance"), 0.1),
        ],
    )
]
