"""Null models of the Ginzburg-Landau field. No closure is known that predicts its statistics."""

import math
from typing import Any, ClassVar

import numpy as np

from ..theory import Flow, Theory


class NullModel(Flow):
    """The energy balance without gradients, closed by a fixed shape for the distribution of |u|."""

    kurtosis: ClassVar[float]
    mean_over_rms: ClassVar[float]

    variables = ("mean_power",)
    bounds = (0.0, np.inf)
    depends_on_time = False

    def derivative(self, time: float, state: np.ndarray) -> np.ndarray:
        return 2 * state * (self.params.R - self.params.gamma * self.kurtosis * state)

    def observe(self, state: np.ndarray) -> dict[str, Any]:
        amplitude = self.mean_over_rms * math.sqrt(max(state[0], 0))
        return {"mean_amplitude": amplitude, "mean_power": state[0], "kurtosis": self.kurtosis}

    def equations(self, latex: bool = False) -> str:
        if latex:
            return (
                rf"\frac{{d\rho}}{{dt}} = 2 R \rho - {2 * self.kurtosis:g} \gamma \rho^2, "
                r"\quad \rho = \langle |u|^2 \rangle"
            )
        return f"d rho/dt = 2 R rho - {2 * self.kurtosis:g} gamma rho^2, where rho is the mean of |u|^2."


class Uniform(NullModel):
    """The field is the same everywhere."""

    kurtosis, mean_over_rms = 1.0, 1.0


class Gaussian(NullModel):
    """The field is Gaussian noise, so |u| follows Rayleigh's law, and is so smooth that nothing diffuses."""

    kurtosis, mean_over_rms = 2.0, math.sqrt(math.pi) / 2


def theories(params: Any) -> dict[str, Theory | str]:
    return {"uniform": Uniform(params), "gaussian": Gaussian(params)}
