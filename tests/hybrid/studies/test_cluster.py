import os
import signal
import sys
import time
import warnings
from pathlib import Path

import pytest

import hybrid
from hybrid.running.build import BUILD
from hybrid.studies.cluster import ClusterLost
from hybrid.studies.runner import Runner, Task
from tests.helpers import QUICK
from tests.hybrid.studies.common import LINE


def test_a_cluster_gives_the_local_results_even_when_a_worker_is_killed():
    vary, killed = "costs.rework=10:90:8", []
    local = hybrid.sensitivity(LINE, vary, threads=2, **QUICK)
    with start(2) as cluster, cluster.get_client() as client:
        workers = client.run(os.getpid)

        def kill_one_midway(label, share):
            if label.startswith("Points") and 0 < share < 1 and not killed:
                killed.append(min(workers.values()))
                os.kill(killed[0], signal.SIGKILL)

        remote = {"scheduler": cluster.scheduler_address, "fresh": True} | QUICK
        assert hybrid.sensitivity(LINE, vary, **remote) == local
        assert hybrid.sensitivity(LINE, vary, progress=kill_one_midway, **remote) == local
    assert killed


def start(workers, **settings):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        **settings,
    )


def slowly(number) -> int:
    time.sleep(0.3)
    return number


TASKS = [Task(f"point {number}", slowly, (number,)) for number in range(6)]


def pretend(part):
    if part:
        BUILD[part] = "0.1"
    else:
        sys.modules["hybrid.running.build"] = None


def test_a_worker_of_another_build_is_refused_and_nothing_of_it_is_kept():
    refusals = {"hybrid's code": "code is 0.1 there", "numpy": "numpy is 0.1 there", "": "another version"}
    with start(1) as cluster, cluster.get_client() as client:
        runner = Runner(scheduler=cluster.scheduler_address, checkpoint="kept")
        for part, message in refusals.items():
            client.run(pretend, part)
            with pytest.raises(hybrid.InputError, match=f"worker tcp://127.0.0.1.*{message}"):
                runner.run(TASKS, "")
    assert not list(Path("kept").iterdir())


@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
@pytest.mark.parametrize(("lost", "message"), [("workers", "no workers for 1 s"), ("scheduler", "was lost")])
def test_a_study_that_loses_its_cluster_fails_and_keeps_its_points(lost, message, monkeypatch):
    monkeypatch.setattr("hybrid.studies.cluster._WORKER_SECONDS", 1)
    with start(1, processes=False) as cluster:

        def lose(label, share):
            if label == "Points 2/6":
                cluster.scale(0) if lost == "workers" else cluster.close()

        runner = Runner(scheduler=cluster.scheduler_address, checkpoint="kept", progress=lose)
        with pytest.raises(ClusterLost, match=f"{message}.*points are kept in kept"):
            runner.run(TASKS, "Points")
    assert 2 <= len(list(Path("kept").iterdir())) < 6


def test_a_study_without_workers_says_so_and_goes_on_when_one_joins():
    with start(1, processes=False) as cluster, warnings.catch_warnings():
        said = []

        def lose(label, share):
            if label == "Points 1/6":
                cluster.scale(0)

        def answer(message, category, *details):
            if category is hybrid.InputWarning:
                said.append(str(message))
                # A worker that is still closing would count as the one that is asked for.
                while cluster.workers:
                    time.sleep(0.01)
                cluster.scale(1)

        warnings.showwarning = answer
        runner = Runner(scheduler=cluster.scheduler_address, progress=lose)
        assert runner.run(TASKS, "Points") == list(range(6))
    assert "no workers. Waiting up to 60 s" in said[0]
