"""A real scheduler and two worker processes on loopback, each in a folder of its own."""

import json
import logging
import os
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import dask
import mesa
import pandas as pd
import pytest
from distributed import Client
from processes import SWEEP, errors_of, started, sweeping, tables, wait_for_some_runs, wait_until

import micromacro as mm


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address, and the processes: the scheduler first."""
    file = tmp_path_factory.mktemp("scheduler") / "scheduler.json"

    def start(role, options):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        quiet = {
            "cwd": tmp_path_factory.mktemp(role),
            "stdout": subprocess.DEVNULL,
            "stderr": subprocess.DEVNULL,
        }
        return stack.enter_context(started("-m", f"distributed.cli.dask_{role}", *common, *options, **quiet))

    with ExitStack() as stack:
        processes = [start("scheduler", ["--port", 0, "--scheduler-file", file])]
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes += [start("worker", [address, "--no-nanny", "--nthreads", threads]) for threads in (1, 2)]
        with Client(address) as client:
            client.wait_for_workers(2)
        yield address, processes


@pytest.mark.validation
def test_the_tables_are_the_same_when_a_worker_is_killed_midway(cluster, undisturbed):
    address, (_, victim, _) = cluster
    with sweeping(f"--seed 1 --cluster {address} --out out") as process:
        wait_for_some_runs("out")
        victim.kill()
        assert not Path("out/summary.json").exists()
        process.communicate()
    assert process.returncode == 0
    assert tables("out") == undisturbed


@pytest.mark.validation
def test_a_lost_scheduler_is_reported_and_the_sweep_resumes_without_it(cluster, command, undisturbed):
    address, (scheduler, *_) = cluster
    with sweeping(f"--seed 1 --cluster {address} --out out") as process:
        wait_for_some_runs("out")
        scheduler.kill()
        errors = errors_of(process)
    assert process.returncode == 2
    assert errors.startswith("Error: The cluster was lost") and errors.count("\n") == 1
    assert command(*SWEEP.split(), "--jobs", 1, "--out", "out").status == 0
    assert tables("out") == undisturbed


@pytest.mark.filterwarnings("ignore:The theories assume")
def test_workers_need_neither_the_network_file_nor_the_agents_module(cluster, monkeypatch):
    Path("n.txt").write_text("".join(f"{n} {(n * n + 1) % 40}\n{n} {n + 1}\n" for n in range(40)))
    Path("my_agents.py").write_text(
        "import micromacro as mm\nSHARE = 0.5\n"
        "class Slow(mm.Node):\n"
        "    def rate(self, rule, partner): return SHARE * super().rate(rule, partner)\n"
    )
    monkeypatch.syspath_prepend(".")
    from my_agents import Slow

    sis = (
        mm.load("network-sis")
        .set(network="n.txt", until=4, replicates=3, seed=1, hysteresis=True)
        .with_agent(Slow)
    )
    with Client(cluster[0]) as client:
        remote = sis.sweep(beta=[0.5, 1], cluster=client)
        assert client.status == "running"
    pd.testing.assert_frame_equal(remote.series, sis.sweep(beta=[0.5, 1], jobs=1).series, check_exact=True)


def test_only_the_run_that_kills_its_worker_fails():
    class Deadly(mesa.Model):
        def __init__(self, dose=0, rng=None):
            super().__init__(rng=rng)
            self.dose, self.datacollector = dose, mesa.DataCollector({"dose": "dose"})

        def step(self):
            time.sleep(0.2 if self.dose == 1 else 0.6)  # so that others are at work when it strikes
            if self.dose == 1:
                os._exit(1)

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(n_workers=1, threads_per_worker=3, **options) as client,
        pytest.warns(UserWarning, match="failed"),
    ):
        result = mm.define(model=Deadly, until=1, replicates=1).sweep(dose=[0, 1, 2, 3], cluster=client)
    assert [run["stop"] for run in result.summary["runs"]] == ["until", "failed", "until", "until"]


def test_an_address_that_cannot_be_one_is_refused(command):
    refused = command(*SWEEP.split(), "--cluster", "nonsense://127.0.0.1", "--out", "out")
    assert refused.status == 2
    assert "No dask scheduler answers" in refused.err
    assert not Path("out").exists()
