import multiprocessing
import os
import signal

import pytest

import hybrid
from hybrid.running.build import BUILD
from hybrid.studies import sweep
from hybrid.studies.runner import Runner, Task
from models.errors import warn, warnings_held
from tests.helpers import line
from tests.hybrid.studies.common import FIXED, LINE


def test_an_interrupted_study_resumes_and_a_changed_one_does_not(monkeypatch):
    simulated, simulate, stop_at = [], sweep.simulate, [90]

    def counted(instance, *given):
        if instance.costs.rework in stop_at:
            raise KeyboardInterrupt
        simulated.append(instance.costs.rework)
        return simulate(instance, *given)

    monkeypatch.setattr(sweep, "simulate", counted)
    with pytest.raises(KeyboardInterrupt):
        hybrid.sensitivity(LINE, "costs.rework=10,30,90", **FIXED)
    stop_at.clear()
    assert len(hybrid.sensitivity(LINE, "costs.rework=10,30,90", **FIXED).points) == 3
    assert simulated == [10, 30, 90]
    hybrid.sensitivity(line(3, 5, 1, costs={"split": 21}), "costs.rework=10", **FIXED)
    for change in ({"seed": 1}, {"scenarios": 2001}, {"fresh": True}):
        hybrid.sensitivity(LINE, "costs.rework=10", **FIXED | change)
    assert simulated[3:] == [10] * 4


def fragile(number) -> int:
    if number == 1:
        raise ValueError("unlucky")
    if number == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def test_a_failed_point_or_dead_process_loses_no_others():
    runner = Runner(threads=2)
    assert runner.run([Task(f"point {number}", fragile, (number,)) for number in range(4)], "") == [
        0,
        None,
        None,
        3,
    ]
    assert [failure.point for failure in runner.failures] == ["point 1", "point 2"]
    assert runner.failures[0].error == "ValueError: unlucky"


def doubled(number) -> int:
    return 2 * number


def study_in(folder):
    return Runner(threads=2, checkpoint=folder).run([Task("", doubled, (number,)) for number in range(3)], "")


def test_a_study_runs_inside_a_pool_of_daemons(tmp_path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(study_in, (tmp_path,)) == [0, 2, 4]


@pytest.mark.parametrize("part", ["hybrid's code", "numba"])
def test_a_point_is_not_reused_by_another_build(part, monkeypatch):
    task = Task("", doubled, (1,))
    before = task.key()
    monkeypatch.setitem(BUILD, part, "0")
    assert task.key() != before


def doubting(number: int) -> int:
    warn(f"doubt {number}")
    return number


def test_the_warnings_of_brief_tasks_reach_whoever_holds_the_caller_s():
    with warnings_held() as heard:
        Runner(2, brief=True).run([Task("a doubt", doubting, (n,), ()) for n in (1, 2)], "Doubts")
    assert sorted(heard) == ["doubt 1", "doubt 2"]
