"""The polish stage: annealing over order and splits, with maintenance tuned in between."""

import math

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.polish.annealer import Annealer, Position
from hybrid.search.polish.sizing import nearby_splits
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS, Cooling
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.streams import Stream
from sim.threads import in_parallel

# About what one thread does in a second; used only to size samples for a time limit.
_OPERATIONS_PER_SECOND = 5e8


def polish(problem: Problem, start: Candidate, clock: Clock) -> tuple[list[Candidate], list[float]]:
    """The chains' last plans, best first, and the best score after each phase.

    The plans carry thresholds only. Where they were fitted to wear limits, `maintenance.finish` adds those.
    """
    size = problem.lots * problem.machines
    work = problem.effort * float(np.interp(size, *np.transpose(SETTINGS.polish_work)))
    work *= min(1, problem.lots / SETTINGS.few_lots) ** 2
    if not problem.simulator.wears:
        work /= SETTINGS.work_saved_without_wear
    sizing = problem.space.unequal
    time = clock.part(0.5 if sizing else 1)
    menu = problem.menu_with([start])
    finalists, history = _anneal(
        problem, menu, start, SETTINGS.ordering, Budget(time, work, problem.stretch), part=2
    )
    equal, descents = finalists[0], clock.part(0.5) if clock.limited else None
    for done, step in enumerate(SETTINGS.sizing_steps if sizing else ()):
        if clock.expired():
            break
        time = clock.part(1 / (len(SETTINGS.sizing_steps) - done))
        random = Stream.MOVES.generator(problem.seed, 10 + done)
        menu = nearby_splits(problem.instance, finalists[0], step, random, problem.menu_limit, descents)
        budget = Budget(time, work / len(SETTINGS.sizing_steps), problem.stretch)
        finalists, scores = _anneal(problem, menu, finalists[0], SETTINGS.sizing, budget, part=10 + done)
        history += scores[1:]
    return list(dict.fromkeys([*finalists, equal])), history


def _anneal(
    problem: Problem, menu: Menu, start: Candidate, cooling: Cooling, budget: Budget, part: int
) -> tuple[list[Candidate], list[float]]:
    operations = len(menu.row_size) * problem.machines
    work = budget.work
    if budget.clock.limited:
        work = min(work * budget.stretch, budget.clock.remaining() * _OPERATIONS_PER_SECOND)
    heat = min(1, math.sqrt(work / (problem.lots**2 * problem.machines * SETTINGS.work_for_full_heat)))
    if problem.simulator.wears:
        first, last = cooling.first_temperature * heat, cooling.last_temperature * math.sqrt(heat)
        cooling = cooling._replace(first_temperature=max(first, last), last_temperature=last)
    # More work is shared evenly between more moves and a larger sample to judge them on.
    scenarios = int(
        min(
            SETTINGS.most_scenarios // 2,
            max(64, cooling.sample_factor * math.sqrt(work / operations) / problem.lots),
        )
    )
    scorer = problem.scorer(
        menu, min(SETTINGS.most_scenarios, 8 * scenarios), budget.clock, part, cooling.drawing_share
    )
    chains = [
        Annealer(problem, scorer, cooling, scenarios, 1000 * part + number)
        for number in range(problem.chains(budget.clock))
    ]
    plans = [Position(menu.encode(start), np.array(start.policy.thresholds))] * len(chains)
    best, history = plans[0], [plans[0].score(scorer)]
    settled, tolerance = False, SETTINGS.settled / max(1, problem.effort)
    for phase in range(1, cooling.phases + 1):
        if settled and phase < cooling.phases:
            for chain in chains:
                chain.skip(budget, phase / cooling.phases)
            continue
        jobs = [(chain, plan, phase / cooling.phases) for chain, plan in zip(chains, plans, strict=True)]
        plans = in_parallel(lambda job: job[0].advance(job[1], budget, job[2]), jobs, problem.threads)
        scores = np.array(in_parallel(lambda plan: plan.score(scorer), plans, problem.threads))
        plans = [plans[i] for i in np.argsort(scores, kind="stable")]
        if scores.min() < history[-1]:
            best = plans[0]
            if problem.found:
                problem.found(menu.decode(best[0], Policy.of_thresholds(best[1])))
        history.append(min(history[-1], float(scores.min())))
        if budget.clock.expired():
            break
        if phase > 2 and not budget.clock.limited:
            settled = max(history[-3], np.median(scores)) <= history[-1] * (1 + tolerance)
        if phase < cooling.phases:
            plans = [plans[i // 2] for i in range(len(plans))]
    return list(
        dict.fromkeys(
            menu.decode(options, Policy.of_thresholds(thresholds))
            for options, thresholds, _ in [best, *plans[:2]]
        )
    ), history
