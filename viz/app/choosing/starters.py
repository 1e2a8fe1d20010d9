"""Texts to start from in the editor, and a short guide to what it takes.

A starter sets all its values, so that it is the same model from any scenario.
"""

STARTERS: dict[str, str] = {
    "An infection that returns (SIS)": """\
S + I -> I + I @ beta  # along each link
I -> S @ gamma

beta = 0.2
gamma = 1
initial.I = 0.02
network = { kind = "erdos-renyi", nodes = 2000, mean_degree = 10 }
until = 30
every = 0.05""",
    "Waiting times and a lockdown (SEIR)": """\
# From the day `start` until the day `end`, contacts fall by the share `drop`.
S + I -> E + I @ beta * (1 - drop * (t >= start) * (t < end))
E -> I @ after gamma(mean=latent, shape=3)
I -> R @ after gamma(mean=infectious, shape=3)

beta = 0.08
drop = { value = 0.8, min = 0, max = 1 }
start = 15
end = 40
latent = 2
infectious = 4
initial.I = 0.01
network = { kind = "regular", nodes = 5000, degree = 8 }
until = 120
every = 0.4""",
    "Vaccinating the old": """\
S + I -> I + I @ beta
I -> R @ gamma
S[old] -> V @ once(at=day, share=coverage)

beta = 0.06
gamma = 0.2
day = 5
coverage = 0.7
initial.I[young] = 0.01
network.groups = { young = 0.6, old = 0.4 }
network.contacts = [[8, 2], [3, 4]]
network.nodes = 5000
until = 60
every = 0.2""",
    "A threshold cascade": """\
# The undecided adopt once enough of their neighbours have.
U -> A @ n(A) / k >= threshold

threshold = { value = 0.18, min = 0, max = 1 }
initial.A = 0.01
network = { kind = "erdos-renyi", nodes = 5000, mean_degree = 4 }
until = 20
every = 0.05""",
    "Majority vote": """\
# Each follows most of its neighbours, and now and then changes its mind alone.
A -> B @ noise + (n(B) > k / 2)
B -> A @ noise + (n(A) > k / 2)

noise = 0.05
initial.A = 0.55
network = { kind = "regular", nodes = 2000, degree = 7 }
until = 30
every = 0.05""",
    "Avoiding the infected (rewire)": """\
S + I -> I + I @ beta
I -> S @ gamma
S + I -> S + (S) @ w rewire  # the S moves the link to another S

beta = 0.3
gamma = 1
w = 2
initial.I = 0.2
network = { kind = "erdos-renyi", nodes = 600, mean_degree = 10 }
until = 30
every = 0.05""",
    "Breaking and making links (cut, join)": """\
S + I -> I + I @ beta
I -> S @ gamma
S + I -> S + I @ caution cut
S -> S + (S) @ meeting join

beta = 0.4
gamma = 1
caution = 0.5
meeting = 0.3
initial.I = 0.05
network = { kind = "erdos-renyi", nodes = 600, mean_degree = 10 }
until = 40
every = 0.1""",
    "Foxes and rabbits (walkers)": """\
Rabbit -> Rabbit + Rabbit @ birth
Rabbit + Rabbit -> Rabbit @ crowding
Rabbit + Fox -> Fox + Fox @ predation
Fox -> 0 @ death
Rabbit -> Rabbit @ d hop
Fox -> Fox @ d hop

birth = 1
crowding = 0.1
predation = 1
death = 0.6
d = 2
walkers = 5000
initial.Fox = 0.2
network = { kind = "lattice", nodes = 2500 }
until = 40
every = 0.1""",
}

REFERENCE: list[tuple[str, str]] = [
    ("I -> R @ gamma", "a node changes by itself, at a rate"),
    ("S + I -> I + I @ beta", "a change along each link"),
    ("S -> I @ beta * (t < 30)", "t is the time; a comparison is 1 or 0"),
    ("S -> I @ beta * share(I)", "the share of all nodes in I"),
    ("S -> I @ n(I) / k", "neighbours in I, over all neighbours"),
    ("I -> R @ after gamma(mean=7, shape=4)", "a waiting time; also fixed(7), lognormal, weibull"),
    ("S -> V @ once(at=30, share=0.2)", "at one time, for a share or a count"),
    ("S + I -> S + (S|R) @ w rewire", "the S moves the link to an S or R"),
    ("S + I -> S + I @ w cut", "the link is removed"),
    ("S -> S + (S|R) @ a join", "the S gains a link to an S or R"),
    ("I[old] -> R @ gamma / 2", "a rule for one group"),
    ("I -> I @ d hop", "a walker steps to the next site"),
    ("S -> S + S @ b", "a walker gives birth"),
    ("I -> 0 @ d", "a walker dies"),
    ("beta = 0.3", "a parameter's value; also walkers, until, every"),
    ("initial.I = 0.05", "its share at the start; or initial.I.count = 3"),
    ('network.kind = "lattice"', "the network; also network.nodes and others"),
    ("network.groups = { young = 0.6, old = 0.4 }", "groups, and their shares"),
    ('observe.cases = "entered(I)"', "another curve to draw"),
]
