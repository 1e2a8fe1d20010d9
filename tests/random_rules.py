"""Seeded random rule sets on tiny networks, each with its text and its meaning, and samples of the agents."""

import random
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import combinations, permutations

import numpy as np
from whole_language import Case, Rule, TooLarge, agreement, exact_law

import micromacro as mm
from micromacro.agents.engines.asking.mesa_engine import MesaEngine
from micromacro.agents.engines.fast.compiled_engine import CompiledEngine
from micromacro.agents.engines.fast.stepwise_engine import StepwiseEngine
from micromacro.agents.engines.fast.weighted_engine import WeightedEngine
from micromacro.agents.engines.general.engine import GeneralEngine
from micromacro.core.rules.rule_set import RuleSet

STATES, GROUPS, UNTIL = "ABC", ("old", "young"), 1.5
LEVEL = 1e-5  # for each of some hundred comparisons

# X and Y stand for kinds, and are the last two arguments.
LOCAL = {
    "n(X)": lambda k, n, x, y: n(x),
    "(0.3 + n(X|Y) / k)": lambda k, n, x, y: 0.3 + (n(x, y) / k if k else 0),
    "(n(X) >= 0.5 * k)": lambda k, n, x, y: n(x) >= 0.5 * k,
    "(0.2 + 2 * (k == 2))": lambda k, n, x, y: 0.2 + 2 * (k == 2),
    "max(0.4, k - n(X))": lambda k, n, x, y: max(0.4, k - n(x)),
    "exp(n(X) - n(Y)) / (1 + k)": lambda k, n, x, y: np.exp(n(x) - n(y)) / (1 + k),
    "abs(n(X) - 1.3)^2": lambda k, n, x, y: abs(n(x) - 1.3) ** 2,
}
SMOOTH = {
    "(1 + sin(5 * t))": lambda t: 1 + np.sin(5 * t),
    "t^2": lambda t: t**2,
    "3 * exp(-2 * t)": lambda t: 3 * np.exp(-2 * t),
    "max(0, 3 * cos(4 * t))": lambda t: max(0, 3 * np.cos(4 * t)),
    "sqrt(t) / (0.2 + abs(t - 1))": lambda t: np.sqrt(t) / (0.2 + abs(t - 1)),
    "2 * (sin(6.283185307179586 * t) > 0)": lambda t: 2 * (t % 1 < 0.5),
}
STEPWISE = {
    "(1 - 0.8 * (t >= 0.5) * (t < 1.1))": lambda t: 1 - 0.8 * (0.5 <= t < 1.1),
    "2 * (t > 1)": lambda t: 2 * (t > 1),
    "(0.5 >= t)": lambda t: t <= 0.5,
}
SHARES = {
    "3 * share(X)": lambda t, share, x: 3 * share(x),
    "(0.2 + 2 * (share(X) < 0.3))": lambda t, share, x: 0.2 + 2 * (share(x) < 0.3),
    "(1 + cos(3 * t + 4 * share(X)))": lambda t, share, x: 1 + np.cos(3 * t + 4 * share(x)),
}
STEPS = (0.5, 1, 1.1)

IN_COPIES = ("smooth", "stepwise", "local", "after", "cut", "weights", "direction", "groups", "contacts")
"""These leave separate copies of a network independent."""
GLOBAL = ("share", "once", "by degree", "join", "rewire")
FAMILIES = {  # the features that it always has, those from which it draws, and the fast path for it
    "constant": (["once"], ["by degree", "rewire"], CompiledEngine),
    "stepwise": (["stepwise"], [], StepwiseEngine),
    "stepwise global": (["stepwise"], ["once", "by degree", "rewire"], StepwiseEngine),
    "weighted": (["weights"], [], WeightedEngine),
    "weighted global": (["weights"], ["once", "by degree"], WeightedEngine),
    "copies": ([], IN_COPIES, None),
    "global": ([], GLOBAL, None),
}


def _kind(rng, features):
    state = rng.choice(STATES)
    return f"{state}[{rng.choice(GROUPS)}]" if "groups" in features and rng.random() < 0.3 else state


