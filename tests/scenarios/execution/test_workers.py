"""A study survives the death of its workers, whenever it comes."""

import os
import random
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import mesa
import psutil
import pytest
from processes import workers_of

import micromacro as mm

BALLAST = 100_000  # numbers, which make a result several times as large as a pipe holds


class Ballast(mm.HandWrittenModel):
    def build_state(self):
        self.level = self.rng.random()

    def compute_observables(self):
        return {"level": self.level}

    def census(self):
        return self.observe() | {"ballast": self.rng.random(BALLAST)}

    def advance_to(self, end):
        time.sleep(0.01)
        return True


def kill_at_random(done, killed):
    """Kill a worker soon after each time that one is seen to be in the middle of its work."""
    rng = random.Random(1)
    while len(killed) < 10 and not done.wait(0.01):
        with suppress(psutil.Error):
            for worker in workers_of(psutil.Process()):
                if worker not in killed and (worker.num_threads() > 1 or rng.random() < 0.001):
                    time.sleep(rng.uniform(0, 0.1))
                    worker.kill()
                    killed.append(worker)


@pytest.mark.validation
def test_many_kills_at_random_moments_with_large_results():
    scenario = mm.define(model=Ballast, until=1, every=1, replicates=300, seed=1)
    done, killed = threading.Event(), []
    killer = threading.Thread(target=kill_at_random, args=(done, killed))
    killer.start()
    try:
        result = scenario.run(jobs=2)
    finally:
        done.set()
        killer.join()
    assert len(killed) == 10
    assert result.series.equals(scenario.run(jobs=1).series)
    assert workers_of(psutil.Process()) == []


class DiesWhileSending(mesa.Model):
    """The first two of these to run in a worker write half of their result, and are killed."""

    def __init__(self, parent=0, size=1, rng=None):
        super().__init__(rng=rng)
        self.level = size * self.rng.random()
        self.datacollector = mesa.DataCollector({"level": "level"})
        if os.getpid() != parent and len(list(Path().glob("died-*"))) < 2:
            Path(f"died-{os.getpid()}").touch()
            if os.fork() == 0:  # a child that outlives it
                time.sleep(30)
                os._exit(0)
            Connection._send_bytes = half_a_message


def half_a_message(connection, message):
    os.write(connection.fileno(), len(message).to_bytes(4) + bytes(message[: len(message) // 2]))
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.timeout(120)
def test_a_worker_that_is_killed_in_the_middle_of_its_result():
    scenario = mm.define(model=DiesWhileSending, parameters={"parent": os.getpid()}, until=1, seed=1)
    result = scenario.sweep(size=[1, 2], replicates=3, jobs=2)
    assert len(list(Path().glob("died-*"))) >= 2
    assert result.series.equals(scenario.sweep(size=[1, 2], replicates=3, jobs=1).series)


class Broken(mm.Node):
    def rate(self, rule, partner):
        raise KeyError("no luck")


@pytest.mark.filterwarnings("ignore:The theories assume")
def test_an_error_in_a_worker_reaches_the_caller_with_its_place():
    with pytest.raises(KeyError, match="no luck") as raised:
        mm.load("network-sis").set({"network.nodes": 50}).with_agent(Broken).run(replicates=2, jobs=2)
    assert "in rate" in raised.value.__notes__[0]
