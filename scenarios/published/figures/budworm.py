"""The insect outbreak's cusp and hysteresis."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...catalogue.budworm import scenario
from ...scenario import Scenario
from ..figure import Claim, Estimate, PublishedFigure, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOURCE = "The insect outbreak model, as a problem set on complex systems works it out."


def _cusp(size: str) -> dict[str, Any]:
    return {"folds": scenario().theories["ode"].bifurcate(k=(3, 20), r=(0.1, 0.8))}


def _cusp_at(name: str) -> Any:
    return lambda results: Estimate.exact(results["folds"].special_points[0].parameters[name])


def _plot_cusp(results: Results, figure: "Figure") -> None:
    plane, space = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, projection="3d")
    results["folds"].plot(ax=plane)
    plane.annotate("two stable states", (15, 0.42), ha="center")
    # The steady states solved for r, so that the folded surface is the graph of a function.
    k, share = np.meshgrid(np.linspace(3, 20, 80), np.linspace(0.07, 0.97, 160) ** 2)
    r = k * share / (1 + (k * share) ** 2) / (1 - share)
    space.plot_wireframe(
        k, np.where(r < 0.8, r, np.nan), k * share, color="0.6", linewidth=0.4, label="steady states"
    )
    for branch in results["folds"].branches:
        space.plot(
            *branch.parameters.values(), branch.observables["x"], color="#D55E00", linewidth=2, label="fold"
        )
    space.set(xlabel="k", ylabel="r", zlabel="x")
    space.locator_params(nbins=4)
    space.view_init(18, -25)
    space.set_box_aspect(None, zoom=0.85)  # pyright: ignore[reportArgumentType]
    space.legend(frameon=False, fontsize="small", loc="upper left")


def _loop_studies(size: str) -> dict[str, Scenario]:
    omega, points = {"tiny": (100, 7), "quick": (2000, 31), "paper": (20_000, 121)}[size]
    settings = {
        "until": 400,
        "every": 10,
        "replicates": 6,
        "seed": 1,
        "hysteresis": True,
        "theories": ["ode"],
    }
    return {"loop": scenario().set(settings, omega=omega, x0=0.3, vary={"r": f"0.32:0.62:{points}"})}


def _loop_theory(size: str) -> dict[str, Any]:
    return {"diagram": scenario().theories["ode"].bifurcate(r=(0.32, 0.62))}


def _jump(direction: str) -> Any:
    def estimate(results: Results) -> Estimate:
        """Halfway between the last point on one side of x = 2.5 and the first on the other."""
        final = (
            results["loop"]
            .curves("x")
            .query(f"direction == {direction!r}")
            .groupby(["r", "replicate"])
            .last()
        )
        high = final["value"].unstack() > 2.5
        return Estimate.from_replicates(
            [(high.index[~high[n]].max() + high.index[high[n]].min()) / 2 for n in high]
        )

    return estimate


def _plot_loop(results: Results, figure: "Figure") -> None:
    results["diagram"].plot(ax=results["loop"].plot(ax=figure.add_subplot(), theories=False))


FIGURES = [
    PublishedFigure(
        name="budworm-cusp",
        title="The insect outbreak's cusp, in the plane and in space",
        source=SOURCE,
        method="The curve of folds by continuation in k and r.",
        compute=_cusp,
        plot=_plot_cusp,
        claims=[
            Claim("the cusp lies at k = 3 sqrt(3)", 3 * 3**0.5, _cusp_at("k"), tolerance=5e-5),
            Claim("the cusp lies at r = 3 sqrt(3)/8", 3 * 3**0.5 / 8, _cusp_at("r"), tolerance=5e-6),
        ],
    ),
    PublishedFigure(
        name="budworm-hysteresis",
        title="Hysteresis of the insect outbreak at k = 10",
        source=f"{SOURCE} It has no individuals, so the claims are the folds of its ODE, accepted within 5%.",
        method="Individuals swept up and down in r. A jump is placed halfway between the two points around "
        "it.",
        studies=_loop_studies,
        compute=_loop_theory,
        plot=_plot_loop,
        paper_minutes=16,
        claims=[
            Claim("going up, the outbreak starts at this r", 0.559525, _jump("up"), tolerance=0.028),
            Claim("going down, it ends at this r", 0.383971, _jump("down"), tolerance=0.019),
        ],
    ),
]
