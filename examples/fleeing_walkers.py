"""Your own Mesa agents in a Ginzburg-Landau field: walkers that flee high amplitude."""

import mesa
import numpy as np

from micromacro.spaces import CGLField

STEP = 0.01


class Walker(mesa.Agent):
    """Runs down the slope of |u|."""

    def __init__(self, model: "Flight") -> None:
        super().__init__(model)
        self.position = model.rng.uniform(0, model.field.side, 2)
        self.exposure = 0.0

    def step(self) -> None:
        field = self.model.field
        u = field.sample(self.position)
        uphill = (u.conjugate() * field.gradient(self.position)).real
        self.position = field.wrap(self.position - self.model.speed * STEP * uphill / np.hypot(*uphill))
        self.exposure += abs(u) * STEP


class Flight(mesa.Model):
    def __init__(self, speed: float, walkers: int = 30, rng: int | None = None) -> None:
        super().__init__(rng=rng)
        self.speed = speed
        self.field = CGLField.random(128, self.rng, side=15, theta=0.2)
        Walker.create_agents(self, walkers)

    def step(self) -> None:
        self.field.advance(STEP)
        self.agents.shuffle_do("step")


def exposure(speed: float, steps: int = 200) -> float:
    """The mean amplitude that the walkers met."""
    model = Flight(speed, rng=1)
    for _ in range(steps):
        model.step()
    return model.agents.agg("exposure", np.mean) / model.field.t


if __name__ == "__main__":
    print(f"Walkers that stand still meet |u| = {exposure(0):.2f}, and those that flee {exposure(60):.2f}.")
