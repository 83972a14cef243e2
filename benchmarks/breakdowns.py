"""After a day's breakdown of the bottleneck: carrying on, a replan, and a solve that may move anything."""

import time
import warnings

import hybrid
from benchmarks.common import FRESH_SEED, Table, three_plants
from hybrid.replanning.history import history_of
from hybrid.replanning.outlook import outlook_of
from hybrid.replanning.template import expected_status
from models.calendar import moment_of
from models.orderings import longest_rise
from models.status import MachineStatus


def moved(old, new):
    """The steps that are on another machine, or out of their old order there."""
    count = 0
    for machine, queue in new.queues.items():
        was = list(dict.fromkeys((own.lot, own.step) for own in old.queues.get(machine, ())))
        now = list(dict.fromkeys((own.lot, own.step) for own in queue))
        count += len(now) - len(longest_rise([was.index(step) for step in now if step in was]))
    return count


warnings.simplefilter("ignore", hybrid.InputWarning)
table = Table(
    ("Plant", ""),
    ("Steps left", ""),
    ("Carrying on", "+.1%"),
    ("Replan", "+.1%"),
    ("Steps that it moves", ""),
    ("Steps that a solve moves", ""),
    ("Replan, s", ".0f"),
)
for instance, _ in three_plants():
    first = hybrid.solve(instance)
    history = history_of(instance, first)
    status = expected_status(history, first.evaluation.makespan.mean / 4)
    busiest = max(hybrid.report(instance, first).bottlenecks, key=lambda own: own.share_of_makespan).machine
    back = moment_of(status.time).replace(day=moment_of(status.time).day + 1).isoformat()
    status = status.replace(machines={busiest: MachineStatus(available_from=back)})
    began = time.perf_counter()
    result = hybrid.replan(instance, first, status)
    seconds, old = time.perf_counter() - began, outlook_of(history, status, [], [], []).rest.carrying_on
    free = hybrid.solve(result.remaining, start=old).plan
    carried, steady, best = (
        hybrid.evaluate(result.remaining, plan, seed=FRESH_SEED).evaluation.objective.mean
        for plan in (old, result.plan, free)
    )
    steps = len({(own.lot, own.step) for queue in old.queues.values() for own in queue})
    table.add(
        instance.name,
        steps,
        carried / best - 1,
        steady / best - 1,
        moved(old, result.plan),
        moved(old, free),
        seconds,
    )
