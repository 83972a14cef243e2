"""A plant's plans as the searches take them and as users get them."""

import numpy as np

from hybrid.search.problem import Problem, Steady
from models.pieces import in_hand
from models.plan import Candidate, obeying_pins
from models.queues import Queued
from sim.policy import with_limits
from sim.streams import Stream
from sim.trace import trace

_ORDERING_SCENARIOS, _FREEZING_SCENARIOS = 16, 2_000


def with_queues(problem: Problem, plan: Candidate) -> Candidate:
    """The same plan, with its operations listed by their mean ends, and with the start plan's locks."""
    return _listed(problem, plan)[0]


def _listed(problem: Problem, plan: Candidate) -> tuple[Candidate, list[int]]:
    """Also the lots, in the order in which they start."""
    work = problem.simulator.work(plan)
    own = work.operations
    columns = (part.tolist() for part in (own.lot, own.rank, own.step, own.machine))
    entries = plan.queues or tuple(map(Queued, *columns))
    if locks := {entry[:3] for entry in (problem.start.queues if problem.start else ()) if entry.locked}:
        entries = tuple(entry._replace(locked=entry[:3] in locks) for entry in entries)
    log = trace(problem.simulator, work, Stream.CALIBRATE.key(problem.seed), _ORDERING_SCENARIOS)
    by_start, by_end = (np.argsort(times.mean(axis=0), kind="stable") for times in (log.start, log.end))
    return plan._replace(queues=tuple(entries[n] for n in by_end)), list(
        dict.fromkeys(own.lot[by_start].tolist())
    )


def presented(problem: Problem, plan: Candidate) -> Candidate:
    """With queues only where `sequence` does not say it all. With overtaking, that is in order of starts."""
    if not problem.by_queues:
        return plan
    (plan, order), plant, sizes = _listed(problem, plan), problem.simulator.plant, dict(plan.sequence)
    if plant.overtaking and not problem.space.keep_order:
        return plan._replace(sequence=obeying_pins(problem.instance, tuple((j, sizes[j]) for j in order)))
    if plant.overtaking or plant.has_routes or any(entry.locked for entry in plan.queues):
        return plan
    work, place = problem.simulator.work(plan), np.argsort([j for j, _ in plan.sequence])
    own, ahead = work.operations, work.operations.ahead()
    turn = place[own.lot] * (own.rank.max() + 1) + own.rank
    if ((ahead >= 0) & (turn[ahead] > turn) & ~plant.outside[own.machine]).any():
        return plan
    if all(entry.limit is None for entry in plan.queues):
        return plan._replace(queues=())
    in_turn = np.argsort(turn, kind="stable")
    limits = np.where(
        problem.line.has_wear[own.machine] & np.isinf(work.limits.interval), work.limits.wear, np.nan
    )
    return with_limits(plan._replace(queues=()), own.taken(in_turn), limits[in_turn])


def starting_from(
    problem: Problem, start: Candidate | None, freeze: float | None = None, steady: Steady | None = None
) -> Problem:
    """The problem under a start's locks, with its work in hand and what it begins before `freeze` held."""
    if start is None or not (
        start.queues or problem.by_queues or freeze is not None or (steady and steady.rigid)
    ):
        return problem
    start = with_queues(problem, start)
    frozen = {*in_hand(problem.instance, start)}
    if freeze is not None:
        stream, work = Stream.REPORT.key(problem.seed), problem.simulator.work(start)
        log = trace(problem.simulator, work, stream, _FREEZING_SCENARIOS)
        frozen.update(np.flatnonzero(np.median(log.start, axis=0) < freeze).tolist())
    machines = set()
    for n, entry in reversed(list(enumerate(start.queues))) if steady and steady.first else ():
        if steady and (entry.lot in steady.first or entry.machine in machines):
            frozen.add(n)
            machines.add(entry.machine)
    return problem.changed(start=start, frozen=tuple(sorted(frozen)), steady=steady)
