"""The exact law of a rule set on a tiny graph, written without any of the package's code."""

from itertools import product

import numpy as np
from scipy import linalg, stats

PAW = [(0, 1), (1, 2), (2, 0), (2, 3)]


def generator(rules, states, links, nodes):
    """`rules` are (before, after, rate), with one letter for each state. A rate may depend on the nodes."""
    configurations = ["".join(c) for c in product(states, repeat=nodes)]
    matrix = np.zeros((len(configurations),) * 2)
    places = {1: [(n,) for n in range(nodes)], 2: links + [(b, a) for a, b in links]}
    for row, configuration in enumerate(configurations):
        for before, after, rate in rules:
            for place in places[len(before)]:
                if "".join(configuration[n] for n in place) == before:
                    new = list(configuration)
                    for n, state in zip(place, after, strict=True):
                        new[n] = state
                    value = rate(configuration, *place) if callable(rate) else rate
                    matrix[row, configurations.index("".join(new))] += value
                    matrix[row, row] -= value
    return configurations, matrix


def law(rules, states, start, time, links=PAW):
    configurations, matrix = generator(rules, states, links, len(start))
    return dict(zip(configurations, linalg.expm(matrix * time)[configurations.index(start)], strict=True))


def p_value(counts, chances):
    """Pearson's test, with rare configurations pooled. An impossible one that occurs gives 0."""
    if any(chances[configuration] < 1e-12 for configuration in counts):
        return 0
    total = sum(counts.values())
    common = [c for c, chance in chances.items() if chance * total >= 5]
    seen, expected = [counts[c] for c in common], [chances[c] * total for c in common]
    if total - sum(expected) > 1e-6:
        seen, expected = [*seen, total - sum(seen)], [*expected, total - sum(expected)]
    return stats.chisquare(seen, expected).pvalue
