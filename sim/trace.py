"""A plan's operations one by one: in a few scenarios, and summed up over many."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sim.draws import State
from sim.exact.batch import END, START, Log, Totals, Work, new_log
from sim.exact.events import links_of, new_agenda, time_by_events
from sim.exact.simulator import Simulator, is_timed_by_events
from sim.plant import ALWAYS, MAINTAINING, NOBODY
from sim.timeline import timeline

# Operations times scenarios that are held at once: of a whole log, and of a forecast's few fields.
LOG_ENTRIES = 500_000
_KEPT_ENTRIES = 8_000_000
QUANTILES = (0.05, 0.5, 0.95)
_RANGED = ("start", "end", "wear_before", "wear_after")
_AVERAGED = ("pm", "overhaul", "maintenance", "setup")


class Forecast(NamedTuple):
    """By operation, after a first axis of `QUANTILES` for `start`, `end` and the wear.

    The planned times are those of one run without chance, within all hours and crews. Runs and maintenance
    take their expected lengths, which on a line gives S0 of (6)-(8). A crew is not called for a fraction of
    a stop: its maintenance is planned whole where that is more likely than not, and otherwise left out.
    """

    scenarios: int
    planned_start: np.ndarray
    start: np.ndarray
    wear_before: np.ndarray
    wear_after: np.ndarray
    pm_chance: np.ndarray
    overhaul_chance: np.ndarray
    planned_end: np.ndarray
    end: np.ndarray


def trace(simulator: Simulator, work: Work, stream: State, scenarios: int) -> Log:
    """The first scenarios of a stream, as many of those asked for as memory allows."""
    count = min(scenarios, max(2, LOG_ENTRIES // work.operations.size)) if simulator.is_random else 1
    return simulator.log(work, stream, range(count))


def forecast(simulator: Simulator, work: Work, stream: State, scenarios: int) -> Forecast:
    """In memory that does not grow with the plan. For that, a large plant gets fewer scenarios."""
    if is_timed_by_events(simulator.line, work):
        scenarios = min(scenarios, _KEPT_ENTRIES // work.operations.size)
    # A point between two scenarios could lie in a machine's closed hours.
    has_hours = (simulator.plant.timetable != ALWAYS).any()
    parts = [
        (
            *(np.quantile(own, QUANTILES, 0, method="nearest" if has_hours else "linear") for own in ranged),
            *means,
        )
        for ranged, means in _pieces(simulator, work, stream, scenarios if simulator.is_random else 1)
    ]
    start, end, before, after, pm, overhaul, maintenance, setup = (
        np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)
    )
    planned_start, planned_end = _planned(simulator, work, maintenance, pm + overhaul, setup)
    return Forecast(scenarios, planned_start, start, before, after, pm, overhaul, planned_end, end)


def mean_lengths(simulator: Simulator, work: Work) -> np.ndarray:
    """Of each operation's run, with its sudden stops."""
    plant, operations = simulator.plant, work.operations
    return operations.time * plant.mean_stretch[operations.machine]


def _pieces(
    simulator: Simulator, work: Work, stream: State, count: int
) -> Iterator[tuple[Sequence[np.ndarray], Sequence[np.ndarray]]]:
    """For one stretch of operations after another: `_RANGED` by scenario, and the means of `_AVERAGED`."""
    size = work.operations.size
    if not is_timed_by_events(simulator.line, work):
        for log in simulator.logs(work, stream, range(count), max(1, LOG_ENTRIES // count)):
            yield [getattr(log, key) for key in _RANGED], [getattr(log, key).mean(0) for key in _AVERAGED]
        return
    # Events need the whole plan, so here the scenarios are taken a few at a time.
    ranged, sums = np.empty((len(_RANGED), count, size)), np.zeros((len(_AVERAGED), size))
    step = max(1, LOG_ENTRIES // size)
    for first in range(0, count, step):
        (log,) = simulator.logs(work, stream, range(count)[first : first + step], size)
        ranged[:, first : first + step] = [getattr(log, key) for key in _RANGED]
        sums += [getattr(log, key).sum(0) for key in _AVERAGED]
    yield list(ranged), list(sums / count)


def _planned(
    simulator: Simulator, work: Work, maintenance: np.ndarray, chance: np.ndarray, setup: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Starts and ends, from each operation's mean maintenance and the chance of any."""
    line, plant, operations = simulator.line, simulator.plant, work.operations
    if not is_timed_by_events(simulator.line, work):
        times = timeline(operations, line.free_at, maintenance + setup)
        return times.start[0], times.end[0]
    whole = np.divide(maintenance, chance, out=np.zeros_like(chance), where=chance > 0.5)
    pause = np.where(plant.crew[MAINTAINING, operations.machine] == NOBODY, maintenance, whole)
    spans = (pause.reshape(-1, 1), mean_lengths(simulator, work).reshape(-1, 1))
    links, log = links_of(line, plant, operations), new_log(operations.size, 1, with_tasks=True)
    totals, no_lot_ends = np.zeros((len(Totals._fields), 1)), np.empty((0, 1))
    time_by_events(plant, links, new_agenda(plant, links), spans, totals, no_lot_ends, log)
    return log[:, START, 0], log[:, END, 0]
