"""Feed mutated files to our parsers and engines, under a memory cap. Prints all but InputErrors.

Usage: fuzzer.py ROUNDS SEED, in an empty folder.
"""

import gzip
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import psutil

import micromacro as mm
from micromacro.assignments import gradebook, grading
from micromacro.assignments.course import read_course
from micromacro.assignments.roster import read_roster
from micromacro.assignments.submissions import read_submissions
from micromacro.core.rules.rule_set import RuleSet

BUSY = []  # the population of the model that is running
STORED = Path(__file__).parent / "stored" / "format-1"
PIECES = [
    *"()[]{}<>,;|\t\n\r\"'#=@+-*/^.\\ \0é\u2028",
    *(
        "->",
        "rewire",
        "1e999",
        "-1",
        "0",
        "nan",
        "9" * 30,
        "9" * 5000,
        "true",
        "null",
        "(" * 400,
        "[" * 2000,
        "exp(",
    ),
    *(" cut", " join", "after ", "once(", "by=degree", "[old]", "n(", "share(", "min(", "t", "k", ">=", "=="),
]


def rules(path):
    RuleSet.parse(path.read_bytes().decode(errors="replace")).rates({"a": 2.0, "b": 0.0})


def models(path):
    """Run the rules briefly on a small network. The text decides the network's features and the engine."""
    rng = random.Random(data := path.read_bytes())
    ends = [rng.sample(range(6), 2) for _ in range(8)]
    keys = {"directed": rng.random() < 0.3, "groups": ["old", "young"] * 3}
    if rng.random() < 0.3:
        keys["weights"] = [rng.choice((0.1, 1, 3)) for _ in ends]
    if rng.random() < 0.3:
        keys |= {"times": [rng.random() for _ in ends], "duration": 0.3, "repeat": rng.random() < 0.5}
    parsed, network = RuleSet.parse(data.decode(errors="replace")), mm.Network(6, ends, **keys)
    initial = dict.fromkeys(parsed.states, 1 / len(parsed.states))
    engine = rng.choice(("compiled", "mesa"))
    model = mm.RuleModel(parsed, network, initial, a=2.0, b=0.0, engine=engine, every=0.75, rng=1)
    BUSY[:] = [model.population]
    for _ in range(3):
        model.step()
    assert model.population.counts.tolist() == [
        list(model.population.codes).count(x) for x in range(len(initial))
    ]
    assert model.network.frozen().degrees.tolist() == model.network.degrees.tolist()


def random_rate(rng, readings, depth=3):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice((*readings, *readings, "a", "b", "1", "0.5"))
    a, b = (random_rate(rng, readings, depth - 1) for _ in range(2))
    calls = [f"{name}({a})" for name in ("abs", "exp", "log", "sqrt", "sin", "cos", "tanh")]
    signs = [f"({a} {sign} {b})" for sign in (*"++-**/^<>", "<=", ">=")]
    return rng.choice([*calls, *signs, f"min({a}, {b})", f"max({a}, {b})"])


def random_rules(rng):
    """Rules of the right form, whose rates may well be out of range."""
    forms = ["S + I -> I + I @ {}", "I[old] -> R @ {}", "R -> S @ {}", "S + I -> S + (S|R) @ {} rewire"]
    forms += ["S + I[young] -> S + I @ {} cut", "S -> S + (I[old]|R) @ {} join"]
    readings = [("t",), ("t", "share(I)", "share(S[old])"), ("k", "n(I)", "n(S|R[old])")]
    rates = [
        " * ".join(random_rate(rng, own) for own in rng.sample(readings, rng.choice((1, 1, 2)))) for _ in "12"
    ]
    clocks = ["after gamma(mean={}, shape={})", "after lognormal(mean={}, sd={})", "after fixed({})"]
    clocks += [
        "after weibull(mean={}, shape={})",
        "once(at={}, share={})",
        "once(at={}, count={}, by=degree)",
    ]
    clock = rng.choice(clocks).format(random_rate(rng, (), 1), random_rate(rng, (), 1))
    return "\n".join([*(rng.choice(forms).format(rate) for rate in rates), f"I -> R @ {clock}"]).encode()


def lightning(path):
    mm.load("ring-fire").set(lightning=path.read_bytes().decode(errors="replace"))


def scenario(path):
    loaded = mm.load(path)
    repr(loaded), loaded.to_toml(), loaded.loaded().system.check(loaded.settings)


def answers(path):
    course = read_course(STORED / "course")
    grades, strays = grading.grade(course, read_submissions(path, course))
    with tempfile.TemporaryDirectory(dir=".") as home:  # a grading reads all the earlier ones beside it
        gradebook.save_grades(course, grades, strays, gradebook.free_folder(Path(home), None))


NETWORKS = [
    b'title\nsource;target;w\n"a";b;1\nb;c;2\n',
    b",a,b\na,0,1\nb,1,0\n",
    b"%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    b'*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n*Arcslist\n1 2 3\n',
    b'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    b'<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    gzip.compress(b"1 2\n2 3\n", mtime=0),
]
TARGETS = {
    rules: [b"S + I -> I + I @ a * (1 + b)^2\nI -> S @ exp(-a) / 10\nS + I -> S + (S|I) @ 1 rewire"],
    lightning: [b"gamma * (1 + amplitude * sin(frequency * t)) + sqrt(2) ^ tanh(t)"],
    scenario: [path.read_bytes() for path in sorted(STORED.glob("*.toml"))],
    mm.read_network: NETWORKS,
    read_roster: [b'Class\n\nFirst name;Last name;ID number\n"Zo\xc3\xab";A;007\nB;C;="08"\n', b"s1\ns2\n"],
    answers: [path.read_bytes() for path in (STORED / "answers").iterdir()],
    models: [random_rules(random.Random(seed)) for seed in range(5000)],
}


def mutated(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        start = rng.randrange(len(data) + 1)
        end, other = start + rng.choice((0, 1, 1, 3, 12)), rng.randrange(len(data) + 1)
        options = (
            b"",
            rng.choice(PIECES).encode(),
            rng.choice(PIECES).encode(),
            rng.randbytes(1),
            data[other : other + 20],
        )
        data = data[:start] + rng.choice(options) + data[end:]
    return data


class Busy(Exception):
    """A model that fires many rules is slow by right."""


def interrupt(data, started):
    if BUSY and BUSY[0].firings > 1000:
        raise Busy
    if time.monotonic() - started > 300:  # kernels may have to compile
        sys.exit(f"No answer within five minutes for {data!r}")


def main(rounds, seed):
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**31,) * 2)
    signal.signal(signal.SIGALRM, lambda *_: interrupt(data, started))
    warnings.simplefilter("ignore")
    rng, path, faults = random.Random(seed), Path("input.toml"), {}
    for target, samples in TARGETS.items():
        for _ in range(rounds):
            data, started = rng.choice(samples), time.monotonic()
            path.write_bytes(data := data if target is models and rng.random() < 0.5 else mutated(data, rng))
            BUSY.clear()
            signal.setitimer(signal.ITIMER_REAL, 1, 1)
            try:
                target(path)
            except (mm.InputError, Busy):
                pass
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                faults[place.filename, place.lineno] = f"{data[:600]!r}\n{traceback.format_exc(-3)[-900:]}"
    signal.alarm(0)
    sys.exit("\n".join(faults.values()) or 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
