"""The walk back through a run: from an operation's end to whatever held it, and on to what held that.

Every moment on the way is charged to one machine, as one kind of time. `trail.py` prepares what it reads.
"""

from typing import NamedTuple

import numpy as np

from sim.jit import helper, inlined, kernel
from sim.plant import ALWAYS, MAINTAINING, NOBODY, ROUNDING, SETTING_UP, Hours

# What the machine is doing. UNRELEASED is a wait for another order's release, and NOT_FREE one for the
# machine's `available_from`. The last three have a second kind after them, for `SETTING_UP`.
RELEASE, WORK, SETUP, QUEUE, UNRELEASED, MAINTENANCE, SUDDEN, DOWN, NOT_FREE, CLOSED = range(10)
CREW_BUSY, CREW_OFF, ALL_CLOSED, KINDS = range(10, 17, 2)
# The last axis of a run's times.
FREE, MAINTENANCE_BEGUN, MAINTAINED, SETUP_BEGUN, SET_UP, START, END, STOPPED_SHARE, FIELDS = range(9)


class Steps(NamedTuple):
    """By operation. A replan's piece may be `arriving` from work that is running, on `arrives_from`."""

    machine: np.ndarray
    order: np.ndarray
    previous: np.ndarray
    ahead: np.ndarray
    release: np.ndarray
    arriving: np.ndarray
    arrives_from: np.ndarray


class Workers(NamedTuple):
    """By machine. `crew` and the two after it are first by task. Timetables are those of `hours`."""

    hours: Hours
    timetable: np.ndarray
    unattended: np.ndarray
    crew: np.ndarray
    crew_timetable: np.ndarray
    # In which the machine or the crew has a shift.
    either_timetable: np.ndarray
    # The order that is running at a replan, and until when.
    running: np.ndarray
    running_until: np.ndarray
    # Where its windows begin among all the `downtime`, which has rows of (begin, end).
    first_down: np.ndarray
    downtime: np.ndarray


class Tally(NamedTuple):
    """Sums. A row is a scenario for critical paths, and otherwise the machine at which the order stands."""

    # By (row, machine, kind); and by (row, machine), whether a sublot had to wait for it.
    time: np.ndarray
    waited: np.ndarray
    # By (`QUEUE` or `UNRELEASED`, whether the order stands at another machine, machine, order ahead).
    behind: np.ndarray
    # By window of downtime.
    down: np.ndarray


class _Walker(NamedTuple):
    """Nothing before `since` is charged."""

    order: int
    stands_at: int
    row: int
    since: float


@helper
def _open_until(hours: Hours, table: int, time: float) -> float:
    horizon, period, _, each_period = hours.repeat[table]
    laps = max(0.0, np.ceil((time - horizon) / period))
    time -= laps * period
    window, last = hours.first[table], hours.first[table + 1] - 1
    while window < last:
        middle = (window + last) >> 1
        window, last = (window, middle) if hours.end[middle] > time else (middle + 1, last)
    to_come = hours.end[window] - min(max(time, hours.begin[window]), hours.end[window])
    return hours.worked[window] - to_come + laps * each_period


@inlined
def _open_time(hours: Hours, table: int, begin: float, end: float) -> float:
    if table == ALWAYS:
        return end - begin
    time = _open_until(hours, table, end) - _open_until(hours, table, begin)
    return end - begin if time > end - begin - ROUNDING * end else time * (time > ROUNDING * end)


@inlined
def _less_pauses(workers: Workers, tally: Tally, row: int, k: int, begin: float, end: float) -> float:
    """Charge a machine's downtime and closed hours, and return the rest."""
    rest = _open_time(workers.hours, workers.timetable[k], begin, end)
    paused = end - begin - rest
    for window in range(workers.first_down[k], workers.first_down[k + 1] if paused > 0 else 0):
        down = min(paused, min(end, workers.downtime[window, 1]) - max(begin, workers.downtime[window, 0]))
        if down > ROUNDING * end:
            tally.down[window] += down
            tally.time[row, k, DOWN] += down
            paused -= down
    tally.time[row, k, CLOSED] += paused * (paused > ROUNDING * end)
    return rest


@inlined
def _less_time_off(workers: Workers, time: np.ndarray, task: int, k: int, begin: float, end: float) -> float:
    """Charge the hours that a machine's crew does not work, and return the rest. `time` is by kind."""
    rest = _open_time(workers.hours, workers.crew_timetable[task, k], begin, end)
    if rest < end - begin:
        either = max(rest, _open_time(workers.hours, workers.either_timetable[task, k], begin, end))
        time[CREW_OFF + task] += either - rest
        time[ALL_CLOSED + task] += end - begin - either
    return rest


@inlined
def _charge(tally: Tally, walker: _Walker, k: int, order: int, kind: int, time: float) -> None:
    """What is work, setup or release to the order itself is a queue to any other."""
    if order != walker.order:
        kind = UNRELEASED if kind == RELEASE else QUEUE
        tally.behind[kind - QUEUE, int(k != walker.stands_at), k, order] += time
    tally.time[walker.row, k, kind] += time


