"""A plant's polish: of its queues, or without overtaking of the order that they all follow."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product, starmap

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.maintenance.finish import on_the_gauge
from hybrid.search.maintenance.thresholds import ThresholdTuner
from hybrid.search.plant.annealer import Annealer, Phase, Position
from hybrid.search.plant.moves import LIMIT, PRIORITY, RESPLIT
from hybrid.search.plant.queues import presented, with_queues
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.plan import Candidate, Policy
from models.splits import Menu, growing_split
from sim.fast.plant.scorer import PlantScorer
from sim.lanes import LANES
from sim.streams import Stream
from sim.threads import in_parallel

# About what one thread runs in a second, in operations of a block; used only to plan for a time limit.
_WORK_PER_SECOND = 3e7
_POLISH, _FINISH = 2, 3


def polish(problem: Problem, start: Candidate, clock: Clock) -> tuple[list[Candidate], list[float]]:
    """The chains' last plans, best first, and the best score after each round."""
    settings, size = SETTINGS.plant, problem.operations(problem.plain_plan())
    work = problem.effort * float(np.interp(size, *np.transpose(settings.work)))
    budget = Budget(clock, work, problem.stretch)
    if clock.limited:
        work = min(work * problem.stretch, clock.remaining() * _WORK_PER_SECOND)
    # More work is shared between more moves and a larger sample to judge them on.
    blocks = int(min(settings.most_blocks, max(1, settings.sample_factor * math.sqrt(work / size**3))))
    scorer = problem.plant_scorer(_menu(problem, start), 8 * LANES * max(blocks, 4), clock, _POLISH)
    count = problem.threads if clock.limited else settings.chains
    chains = [Annealer(problem, scorer, blocks, 1000 * _POLISH + n) for n in range(count)]
    positions = [Position(scorer.listed(start), np.array(start.policy.thresholds))] * len(chains)
    best, history = positions[0], [chains[0].score(positions[0])]
    for phase in _phases(problem, work / size):
        rounds = math.ceil(settings.rounds * (phase.span[1] - phase.span[0]))
        for until in np.linspace(*phase.span, rounds + 1)[1:]:
            positions = in_parallel(
                lambda job, phase=phase, until=until: job[0].advance(job[1], budget, phase, until),  # type: ignore[misc]
                zip(chains, positions, strict=True),
                problem.threads,
            )
            jobs = zip(chains, positions, strict=True)
            scores = np.array(in_parallel(lambda job: job[0].score(job[1]), jobs, problem.threads))
            ranked = [positions[n] for n in np.argsort(scores, kind="stable")]
            best = ranked[0] if scores.min() < history[-1] else best
            history.append(min(history[-1], float(scores.min())))
            if problem.found and history[-1] < history[-2]:
                problem.found(scorer.candidate(*best))
            # The worse half of the chains go on from where the better half are.
            positions = [ranked[n // 2] for n in range(len(ranked))]
            if clock.expired():
                break
    last = ranked[:2] if history[1:] else []
    return list(dict.fromkeys(scorer.candidate(*own) for own in (best, *last))), history


def _menu(problem: Problem, start: Candidate) -> Menu:
    """Unequal sublots grow or shrink by a fixed ratio."""
    most = [problem.instance.sublot_limit(lot) for lot in problem.instance.lots]

    def skewed(count: int, ratio: float) -> Candidate:
        splits = (growing_split(sum(sizes), min(count, most[j]), ratio) for j, sizes in start.sequence)
        return start._replace(sequence=tuple(zip(dict(start.sequence), splits, strict=True)))

    kinds = product(range(2, min(max(most), 4) + 1), SETTINGS.plant.ratios) if problem.space.unequal else ()
    return problem.menu_with([start, *starmap(skewed, kinds)])


def _phases(problem: Problem, runs: float) -> list[Phase]:
    """`runs` is how often the work would run the whole plan in one block."""
    settings, space, limits = SETTINGS.plant, problem.space, (LIMIT,) * _has_own_limits(problem)
    # With too few moves to find its way back, a chain must stay cool, and must not follow noise.
    heat = min(1, math.sqrt(runs / (settings.runs_for_full_heat * problem.steps**2)))
    last = settings.temperatures[1] * math.sqrt(heat)
    temperatures, samples = (
        (max(heat * settings.temperatures[0], last), last),
        (1 / settings.sample_growth, 1),
    )
    if problem.steady:
        hot, cold = (own * settings.price_of_change * problem.lots for own in settings.steady_temperatures)
        temperatures = (min(temperatures[0], hot), min(temperatures[1], cold))
    wary = settings.caution_when_cool * (1 - heat)
    cautions = (wary, max(wary, settings.last_caution))
    if problem.simulator.plant.overtaking:
        kinds = (*range(RESPLIT * (not space.keep_order)), *[RESPLIT] * (not space.keep_split_count), *limits)
        return [Phase(kinds, (0, 1), temperatures, samples, cautions)] if kinds else []
    until = settings.share_by_priority if limits else 1
    ordering = Phase((PRIORITY,), (0, until), temperatures, samples, cautions)
    return [ordering, *[_of_limits((until, 1))] * len(limits)]


def _of_limits(span: tuple[float, float]) -> Phase:
    return Phase((LIMIT,), span, (1e-9, 1e-9), (1, 1), (SETTINGS.plant.last_caution,) * 2)


def _has_own_limits(problem: Problem) -> bool:
    return problem.simulator.wears and problem.space.per_sublot and problem.space.fixed is None


def finish(problem: Problem, plans: Sequence[Candidate], clock: Clock) -> list[Candidate]:
    """Each plan with its thresholds tuned, and with wear limits by operation where the space has them."""
    return [
        presented(problem, plan)
        for plan in _maintained(problem, [with_queues(problem, own) for own in plans], clock)
    ]


def _maintained(problem: Problem, plans: list[Candidate], clock: Clock) -> list[Candidate]:
    if not problem.simulator.wears or problem.space.fixed is not None:
        return plans
    if clock.expired():
        return [on_the_gauge(problem, plan) for plan in plans]
    by_lot = zip(*(sorted(plan.sequence) for plan in plans), strict=True)
    menu = Menu.of_splits([[sizes for _, sizes in steps] for steps in by_lot])
    work = SETTINGS.plant.finishing_work * min(1, 4 * problem.effort)
    if clock.limited:
        work = min(4 * work, clock.remaining() * _WORK_PER_SECOND / math.ceil(len(plans) / problem.threads))
    blocks = int(min(256, max(4, work / problem.operations(plans[0]) ** 2 / 8)))
    scorer = problem.plant_scorer(menu, 2 * LANES * blocks, clock, _FINISH, share=0.3)
    return in_parallel(partial(_finish, problem, scorer, blocks, work, clock), plans, problem.threads)


def _finish(
    problem: Problem, scorer: PlantScorer, blocks: int, work: float, clock: Clock, plan: Candidate
) -> Candidate:
    thresholds, size = np.array(plan.policy.thresholds), problem.operations(plan)
    tuner = ThresholdTuner(
        problem.space, np.flatnonzero(problem.line.has_wear), Stream.MOVES.generator(problem.seed, _FINISH)
    )
    score = partial(scorer.score, scorer.listed(plan.by_risk()))
    for _ in range(
        min(SETTINGS.finishing_sweeps * tuner.turns_per_sweep, int(work / (12 * size * scorer.blocks)))
    ):
        thresholds = thresholds if clock.expired() else tuner.improve(score, thresholds, 1)[0]
    tuned = Policy.of_thresholds(thresholds)
    if not _has_own_limits(problem):
        return plan._replace(policy=tuned)
    # Limits that a search has chosen belong with the thresholds that it had.
    position = Position(
        scorer.listed(plan), np.array(plan.policy.thresholds) if plan.has_limits else thresholds
    )
    phase, budget = _of_limits((0, 1)), Budget(clock, 0.6 * work)
    position = Annealer(problem, scorer, blocks, 1000 * _FINISH).advance(position, budget, phase, 1)
    found = on_the_gauge(problem, scorer.candidate(*position))
    return found._replace(policy=found.policy._replace(thresholds=tuned.thresholds))
