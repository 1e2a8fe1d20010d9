"""Mesa's own virus_on_network beside a hand-written theory.

Run it for a sweep, or watch it with: micromacro app examples/virus_on_network.py
"""

from mesa.examples.basic.virus_on_network.agents import State, VirusAgent
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork
from mesa.visualization import Slider
from mesa.visualization.components import AgentPortrayalStyle

import micromacro as mm


class WellMixed(mm.Flow):
    """Everyone has the mean number of neighbours, always drawn afresh, and little happens in a step."""

    variables = ("Infected", "Susceptible", "Resistant")

    def derivative(self, time: float, state: list[float]) -> list[float]:
        p, (infected, susceptible, _) = self.params, state
        new = p.virus_spread_chance * p.avg_node_degree * infected * susceptible / p.num_nodes
        cured = p.virus_check_frequency * p.recovery_chance * infected
        return [new - cured, cured * (1 - p.gain_resistance_chance) - new, cured * p.gain_resistance_chance]


def agent_portrayal(agent: VirusAgent) -> AgentPortrayalStyle:
    colors = {State.SUSCEPTIBLE: "skyblue", State.INFECTED: "orangered", State.RESISTANT: "gray"}
    return AgentPortrayalStyle(color=colors[agent.state], size=50 if agent.state is State.INFECTED else 30)


model_params = {
    "avg_node_degree": Slider("Mean number of neighbours", 6, 2, 24, 1),
    "virus_spread_chance": Slider("Chance to infect a neighbour in a step", 0.02, 0.0, 0.1, 0.005),
    "gain_resistance_chance": Slider("Chance to be resistant after recovery", 0.0, 0.0, 1.0, 0.05),
}

virus = mm.define(model=VirusOnNetwork, theories={"well-mixed": WellMixed}, until=200, replicates=6, seed=1)
virus = virus.set(num_nodes=150, initial_outbreak_size=30, recovery_chance=0.1, gain_resistance_chance=0)
scenario = virus.set(avg_node_degree=6, virus_spread_chance=0.02)

if __name__ == "__main__":
    print(virus.sweep(avg_node_degree=[3, 6, 12, 24], virus_spread_chance=0.02))
