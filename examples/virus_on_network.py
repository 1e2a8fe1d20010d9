"""Mesa's own virus_on_network beside a hand-written theory."""

from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

import micromacro as mm


class WellMixed(mm.Flow):
    """Everyone has the mean number of neighbours, always drawn afresh, and little happens in a step."""

    variables = ("Infected", "Susceptible", "Resistant")

    def derivative(self, time: float, state: list[float]) -> list[float]:
        p, (infected, susceptible, _) = self.params, state
        new = p.virus_spread_chance * p.avg_node_degree * infected * susceptible / p.num_nodes
        cured = p.virus_check_frequency * p.recovery_chance * infected
        return [new - cured, cured * (1 - p.gain_resistance_chance) - new, cured * p.gain_resistance_chance]


virus = mm.define(model=VirusOnNetwork, theories={"well-mixed": WellMixed}, until=200, replicates=6, seed=1)
virus = virus.set(num_nodes=150, initial_outbreak_size=30, recovery_chance=0.1, gain_resistance_chance=0)

if __name__ == "__main__":
    print(virus.sweep(avg_node_degree=[3, 6, 12, 24], virus_spread_chance=0.02))
