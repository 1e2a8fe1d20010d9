"""An outbreak on a log of contacts, beside one on the same contacts averaged over time.

Run it with `micromacro run examples/contact_log.py`. For a log of your own, use
`mm.read_network("contacts.csv", time="when", duration=20)` in place of `meetings()`.
"""

import numpy as np

import micromacro as mm


def meetings(people: int = 5000, days: int = 100, length: int = 5) -> mm.Network:
    """Every `length` days, people are shuffled into teams of four, who all meet for that long."""
    rng = np.random.default_rng(1)
    first, second = np.triu_indices(4, 1)
    pairs, times = [], []
    for day in range(0, days, length):
        teams = rng.permutation(people).reshape(-1, 4)
        pairs.append(np.column_stack([teams[:, first].ravel(), teams[:, second].ravel()]))
        times.append(np.full(len(pairs[-1]), day))
    return mm.Network(people, np.concatenate(pairs), times=np.concatenate(times), duration=length)


scenario = mm.define(
    description="SIR among teams that change every five days, and on the same contacts averaged over time.",
    rules=["S + I -> I + I @ beta", "I -> R @ gamma"],
    parameters={"beta": 0.2, "gamma": 0.2},
    initial={"S": 0.98, "I": 0.02},
    network=meetings(),
    # The theories need fixed links, and they start from the first arm.
    arms={"averaged": {"network.averaged": True}, "in-time": {}},
    theories=["pair"],
    measures=[mm.Final("R"), mm.Peak("I")],
    until=100,
    seed=1,
)