@helper
def _running(workers: Workers, tally: Tally, walker: _Walker, k: int, order: int, until: float) -> None:
    """Work that was under way at a replan."""
    time = until - walker.since
    if not workers.unattended[k]:
        time = _less_pauses(workers, tally, walker.row, k, walker.since, until)
    _charge(tally, walker, k, order, WORK, time)


@helper
def _before_release(
    steps: Steps, workers: Workers, tally: Tally, walker: _Walker, op: int, end: float
) -> None:
    order = steps.order[op]
    if end <= walker.since:
        return
    if steps.arrives_from[op] != NOBODY:
        _running(workers, tally, walker, steps.arrives_from[op], order, end)
    else:
        kind = WORK if steps.arriving[op] else RELEASE
        _charge(tally, walker, steps.machine[op], order, kind, end - walker.since)


@inlined
def _before_free(workers: Workers, tally: Tally, walker: _Walker, k: int, free: float) -> None:
    until = max(walker.since, min(workers.running_until[k], free))
    tally.time[walker.row, k, NOT_FREE] += free - until
    if until > walker.since:
        _running(workers, tally, walker, k, workers.running[k], until)


@inlined
def _tasks(
    workers: Workers, tally: Tally, walker: _Walker, k: int, order: int, times: np.ndarray, end: float
) -> float:
    """An operation's setup and maintenance, back from `end`. Returns how far back that is."""
    time = tally.time[walker.row, k]
    for task in range(SETTING_UP, MAINTAINING - 1, -1):
        asked = max(walker.since, min(times[MAINTAINED if task == SETTING_UP else FREE], end))
        if asked == end:
            continue
        if workers.crew[task, k] == NOBODY:
            done = _less_pauses(workers, tally, walker.row, k, asked, end)
        else:
            begin = max(asked, min(times[SETUP_BEGUN if task == SETTING_UP else MAINTENANCE_BEGUN], end))
            time[CREW_BUSY + task] += _less_time_off(workers, time, task, k, asked, begin)
            done = _less_time_off(workers, time, task, k, begin, end)
        if task == SETTING_UP:
            _charge(tally, walker, k, order, SETUP, done)
        else:
            time[MAINTENANCE] += done
        end = asked
    return end


@inlined
def _down_since(workers: Workers, tally: Tally, walker: _Walker, k: int, end: float) -> float:
    """Where the order's own machine is down at `end`, it does not matter what that waits for."""
    for window in range(workers.first_down[k], workers.first_down[k + 1] if k == walker.stands_at else 0):
        begin = max(walker.since, workers.downtime[window, 0])
        if begin < end < workers.downtime[window, 1]:
            _less_pauses(workers, tally, walker.row, k, begin, end)
            return begin
    return end


@inlined
def _arrival(steps: Steps, run: np.ndarray, op: int) -> float:
    return steps.release[op] if steps.previous[op] < 0 else run[steps.previous[op], END]


@helper
def _walk(steps: Steps, workers: Workers, tally: Tally, walker: _Walker, run: np.ndarray, op: int) -> None:
    """Charge all the time from `walker.since` to an operation's end."""
    end = run[op, END]
    while end > walker.since:
        k, order, times, arrival = steps.machine[op], steps.order[op], run[op], _arrival(steps, run, op)
        # A line's log adds up the pauses in another order, so their end may pass the start by a rounding.
        ready = min(times[SET_UP], times[START])
        begin = min(max(walker.since, ready, arrival), end)
        paused_until = min(max(begin, times[START]), end) if workers.unattended[k] else end
        length = end - paused_until + _less_pauses(workers, tally, walker.row, k, begin, paused_until)
        tally.time[walker.row, k, SUDDEN] += length * times[STOPPED_SHARE]
        _charge(tally, walker, k, order, WORK, length * (1 - times[STOPPED_SHARE]))
        if ready > arrival:
            tally.waited[walker.row, k] = True
            end, op = _tasks(workers, tally, walker, k, order, times, begin), steps.ahead[op]
            if op < 0:
                _before_free(workers, tally, walker, k, end)
                return
        else:
            end = _down_since(workers, tally, walker, k, begin)
            if steps.previous[op] < 0:
                _before_release(steps, workers, tally, walker, op, end)
                return
            op = steps.previous[op]


@kernel
def follow(
    steps: Steps, workers: Workers, tally: Tally, runs: np.ndarray, last: np.ndarray, now: float, whole: bool
) -> None:
    """Charge each run's time from `now` to the end of its `last` operation.

    The `whole` critical path may leave that sublot for good. Otherwise each of the sublot's steps is walked
    back only as far as its arrival.
    """
    for s in range(len(runs)):
        op, order = last[s], steps.order[last[s]]
        if whole:
            _walk(steps, workers, tally, _Walker(order, NOBODY, s, now), runs[s], op)
        while op >= 0 and not whole:
            k, arrival = steps.machine[op], _arrival(steps, runs[s], op)
            _walk(steps, workers, tally, _Walker(order, k, k, max(now, arrival)), runs[s], op)
            if steps.previous[op] < 0:
                _before_release(steps, workers, tally, _Walker(order, k, k, now), op, arrival)
            op = steps.previous[op]
