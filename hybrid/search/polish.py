"""The polish stage: annealing over order and splits, with thresholds tuned in between."""

import math
from collections.abc import Callable

import numpy as np

from hybrid.clock import Budget, Clock
from hybrid.search.annealing import Moves, anneal, chain_bytes, new_chain, prepare
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS, Cooling
from hybrid.search.sizing import nearby_splits
from hybrid.search.thresholds import ThresholdTuner
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.fast.scorer import Coded, Scorer
from sim.lanes import LANES
from sim.streams import Stream
from sim.threads import in_parallel

_CHAIN_BYTES = 60_000_000
_OPERATIONS_PER_CALL = 20_000_000
# About what one thread does in a second; used only to size samples for a time limit.
_OPERATIONS_PER_SECOND = 5e8


def polish(problem: Problem, start: Candidate, clock: Clock) -> tuple[list[Candidate], list[float]]:
    """The chains' last plans, best first, and the best score after each phase."""
    size = problem.lots * problem.machines
    work = problem.effort * min(
        SETTINGS.most_polish_work, SETTINGS.polish_work * size**SETTINGS.polish_growth
    )
    work *= min(1, problem.lots / SETTINGS.few_lots) ** 2
    if not problem.simulator.wears:
        work /= SETTINGS.work_saved_without_wear
    sizing = problem.space.unequal
    time = clock.part(0.5 if sizing else 1)
    menu = Menu.equal(problem.instance, [start])
    finalists, history = _anneal(
        problem, menu, start, SETTINGS.ordering, Budget(time, work, problem.overtime), part=2
    )
    equal = finalists[0]
    for done, step in enumerate(SETTINGS.sizing_steps if sizing else ()):
        if clock.expired():
            break
        time = clock.part(1 / (len(SETTINGS.sizing_steps) - done))
        menu = nearby_splits(
            problem.instance, finalists[0], step, Stream.MOVES.generator(problem.seed, 10 + done)
        )
        budget = Budget(time, work / len(SETTINGS.sizing_steps), problem.overtime)
        finalists, scores = _anneal(problem, menu, finalists[0], SETTINGS.sizing, budget, part=10 + done)
        history += scores[1:]
    return list(dict.fromkeys([*finalists, equal])), history


