"""The polish stage: annealing over order and splits, with thresholds tuned in between."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.clock import Budget, Clock
from hybrid.search.annealing import Moves, anneal, chain_bytes, new_chain, prepare
from hybrid.search.problem import Problem
from hybrid.search.sizing import nearby_splits
from hybrid.search.thresholds import ThresholdTuner
from models.plan import Candidate
from models.splits import Menu
from sim.fast.scorer import Coded, Scorer
from sim.lanes import LANES
from sim.streams import Stream
from sim.threads import in_parallel

# A leap that is worse by more than this share is not worth adapting the splits to.
_HOPELESS = 0.03
_POOL = 16_384
_CHAIN_BYTES = 60_000_000
_OPERATIONS_PER_CALL = 20_000_000
_SIZING_STEPS = (0.12, 0.08, 0.05, 0.03, 0.02, 0.01, 0.0)
# About what one thread does in a second; used only to size samples for a time limit.
_OPERATIONS_PER_SECOND = 5e8


class Cooling(NamedTuple):
    """Temperatures are shares of the objective per lot. The sample grows as the search settles."""

    first_temperature: float
    last_temperature: float
    sample_growth: float
    # With few moves to try, each can be judged on more scenarios.
    sample_factor: float
    # After each phase, the worse half of the chains restart from the better half.
    phases: int
    epochs_per_phase: int
    resplit_share: float
    leaps: bool
    # The part of the time that drawing the sample may take, if it cost as much as simulating the menu.
    drawing_share: float


_MAIN = Cooling(
    0.004,
    0.0003,
    sample_growth=8,
    sample_factor=1,
    phases=8,
    epochs_per_phase=8,
    resplit_share=0.15,
    leaps=True,
    drawing_share=0.12,
)
_SIZING = Cooling(
    0.0004,
    0.0001,
    sample_growth=2,
    sample_factor=12,
    phases=1,
    epochs_per_phase=6,
    resplit_share=0.6,
    leaps=False,
    drawing_share=1.5,
)


def polish(problem: Problem, start: Candidate, clock: Clock) -> tuple[list[Candidate], list[float]]:
    """The chains' last plans, best first, and the best score after each phase."""
    size = problem.lots * problem.machines
    work = problem.effort * min(3.5e9, 4e7 * size**0.75) * min(1, problem.lots / 10) ** 2
    if not problem.simulator.wears:
        work /= 50
    sizing = problem.space.unequal
    time = clock.part(0.5 if sizing else 1)
    menu = Menu.equal(problem.instance, [start])
    finalists, history = _anneal(problem, menu, start, _MAIN, Budget(time, work, problem.stretch), part=2)
    equal = finalists[0]
    for done, step in enumerate(_SIZING_STEPS if sizing else ()):
        if clock.expired():
            break
        time = clock.part(1 / (len(_SIZING_STEPS) - done))
        menu = nearby_splits(
            problem.instance, finalists[0], step, Stream.MOVES.generator(problem.seed, 10 + done)
        )
        budget = Budget(time, work / len(_SIZING_STEPS), problem.stretch)
        finalists, scores = _anneal(problem, menu, finalists[0], _SIZING, budget, part=10 + done)
        history += scores[1:]
    return list(dict.fromkeys([*finalists, equal])), history


def _anneal(
    problem: Problem, menu: Menu, start: Candidate, cooling: Cooling, budget: Budget, part: int
) -> tuple[list[Candidate], list[float]]:
    operations = len(menu.row_size) * problem.machines
    work = budget.work
    if budget.clock.limited:
        work = min(work * budget.stretch, budget.clock.remaining() * _OPERATIONS_PER_SECOND)
    # More work is shared evenly between more moves and a larger sample to judge them on.
    scenarios = int(
        min(_POOL // 2, max(64, 24 * cooling.sample_factor * math.sqrt(work / operations) / problem.lots))
    )
    scorer = problem.scorer(menu, min(_POOL, 8 * scenarios), budget.clock, part, cooling.drawing_share)
    chains = [
        _Annealer(problem, scorer, cooling, scenarios, 1000 * part + number)
        for number in range(problem.chains(budget.clock))
    ]
    plans = [(menu.encode(start), np.array(start.thresholds))] * len(chains)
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
    return list(dict.fromkeys(menu.decode(*plan) for plan in [best, *plans[:2]])), history


class _Annealer:
    """One chain. Each epoch takes a new stretch of the sample, so that no plan settles into its noise."""

    def __init__(
        self, problem: Problem, scorer: Scorer, cooling: Cooling, scenarios: int, number: int
    ) -> None:
        menu, space = scorer.menu, problem.space
        self._scorer, self._cooling = scorer, cooling
        self._random = Stream.MOVES.generator(problem.seed, number)
        self._tuner = ThresholdTuner(space, problem.machines, self._random)
        self._tunes = problem.simulator.wears and space.fixed is None
        self._moves = Moves(menu.option_lot, menu.first_option, cooling.resplit_share, space.keep_split_count)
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
        if self._tunes and cooling.leaps and until < 0.7:
            leaps_end = min(until, budget.progress(self._done) + 0.4 / cooling.phases)
            thresholds = self._leap(thresholds, per_block, lambda: budget.progress(self._done) >= leaps_end)
        while (progress := budget.progress(self._done)) < until:
            share = cooling.sample_growth ** (progress - 1)
            blocks = max(1, round(self._most_blocks * share))
            if self._tunes:
                stretch = self._stretch(min(max(4 * blocks, 16), scorer.blocks))
                turns = -(-self._tuner.turns_per_sweep // 4)
                thresholds, scored = self._tuner.improve(scorer, chain.options, thresholds, stretch, turns)
                self._done += scored * (stretch.stop - stretch.start) * per_block
            setting = (scorer.tables, scorer.limits(thresholds), scorer.sample[self._stretch(blocks)])
            value = prepare(*setting, chain)
            self._done += blocks * per_block
            fall = (cooling.last_temperature / cooling.first_temperature) ** progress
            temperature = cooling.first_temperature * fall * value / lots
            epoch_ends = min(until, budget.progress(self._done) + epoch)
            while budget.progress(self._done) < epoch_ends:
                self._done += anneal(*setting, self._moves, chain, temperature, per_call) * per_block / lots
        return chain.options.copy(), thresholds

    def _leap(self, thresholds: np.ndarray, per_block: int, stop: Callable[[], bool]) -> np.ndarray:
        """Try distant thresholds, each with the splits adapted to it, and keep those that help."""
        scorer, chain = self._scorer, self._chain
        lots, resplit = len(chain.options), self._moves._replace(resplit_share=1.0)
        judging, adapting = self._stretch(min(scorer.blocks, 32)), self._stretch(min(self._most_blocks, 4))
        options = chain.options.copy()
        best = scorer.score(options, thresholds, judging)
        for group, value in self._tuner.leaps(thresholds):
            if stop():
                break
            trial = thresholds.copy()
            trial[group] = value
            adapted, score = options, scorer.score(options, trial, judging)
            self._done += (judging.stop - judging.start) * per_block
            if best < score < best * (1 + _HOPELESS):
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

    def _stretch(self, blocks: int) -> slice:
        first = int(self._random.integers(self._scorer.blocks - blocks + 1))
        return slice(first, first + blocks)
