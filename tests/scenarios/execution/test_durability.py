"""Whatever cuts a sweep short, the same command ends with the tables of an undisturbed one."""

import os
import resource
import signal
from pathlib import Path

import pandas as pd
import pytest
from processes import (
    SWEEP,
    errors_of,
    is_gone,
    started,
    sweeping,
    tables,
    wait_for_some_runs,
    wait_until,
    workers_of,
)

import micromacro as mm


def resume(command, options):
    assert command(*SWEEP.split(), *options.split()).status == 0
    return mm.read("out").summary["runs_reused"]


@pytest.mark.validation
def test_after_kill_9_on_two_workers(command, undisturbed):
    with sweeping("--seed 1 --jobs 2 --out out") as process:
        wait_for_some_runs("out")
        workers = workers_of(process)
        process.kill()
        wait_until(lambda: all(map(is_gone, workers)))
    assert len(workers) == 2
    with pytest.raises(mm.InputError, match="not finished"):
        mm.read("out")
    assert 0 < resume(command, "--seed 1 --jobs 2 --out out") < 48
    assert tables("out") == undisturbed


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.validation
def test_after_ctrl_c(command, undisturbed, jobs):
    def heed_ctrl_c():  # a test run in the background would pass on its own deafness
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with sweeping(f"--seed 1 --jobs {jobs} --out out", preexec_fn=heed_ctrl_c) as process:
        wait_for_some_runs("out")
        os.killpg(process.pid, signal.SIGINT)
        errors = errors_of(process)
    assert (process.returncode, errors) == (
        130,
        "Interrupted. Finished runs are kept: the same command resumes.\n",
    )
    assert 0 < resume(command, "--seed 1 --jobs 1 --out out") < 48
    assert tables("out") == undisturbed


@pytest.mark.validation
def test_a_dead_worker_costs_nothing(undisturbed):
    with sweeping("--seed 1 --jobs 2 --out out") as process:
        wait_for_some_runs("out")
        workers_of(process)[0].kill()
        errors = errors_of(process)
    assert (process.returncode, errors) == (0, "")
    assert tables("out") == undisturbed


@pytest.mark.validation
def test_after_a_full_disk(command, undisturbed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    with sweeping("--seed 1 --jobs 1 --out out", preexec_fn=limit_files) as process:
        errors = errors_of(process)
    assert process.returncode == 2
    assert errors.startswith("Error: out cannot be written") and errors.count("\n") == 1
    assert 0 < resume(command, "--seed 1 --jobs 1 --out out") < 48
    assert tables("out") == undisturbed


@pytest.mark.validation
def test_a_second_process_is_refused_and_harms_nothing(command, undisturbed):
    with sweeping("--seed 1 --jobs 1 --out out") as process:
        wait_for_some_runs("out")
        process.send_signal(signal.SIGSTOP)
        for arguments in (SWEEP, "run network-sis"):
            refused = command(*arguments.split(), "--overwrite", "--out", "out")
            assert refused.status == 2
            assert "in use by another sweep" in refused.err
        process.send_signal(signal.SIGCONT)
        process.communicate()
    assert tables("out") == undisturbed


SMALL = "sweep network-sis --jobs 1 --until 4 --set network.nodes=200"


@pytest.mark.validation
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("--vary beta=0.1,0.2 --seed 2", "its seed is 1, not 2"),
        ("--vary beta=0.1,0.2 --set gamma=2", "its gamma is 1.0, not 2.0"),
        ("--vary beta=0.1,0.2 --engine mesa", "its engine is 'compiled', not 'mesa'"),
        ("--vary beta=0.1,0.2 --replicates 1", "it has 2 replicates"),
        ("--vary beta=0.1,0.3", "points that this sweep lacks"),
        ("--vary gamma=0.1,0.2", "varied keys"),
    ],
)
def test_a_different_study_is_refused_unless_it_may_overwrite(command, change, words):
    base = [*SMALL.split(), "--replicates", 2, "--out", "out"]
    command(*base, "--vary", "beta=0.1,0.2", "--seed", 1)
    before = Path("out/series.csv").read_bytes()
    refused = command(*base, *change.split())
    assert refused.status == 2
    assert "holds a different study" in refused.err and words in refused.err
    assert Path("out/series.csv").read_bytes() == before
    assert command(*base, *change.split(), "--overwrite").status == 0
    pd.testing.assert_frame_equal(mm.read("out").series, mm.load("out").run(jobs=1).series)