def _anneal(
    problem: Problem, menu: Menu, start: Candidate, cooling: Cooling, budget: Budget, part: int
) -> tuple[list[Candidate], list[float]]:
    operations = len(menu.row_size) * problem.machines
    work = budget.work
    if budget.clock.limited:
        work = min(work * budget.overtime, budget.clock.remaining() * _OPERATIONS_PER_SECOND)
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
        _Annealer(problem, scorer, cooling, scenarios, 1000 * part + number)
        for number in range(problem.chains(budget.clock))
    ]
    plans = [(menu.encode(start), np.array(start.policy.thresholds))] * len(chains)
    best, history = plans[0], [float(scorer.score_all(plans[:1])[0])]
    for phase in range(1, cooling.phases + 1):
        jobs = [(chain, plan, phase / cooling.phases) for chain, plan in zip(chains, plans, strict=True)]
        plans = in_parallel(lambda job: job[0].advance(job[1], budget, job[2]), jobs, problem.threads)
        scores = scorer.score_all(plans)
        plans = [plans[i] for i in np.argsort(scores, kind="stable")]
        if scores.min() < history[-1]:
            best = plans[0]
        history.append(min(history[-1], float(scores.min())))
        if budget.clock.expired():
            break
        if phase < cooling.phases:
            plans = [plans[i // 2] for i in range(len(plans))]
    return list(
        dict.fromkeys(
            menu.decode(options, Policy.of_thresholds(thresholds))
            for options, thresholds in [best, *plans[:2]]
        )
    ), history


class _Annealer:
    """One chain. Each epoch takes a new part of the sample, so that no plan settles into its noise."""

    def __init__(
        self, problem: Problem, scorer: Scorer, cooling: Cooling, scenarios: int, number: int
    ) -> None:
        menu, space = scorer.menu, problem.space
        self._scorer, self._cooling = scorer, cooling
        self._random = Stream.MOVES.generator(problem.seed, number)
        self._tuner = ThresholdTuner(space, problem.machines, self._random)
        self._tunes = problem.simulator.wears and space.fixed is None
        self._moves = Moves(menu.option_lot, menu.first_option, cooling.moves, space.keep_split_count)
        fitting = _CHAIN_BYTES // chain_bytes(problem.lots, problem.machines)
        self._most_blocks = max(1, min(scorer.blocks, fitting, scenarios // LANES))
        key = Stream.MOVES.key(problem.seed, number)
        self._chain = new_chain(problem.lots, problem.machines, self._most_blocks, key)
        self._done = 0.0

    def advance(self, plan: Coded, budget: Budget, until: float) -> Coded:
        scorer, chain, cooling = self._scorer, self._chain, self._cooling
        chain.options[:], thresholds = plan
        lots, epoch = len(chain.options), 1 / (cooling.phases * cooling.epochs_per_phase)
        per_block = scorer.operations(chain.options) * LANES
        per_call = max(1, int(min(_OPERATIONS_PER_CALL, budget.work * epoch / 4) * lots / per_block))
        if self._tunes and until < cooling.distant_until:
            ends = min(until, budget.progress(self._done) + cooling.distant_share / cooling.phases)
            thresholds = self._try_distant(thresholds, per_block, lambda: budget.progress(self._done) >= ends)
        while (progress := budget.progress(self._done)) < until:
            share = cooling.sample_growth ** (progress - 1)
            blocks = max(1, round(self._most_blocks * share))
            if self._tunes:
                judging = self._some_blocks(min(max(4 * blocks, 16), scorer.blocks))
                turns = -(-self._tuner.turns_per_sweep // 4)
                thresholds, scored = self._tuner.improve(scorer, chain.options, thresholds, judging, turns)
                self._done += scored * (judging.stop - judging.start) * per_block
            setting = (scorer.tables, scorer.limits(thresholds), scorer.sample[self._some_blocks(blocks)])
            value = prepare(*setting, chain)
            self._done += blocks * per_block
            fall = (cooling.last_temperature / cooling.first_temperature) ** progress
            temperature = cooling.first_temperature * fall * value / lots
            epoch_ends = min(until, budget.progress(self._done) + epoch)
            while budget.progress(self._done) < epoch_ends:
                self._done += anneal(*setting, self._moves, chain, temperature, per_call) * per_block / lots
        return chain.options.copy(), thresholds

    def _try_distant(self, thresholds: np.ndarray, per_block: int, stop: Callable[[], bool]) -> np.ndarray:
        """Try distant thresholds, each with the splits adapted to it, and keep those that help."""
        scorer, chain = self._scorer, self._chain
        lots, resplit = len(chain.options), self._moves._replace(mix=self._moves.mix._replace(resplit=1.0))
        judging, adapting = (
            self._some_blocks(min(scorer.blocks, 32)),
            self._some_blocks(min(self._most_blocks, 4)),
        )
        options = chain.options.copy()
        best = scorer.score(options, thresholds, judging)
        for group, value in self._tuner.distant_values(thresholds):
            if stop():
                break
            trial = thresholds.copy()
            trial[group] = value
            adapted, score = options, scorer.score(options, trial, judging)
            self._done += (judging.stop - judging.start) * per_block
            if best < score < best * (1 + SETTINGS.hopeless):
                chain.options[:] = options
                setting = (scorer.tables, scorer.limits(trial), scorer.sample[adapting])
                prepare(*setting, chain)
                self._done += anneal(*setting, resplit, chain, 0.0, 2 * lots**2) * per_block / lots
                adapted, score = chain.options.copy(), scorer.score(chain.options, trial, judging)
                self._done += (judging.stop - judging.start) * per_block
            if score < best:
                best, options, thresholds = score, adapted, trial
        chain.options[:] = options
        return thresholds

    def _some_blocks(self, blocks: int) -> slice:
        first = int(self._random.integers(self._scorer.blocks - blocks + 1))
        return slice(first, first + blocks)
