import asyncio
import signal

import pytest

import hybrid
from hybrid.running.clock import cancel_on_interrupt
from models.plan import to_plan
from tests.helpers import QUICK, line, problem_of

LINE = line(2, 3)
PLAN = to_plan(LINE, problem_of(LINE).plain_plan())
STUDY = QUICK | {"threads": 1}
WORK = {
    "evaluate": lambda **given: hybrid.evaluate(LINE, PLAN, **given),
    "report": lambda **given: hybrid.report(LINE, PLAN, **given),
    "compare": lambda **given: hybrid.compare(LINE, **STUDY, **given),
    "pareto": lambda **given: hybrid.pareto(LINE, **STUDY, **given),
    "sensitivity": lambda **given: hybrid.sensitivity(LINE, **STUDY, **given),
    "validate": lambda **given: hybrid.validate(LINE, **STUDY, **given),
    "reproduce": lambda **given: hybrid.reproduce(quick=True, **STUDY, **given),
}


def ctrl_c_once():
    presses = [signal.SIGINT]

    def progress(label, share):
        if presses and not label.startswith("Compiling"):
            signal.raise_signal(presses.pop())

    return progress


@pytest.fixture
def install():
    before = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda handler: signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_under_asyncio_leaves_a_plan_that_the_task_can_use(install):
    async def main():
        with pytest.raises(hybrid.Interrupted) as caught:
            hybrid.solve(LINE, progress=ctrl_c_once(), **QUICK)
        await asyncio.sleep(0)
        return caught.value.result

    try:
        assert asyncio.run(main()).interrupted
    except KeyboardInterrupt:
        pytest.fail("the task was cancelled")


@pytest.mark.parametrize("work", WORK)
def test_ctrl_c_stops_any_work_under_a_handler_that_only_takes_note(work, install):
    noted = []
    install(lambda number, frame: noted.append(number))
    with pytest.raises(KeyboardInterrupt):
        WORK[work](progress=ctrl_c_once())
    signal.raise_signal(signal.SIGINT)
    assert noted == [signal.SIGINT] * 2


def test_the_first_ctrl_c_cancels_and_the_second_raises(install):
    install(lambda number, frame: None)
    with cancel_on_interrupt() as cancel:
        signal.raise_signal(signal.SIGINT)
        assert cancel.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_an_ignored_signal_stays_ignored(install):
    install(signal.SIG_IGN)
    with cancel_on_interrupt() as cancel:
        signal.raise_signal(signal.SIGINT)
    assert not cancel.is_set()
