"""The limits of containers and of Slurm's jobs, in a tree of cgroups as Linux shows it."""

from pathlib import Path

import pytest

from micromacro.core import memory

JOB = "system.slice/slurmstepd.scope/job_7"
LIMIT, IN_USE = 30_000_000_000, 29_990_000_000
TREES = {
    "Slurm, version 2": (
        f"0::/{JOB}/step_0/user/task_0\n",
        {
            f"{JOB}/memory.max": LIMIT,
            f"{JOB}/memory.stat": f"anon {IN_USE}\nfile 9000000",
            f"{JOB}/step_0/user/task_0/memory.max": "max",
            "system.slice/memory.max": 2 * LIMIT,
        },
    ),
    "Slurm, version 1": (
        "9:cpu,cpuacct:/\n4:memory:/slurm/uid_5/job_7/step_0\n0::/\n",
        {
            "memory/memory.limit_in_bytes": 2**63 - 4096,
            "memory/slurm/uid_5/job_7/memory.limit_in_bytes": LIMIT,
            "memory/slurm/uid_5/job_7/memory.stat": f"cache 9000000\ntotal_rss {IN_USE}",
        },
    ),
    "a container": ("0::/docker/1f2e\n", {"memory.max": LIMIT, "memory.stat": f"anon {IN_USE}"}),
}


@pytest.fixture
def groups(monkeypatch):
    monkeypatch.setattr(memory, "_OWN_GROUPS", Path("own"))
    monkeypatch.setattr(memory, "_GROUP_FOLDERS", Path("groups"))


@pytest.mark.parametrize(("own", "files"), TREES.values(), ids=TREES)
def test_the_tightest_limit_above_the_process_counts(groups, own, files):
    Path("own").write_text(own)
    for name, content in files.items():
        Path("groups", name).parent.mkdir(parents=True, exist_ok=True)
        Path("groups", name).write_text(f"{content}\n")
    assert memory.available_memory() == LIMIT - IN_USE


def test_without_groups_the_machine_sets_the_limit(groups):
    assert LIMIT - IN_USE < memory.available_memory() <= memory.psutil.virtual_memory().total
