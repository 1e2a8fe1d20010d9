"""Feed mutated files to our parsers, under a memory cap. Prints all but a result or an InputError.

Usage: fuzzer.py ROUNDS SEED, in an empty folder.
"""

import gzip
import random
import resource
import signal
import sys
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
]


def rules(path):
    RuleSet.parse(path.read_bytes().decode(errors="replace")).rates({"a": 2.0, "b": 0.0})


def lightning(path):
    mm.load("ring-fire").set(lightning=path.read_bytes().decode(errors="replace"))


def scenario(path):
    loaded = mm.load(path)
    repr(loaded), loaded.to_toml(), loaded.loaded().system.check(loaded.settings)


def answers(path):
    course = read_course(STORED / "course")
    grades, strays = grading.grade(course, read_submissions(path, course))
    gradebook.save_grades(course, grades, strays, gradebook.free_folder(Path("graded"), None))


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


def main(rounds, seed):
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**31,) * 2)
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"No answer within a minute for {data!r}"))
    warnings.simplefilter("ignore")
    rng, path, faults = random.Random(seed), Path("input.toml"), {}
    for target, samples in TARGETS.items():
        for _ in range(rounds):
            path.write_bytes(data := mutated(rng.choice(samples), rng))
            signal.alarm(60)
            try:
                target(path)
            except mm.InputError:
                pass
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                faults[place.filename, place.lineno] = f"{data[:600]!r}\n{traceback.format_exc(-3)[-900:]}"
    sys.exit("\n".join(faults.values()) or 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