def _with_rate(rng, features, rule, wanted=""):
    """`rule` has its text up to the '@'. Its rate gets the `wanted` feature, and perhaps others."""
    constant, x, y = rng.choice([0.6, 1, 1.7]), _kind(rng, features), _kind(rng, features)
    has = {own for own in sorted(features) if own == wanted or rng.random() < 0.25}
    texts, local, timed, shared = [str(constant)], lambda *_: 1, [], lambda *_: 1
    if "local" in has:
        text, local = rng.choice(list(LOCAL.items()))
        texts.append(text)
    for table in (table for name, table in (("smooth", SMOOTH), ("stepwise", STEPWISE)) if name in has):
        text, factor = rng.choice(list(table.items()))
        texts, timed = [*texts, text], [*timed, factor]
    if "share" in has:
        text, shared = rng.choice(list(SHARES.items()))
        texts.append(text)
    rate = " * ".join(rng.sample(texts, len(texts))).replace("X", x).replace("Y", y)
    return rule._replace(
        text=f"{rule.text} @ {rate} {rule.effect}".removesuffix(" change"),
        local=lambda k, n: constant * local(k, n, x, y),
        shared=lambda t, share: np.prod([factor(t) for factor in timed]) * shared(t, share, x),
        steps=STEPS if timed else (),
    )


def _rule(rng, features, wanted):
    first, second = _kind(rng, features), _kind(rng, features)
    new = rng.choice(STATES.replace(first[0], ""))
    targets = (_kind(rng, features), _kind(rng, features))
    choice = f"{first[0]} + ({'|'.join(targets)})"
    if wanted == "after":
        mean, shape = rng.choice([0.5, 1.2]), rng.choice([2, 2, 3])
        text = f"{first} -> {new} @ after gamma(mean={mean}, shape={shape})"
        return Rule(text, (first,), new, local=lambda k, n: shape / mean, stages=shape)
    if wanted in ("once", "by degree"):
        at, by = rng.choice([0, 0.5, 0.8, 1.25, UNTIL]), ", by=degree" if wanted == "by degree" else ""
        amount, number = rng.choice(
            [("count=1", lambda n: min(n, 1)), ("share=0.6", lambda n: round(0.6 * n))]
        )
        text = f"{first} -> {new} @ once(at={at}, {amount}{by})"
        return Rule(text, (first,), new, once=(at, number, bool(by)))
    if wanted == "join":
        rule = Rule(f"{first} -> {choice}", (first,), "", "join", targets)
    elif wanted == "rewire":
        rule = Rule(f"{first} + {second} -> {choice}", (first, second), "", "rewire", targets)
    elif wanted == "cut":
        rule = Rule(f"{first} + {second} -> {first[0]} + {second[0]}", (first, second), "", "cut")
    elif wanted == "link" or (wanted != "node" and rng.random() < 0.5):
        after = rng.choice([new + second[0], new + rng.choice(STATES), first[0] + new])
        after = new + second[0] if after == first[0] + second[0] else after
        rule = Rule(f"{first} + {second} -> {' + '.join(after)}", (first, second), after)
    else:
        rule = Rule(f"{first} -> {new}", (first,), new)
    return _with_rate(rng, features, rule, wanted)


def _case(rng, features, main):
    """A case, and its rule with the `main` feature. For one of the network, that is a rule on links."""
    nodes, directed = rng.choice([3, 4]), "direction" in features
    of_rules = sorted(features - {"weights", "direction", "groups", "contacts"})
    wanted = ["link", "link", "node", *of_rules, *["after"] * ("after" in features and rng.random() < 0.4)]
    rng.shuffle(wanted)
    rules = [_rule(rng, features, own) for own in wanted]
    pairs = list((permutations if directed else combinations)(range(nodes), 2))
    pairs = rng.sample(pairs, nodes - 1 + rng.randrange(2) + directed)
    spans = None
    if "contacts" in features:  # the first pair meets twice
        starts = [rng.choice([0, 0.25, 0.5]) for _ in pairs[1:]]
        spans = [(0, 0.25), *((own, own + rng.choice([0.25, 0.5, 0.625])) for own in starts), (0.5, 1)]
        pairs = [*pairs, pairs[0]]
    case = Case(
        rules=rules,
        start="".join(rng.choices(STATES, k=nodes)),
        links=[(*own, rng.choice([0.5, 2.5]) if "weights" in features else 1.0) for own in pairs],
        until=UNTIL,
        directed=directed,
        weighted="weights" in features,
        groups=(*GROUPS, *rng.choices(GROUPS, k=nodes - 2)) if "groups" in features else None,
        spans=spans,
        repeat=bool(spans) and rng.random() < 0.5,
    )
    return case, rules[wanted.index(main if main in wanted else "link")]