def test_an_unseeded_sweep_finds_its_folder_and_seed_and_may_grow(command):
    command(*SMALL.split(), "--vary", "beta=0.1,0.3", "--replicates", 2)
    command(*SMALL.split(), "--vary", "gamma=1,2", "--replicates", 2)
    command(*SMALL.split(), "--vary", "beta=0.1:0.3:3", "--replicates", 3)
    assert sorted(path.name for path in Path("results").iterdir()) == [
        "network-sis-sweep",
        "network-sis-sweep-2",
    ]
    grown = mm.read("results/network-sis-sweep")
    assert grown.summary["runs_reused"] == 4
    pd.testing.assert_frame_equal(grown.series, grown.scenario.run(jobs=1).series, check_exact=True)


def test_a_changed_network_file_is_a_different_study():
    for links in ("1 2\n2 3\n3 4\n", "1 2\n2 3\n2 4\n"):
        Path(f"{len(list(Path().glob('*.txt')))}.txt").write_text(links)
    sis = mm.load("network-sis").set(initial={"I": [1]}, replicates=2, until=1)
    sis.set(network="0.txt").sweep(beta=[1], jobs=1, out="out")
    with pytest.raises(mm.InputError, match="its network.file is"):
        sis.set(network="1.txt").sweep(beta=[1], jobs=1, out="out")


@pytest.mark.filterwarnings("ignore:The theories assume")
def test_a_changed_agent_class_is_a_different_study():
    sis = mm.load("network-sis").set({"network.nodes": 50}, replicates=1, until=1)
    first, second = (type("Mine", (mm.Node,), {"rate": rate}) for rate in (lambda *_: 1, lambda *_: 2))
    sis.with_agent(first).sweep(beta=[1], out="out")
    assert sis.with_agent(first).sweep(beta=[1], out="out").summary["runs_reused"] == 1
    with pytest.raises(mm.InputError, match="its code is"):
        sis.with_agent(second).sweep(beta=[1], out="out")


class Fragile(mm.Node):
    def rate(self, rule, partner):
        if self.model.beta == 0.2 and Path("broken").exists():
            raise ZeroDivisionError("=no luck")
        if self.model.beta == 0.4:
            os._exit(1)
        return super().rate(rule, partner)


@pytest.mark.filterwarnings("ignore:The theories assume")
def test_failing_runs_are_recorded_do_not_end_the_rest_and_are_tried_again():
    sis = mm.load("network-sis").set({"network.nodes": 50}, replicates=1, until=1, seed=1).with_agent(Fragile)
    Path("broken").touch()
    with pytest.warns(UserWarning, match="2 of 4 runs failed.*beta = 0.2: ZeroDivisionError: =no luck"):
        result = sis.sweep(beta=[0.1, 0.2, 0.4, 0.5], jobs=2, out="out")
    assert [run["stop"] for run in result.summary["runs"]] == ["until", "failed", "failed", "until"]
    assert "worker process died" in result.summary["runs"][2]["error"]
    assert set(result.verdicts["beta"]) == {0.1, 0.5}
    Path("broken").unlink()
    summary = sis.sweep(beta=[0.1, 0.2, 0.5], jobs=1, out="out", overwrite=True).summary
    assert (summary["runs_reused"], summary["runs_failed"]) == (2, 0)


def test_the_exit_status_shows_a_failed_run():
    # Only building the network shows that it has no node 150.
    options = "--vary network.nodes=200,100 --set initial.I=[150] --set initial.S=1 --replicates 2 --jobs 1"
    with started("-m", "micromacro", "sweep", "network-sis", *options.split(), "--out", "out") as process:
        errors = errors_of(process)
    assert process.returncode == 1
    assert "2 of 4 runs failed" in errors
    assert mm.read("out").summary["runs_failed"] == 2
