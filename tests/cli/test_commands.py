import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import micromacro as mm

FILE = """\
rules = ["S + I -> I + I @ beta", "I -> S @ gamma"]
parameters = { beta = 0.3, gamma = 1 }
initial = { S = 0.9, I = 0.1 }
network = { kind = "regular", nodes = 100 }
until = 2
"""


def refused(outcome, words):
    assert (outcome.status, outcome.out) == (2, "")
    shown = re.sub(r"Rule \d+ has a mistake.\n    .*\n +\^\n", "", outcome.err)
    (message,) = [line for line in shown.splitlines() if not line.startswith("Compiling")]
    assert message.startswith("Error: ")
    assert words in message
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set beta=-1", "beta = '-1' is not allowed. Give a finite number, at least 0"),
        ("--set beta=nan", "finite"),
        ("--set beta=inf", "finite"),
        ("--set beta=0,3", "'0,3'"),
        ("--set betta=1", "Did you mean 'beta'?"),
        ("--set nodes=10", "Did you mean 'network.nodes'?"),
        ("--set network.mean_degre=3", "Did you mean 'network.mean_degree'?"),
        ("--set network.kind=erdos", "erdos-renyi"),
        ("--set beta", "needs a key, = and a value"),
        ("--set beta=1 --set beta=2", "twice"),
        ("--set initial.X=0.1", "Unknown state in 'initial', 'X'"),
        ("--set initial.I=[Ann]", "Unknown node label 'Ann'"),
        ("--set initial.S=0.5 --set initial.I=0.3", "sum to 0.8"),
        ("--set initial.I=1e-9", "no node at all"),
        ("--set network.nodes=1e12", "at most 1,000,000,000"),
        ("--set network.nodes=1e9 --set network.mean_degree=2", "GB"),
        ("--until 1e9 --every 0.001", "the limit is 1,000,000"),
        ("--until 1e6 --every 1 --replicates 100000", "GB"),
        ("--until 1e14", "events"),
        ("--replicates 0", "at least 1"),
        ("--seed -1", "at least 0"),
        ("--jobs 0", "at least 1"),
        ("--engine fast", "auto, compiled, mesa"),
        ("--measure J", "Unknown observable 'J'"),
        ("--set theories=pairs", "Did you mean 'pair'?"),
        ("--network missing.csv", "There is no file"),
    ],
)
def test_bad_options_exit_2_with_one_message(command, arguments, words):
    refused(command("run", "network-sis", *arguments.split()), words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.3", "-0.3", "with beta = -0.3"),
        ("0.3", "nan", "finite"),
        ("0.3", "inf", "finite"),
        ("0.3", "true", "finite number"),
        ("0.3", "0,3", "not valid TOML"),
        ("until", "untill", "Did you mean 'until'?"),
        ("@ gamma", "@ gama", "Did you mean 'gamma'?"),
        ("@ gamma", "@ __import__('os').mkdir('x')", "not code"),
        ('"I -> S', '"J -> S', "Unknown state 'J'"),
        ("I -> S @", "I -> s @", "Did you mean 'S'?"),
        ("nodes = 100", "nodes = 100, seed = 1", "Move it above"),
        ("S = 0.9", "S = 0.8", "sum to 0.9"),
        ("gamma = 1", "gamma = 1, seed = 2", "'seed' is a setting"),
        ("initial = { S = 0.9, I = 0.1 }", "", "'initial' is missing"),
        ("until = 2", "format = 99", "Upgrade"),
        (FILE, "", "empty"),
    ],
)
def test_bad_files_exit_2_with_one_message(command, old, new, words):
    Path("s.toml").write_text(FILE.replace(old, new))
    refused(command("run", "s.toml"), words)


def test_an_unknown_scenario_gets_a_suggestion(command):
    refused(command("show", "network-sus"), "Did you mean 'network-sis'?")


def test_run_prints_verdicts_and_never_reuses_a_folder_unasked(command):
    Path("s.toml").write_text(FILE)
    for seed in (1, 2):
        outcome = command("run", "s.toml", "--seed", seed, "--set", "initial.I=0.3")
    assert outcome.status == 0
    assert "mean of I, t = 1 to 2" in outcome.out
    assert [mm.read(f"results/{name}").seed for name in ("s", "s-2")] == [1, 2]
    assert mm.read("results/s").series["value"][0] == 0.7
    assert "already holds a result" in command("run", "s.toml", "--out", "results/s").err


def test_show_prints_a_file_that_loads(command):
    Path("s.toml").write_text(command("show", "network-sirs", "--toml", "--set", "q=0.5").out)
    assert dict(mm.load("s.toml").params) == {"p": 0.3, "r": 1, "q": 0.5}


def test_users_text_is_neither_markup_nor_control_codes(command):
    Path("s.toml").write_text(FILE + r'name = "[/red] :smile: \u001b[2J"')
    assert command("show", "s.toml").out.startswith(r"[/red] :smile: \x1b[2J")


@pytest.mark.parametrize("arguments", [["list"], ["--help"], ["run", "--help"]])
def test_listing_and_help_import_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "micromacro", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"mesa", "numba", "pandas", "scipy", "matplotlib"}


def test_compiling_is_announced_once_and_an_ascii_terminal_copes(tmp_path):
    Path("n.csv").write_text("source,target\nZoë,李\n", encoding="utf-8")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONIOENCODING": "ascii"}
    first, second = (
        subprocess.run(
            [sys.executable, "-m", "micromacro", "network", "n.csv", *flags],
            env=environment, capture_output=True, text=True, check=True,
        )
        for flags in ([], ["--json"])
    )  # fmt: skip
    assert first.stderr.count("Compiling kernels") == 1
    assert r"Zo\xeb" in first.stdout
    assert (second.stderr, json.loads(second.stdout)["links"]) == ("", 1)


def test_progress_shows_on_request(capsys):
    mm.load("network-sis").run(until=1, replicates=2, progress=True)
    assert "Running" in capsys.readouterr().err