def _matters(case, chances, rule):
    """Whether the law would be far off without the rule."""
    other = exact_law(case._replace(rules=[own for own in case.rules if own is not rule]))
    return sum(abs(chances[outcome] - other[outcome]) for outcome in {*chances, *other}) > 0.4


@cache
def drawn(family, seed):
    """The features, a case and its law. The seeds take the optional features in turn as their main one.

    A case is drawn again if it is too large, has few likely outcomes, or hardly depends on its main feature.
    """
    rng, (always, optional, _) = random.Random(f"{family} {seed}"), FAMILIES[family]
    main = optional[seed % len(optional)] if optional else always[0]
    features = {*always, main, *rng.sample(optional, len(optional) // 3)}
    if family == "global":
        features |= {IN_COPIES[seed % len(IN_COPIES)], *rng.sample(IN_COPIES, 2)}
    while True:
        case, rule = _case(rng, features, main)
        with suppress(TooLarge):
            chances = exact_law(case, limit=400)
            if max(chances.values()) < 0.35 and _matters(case, chances, rule):
                return features, case, chances


def network_of(case, copies):
    size, rows = len(case.start), np.array(case.links)
    ends = (rows[:, :2].astype(int) + size * np.arange(copies)[:, None, None]).reshape(-1, 2)
    keys = {"weights": np.tile(rows[:, 2], copies)} if case.weighted else {}
    if case.spans:
        starts, stops = np.tile(np.array(case.spans, float).T, copies)
        keys |= {"times": starts, "duration": stops - starts, "repeat": case.repeat}
    groups = case.groups and case.groups * copies
    return mm.Network(size * copies, ends, directed=case.directed, groups=groups, **keys)


def outcomes(model, size):
    """Those of the copies in the model's network."""
    network = model.network
    states = np.array(model.rules.states)[model.population.codes].reshape(-1, size).tolist()
    ends = network.ends if network.directed else np.sort(network.ends)
    weights = [1.0] * len(ends) if network.weights is None else network.weights.tolist()
    links = [[] for _ in states]
    for (a, b), weight in zip(ends.tolist(), weights, strict=True):
        links[a // size].append((a % size, b - a + a % size, weight))
    assert all(len({link[:2] for link in own}) == len(own) for own in links), "a link is there twice"
    return Counter(zip(map("".join, states), map(frozenset, links), strict=True))


def sampled(case, copies, runs, every, **options):
    size, counts, network = len(case.start), Counter(), network_of(case, copies)
    rules = RuleSet.parse([rule.text for rule in case.rules], list(STATES))
    initial = {x: [n for n in range(size * copies) if case.start[n % size] == x] for x in STATES}
    for run in range(runs):
        model = mm.RuleModel(rules, network, initial, every=every, until=case.until, rng=run, **options)
        while model.running:
            model.step()
        counts += outcomes(model, size)
    return counts


def comparisons(seeds):
    """The family, the seed and the engine of each, given the number of seeds for each family."""
    return [
        (family, seed, engine)
        for family, own in seeds.items()
        for seed in own
        for engine in (FAMILIES[family][2], GeneralEngine, MesaEngine)
        if engine
    ]


def name_of(value):
    return getattr(value, "__name__", None)


def assert_exact(family, seed, engine, copies, runs):
    """It takes so many `copies` in one run, or so many `runs` if a rule is global. `mesa` gets fewer."""
    features, case, chances = drawn(family, seed)
    every = (UNTIL, 0.4, 7, 0.25)[(seed + len(engine.__name__)) % 4]
    if features.isdisjoint(GLOBAL):
        counts = sampled(case, copies // 12 if engine is MesaEngine else copies, 1, every, engine=engine)
    else:
        counts = sampled(case, 1, runs, max(every, 0.5), engine=engine)
    assert agreement(counts, chances) > LEVEL, case._replace(rules=[rule.text for rule in case.rules])
