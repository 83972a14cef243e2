"""Whole weeks played in the simulator, with a replan every day against none."""

import argparse
import warnings

import numpy as np

import hybrid
from benchmarks.common import ROOT, Table
from models.objective import weights_for, with_reference
from models.plan import to_candidate
from sim.estimates import difference
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.streams import Stream
from tests.playing import played, status_at

DAYS = 5


def merged(instance, plan, operations, log, time, result):
    """The whole week's plan: what has started as it was, and the rest as replanned."""
    steps, lots = {}, [lot.name for lot in instance.lots]
    for step in plan.sequence:
        begun = (operations.lot == lots.index(step.lot)) & (log.start < time)
        started = set(zip(operations.rank[begun], operations.machine[begun], strict=True))
        if started:
            pieces = [new for new in result.plan.sequence if new.lot.split(" (sublot")[0] == step.lot]
            limits = {machine: list(own) for machine, own in step.wear_limits.items()}
            later = [(piece, n) for piece in pieces for n in range(len(piece.sublots))]
            for rank, (piece, n) in enumerate(later, len(step.sublots) - len(later)):
                for machine, own in (piece.wear_limits or {}).items():
                    if machine in limits and (rank, instance.machine_names.index(machine)) not in started:
                        limits[machine][rank] = own[n]
            steps[step.lot] = step.replace(wear_limits=limits)
    done = {change.lot for change in result.changes if change.change == "done"}
    # A started lot may have passed an earlier one that skips its machines, so their old order stays.
    held = done | {pin.lot for pin in result.remaining.pinned}
    new = {step.lot: step for step in result.plan.sequence}
    order = [step.lot for step in plan.sequence if step.lot in held]
    order += [name for name in new if name not in held and " (sublot" not in name]
    lots = [
        lot if lot.name in steps else lot.replace(release=max(time, *instance.working_times([lot.release])))
        for lot in instance.lots
    ]
    return instance.replace(lots=lots), plan.replace(
        sequence=[steps.get(name) or new[name] for name in order]
    )


def outcome(instance, plan, stream, weights):
    run = Simulator(line_of(instance)).run(to_candidate(instance, plan), stream, 1)
    return run.objective(weights)[0], run.makespan[0], run.cost[0], run.late_lots[0]


def week(instance, first, stream, weights, effort):
    """The outcome with daily replans, and the sum of the gains that they expected."""
    plan, expected = first.plan, 0.0
    for time in first.evaluation.makespan.mean * np.arange(1, DAYS) / DAYS:
        candidate = to_candidate(instance, plan)
        operations, log = played(instance, candidate, stream)
        result = hybrid.replan(
            instance, plan, status_at(instance, operations, log, time), effort=effort, scenarios=2000
        )
        expected += result.gain.mean * result.evaluation.objective.mean
        instance, plan = merged(instance, plan, operations, log, time, result)
    return *outcome(instance, plan, stream, weights), expected


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--weeks", type=int, default=30)
parser.add_argument("--effort", type=float, default=0.1)
options = parser.parse_args()
warnings.simplefilter("ignore", hybrid.InputWarning)
table = Table(
    *((title, "") for title in ("Week", "Objective", "Makespan", "Cost", "Late lots", "Expected gain"))
)
for name in ("week-4x12", "week-5x25"):
    instance = hybrid.load_instance(ROOT / "instances" / f"{name}.json")
    first = hybrid.solve(instance)
    instance, weights = with_reference(instance, first.reference), weights_for(instance, first.reference)
    streams = [Stream.REPORT.key(987, number) for number in range(options.weeks)]
    without = np.array([(*outcome(instance, first.plan, stream, weights), 0) for stream in streams])
    daily = np.array([week(instance, first, stream, weights, options.effort) for stream in streams])
    scales = [*without[:, :3].mean(axis=0) / 100, 1, without[:, 0].mean() / 100]
    changes = (
        difference(new / scale, old / scale)
        for new, old, scale in zip(daily.T, without.T, scales, strict=True)
    )
    units = ("%", "%", "%", "", "%")
    table.add(
        name,
        *(
            f"{gap.mean:+.2f}{unit} ± {gap.high - gap.mean:.2f}"
            for gap, unit in zip(changes, units, strict=True)
        ),
    )
