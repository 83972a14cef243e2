"""One chain of the polish: annealing in epochs, with the maintenance rule tuned between them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Budget
from hybrid.search.maintenance.limits import PricedLimits, improved, sweep_work
from hybrid.search.maintenance.thresholds import ThresholdTuner
from hybrid.search.polish.annealing import anneal, chain_bytes, new_chain, prepare
from hybrid.search.polish.moves import Moves
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS, Cooling
from sim.fast.scorer import Scorer
from sim.lanes import LANES
from sim.streams import Stream

_CHAIN_BYTES = 60_000_000
_OPERATIONS_PER_CALL = 20_000_000


class Position(NamedTuple):
    """Where a chain stands. Once it has `limits`, they replace the thresholds."""

    options: np.ndarray
    thresholds: np.ndarray
    limits: PricedLimits | None = None

    def score(self, scorer: Scorer) -> float:
        limits = scorer.limits(self.thresholds) if self.limits is None else self.limits.values
        return scorer.score_under(self.options, limits)


class Annealer:
    """One chain. Each epoch takes a new part of the sample, so that no plan settles into its noise."""

    def __init__(
        self, problem: Problem, scorer: Scorer, cooling: Cooling, scenarios: int, number: int
    ) -> None:
        menu, space = scorer.menu, problem.space
        self._problem, self._scorer, self._cooling = problem, scorer, cooling
        self._random = Stream.MOVES.generator(problem.seed, number)
        self._tuner = ThresholdTuner(space, np.flatnonzero(problem.line.has_wear), self._random)
        self._tunes = problem.simulator.wears and space.fixed is None
        self._limits_from = cooling.limits_from if self._tunes and space.per_sublot else np.inf
        self._moves = Moves(
            menu.option_lot,
            menu.first_option,
            problem.families(menu),
            cooling.moves,
            problem.first_free,
            space.keep_split_count,
            SETTINGS.memory,
        )
        fitting = _CHAIN_BYTES // chain_bytes(problem.lots, scorer.tables)
        self._most_blocks = max(1, min(scorer.blocks, fitting, scenarios // LANES))
        key = Stream.MOVES.key(problem.seed, number)
        self._chain = new_chain(problem.lots, scorer.tables, self._most_blocks, key)
        self._done = self._saved = 0.0

    def advance(self, plan: Position, budget: Budget, until: float) -> Position:
        scorer, chain, cooling = self._scorer, self._chain, self._cooling
        chain.options[:], thresholds, limits = plan
        lots, epoch = len(chain.options), 1 / (cooling.phases * cooling.epochs_per_phase)
        per_block = scorer.work(chain.options) * LANES
        per_call = max(1, int(min(_OPERATIONS_PER_CALL, budget.work * epoch / 4) * lots / per_block))
        by_sublot = until > self._limits_from
        if self._tunes and not by_sublot and until < cooling.distant_until:
            ends = min(until, budget.progress(self._done) + cooling.distant_share / cooling.phases)
            thresholds = self._try_distant(thresholds, per_block, lambda: budget.progress(self._done) >= ends)
        while (progress := budget.progress(self._done)) < until:
            share = cooling.sample_growth ** (progress - 1)
            blocks = max(1, round(self._most_blocks * share))
            if by_sublot:
                limits = self._renewed(limits or PricedLimits(scorer.limits(thresholds)), budget, epoch)
            elif self._tunes:
                judging = self._some_blocks(min(max(4 * blocks, 16), scorer.blocks))
                turns = -(-self._tuner.turns_per_sweep // 4)
                score = partial(scorer.score, chain.options, blocks=judging)
                thresholds, scored = self._tuner.improve(score, thresholds, turns)
                self._done += scored * (judging.stop - judging.start) * per_block
            rule = limits.values if limits else scorer.limits(thresholds)
            setting = (scorer.tables, rule, scorer.sample[self._some_blocks(blocks)])
            value = prepare(*setting, chain)
            self._done += blocks * per_block
            fall = (cooling.last_temperature / cooling.first_temperature) ** progress
            temperature = cooling.first_temperature * fall * value / lots
            moves = self._moves._replace(mix=cooling.moves._replace(caution=cooling.last_caution * progress))
            epoch_ends = min(until, budget.progress(self._done) + epoch)
            while budget.progress(self._done) < epoch_ends:
                self._done += anneal(*setting, moves, chain, temperature, per_call) * per_block / lots
        return Position(chain.options.copy(), thresholds, limits)

    def skip(self, budget: Budget, until: float) -> None:
        self._done = max(self._done, budget.work * until)

    def _renewed(self, limits: PricedLimits, budget: Budget, epoch: float) -> PricedLimits:
        """The limits for the order as it is now, unless that would take too much of the work."""
        scorer, options = self._scorer, self._chain.options
        blocks = min(scorer.blocks, SETTINGS.pricing_blocks)
        work = sweep_work(scorer, options, blocks)
        self._saved += budget.work * epoch * SETTINGS.limits_share
        rounds = 3 if limits.pauses is None else int(self._saved >= work)
        for done in range(rounds):
            step = max(SETTINGS.price_step, rounds / (3 + 2 * done))
            limits = improved(
                scorer, self._problem.wear_grid, options, limits, self._some_blocks(blocks), step
            )
            self._done += work
            if budget.clock.expired():
                break
        self._saved = 0.0 if rounds else self._saved
        return limits

    def _try_distant(self, thresholds: np.ndarray, per_block: int, stop: Callable[[], bool]) -> np.ndarray:
        """Try distant thresholds, each with the splits adapted to it, and keep those that help."""
        scorer, chain = self._scorer, self._chain
        lots, resplit = len(chain.options), self._moves._replace(mix=self._moves.mix._replace(resplit=1.0))
        judging, adapting = (
            self._some_blocks(min(scorer.blocks, 32)),
            self._some_blocks(min(self._most_blocks, 4)),
        )
        options, work = chain.options.copy(), min(2 * lots**2, _OPERATIONS_PER_CALL * lots // per_block)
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
                self._done += anneal(*setting, resplit, chain, 0.0, work) * per_block / lots
                adapted, score = chain.options.copy(), scorer.score(chain.options, trial, judging)
                self._done += (judging.stop - judging.start) * per_block
            if score < best:
                best, options, thresholds = score, adapted, trial
        chain.options[:] = options
        return thresholds

    def _some_blocks(self, blocks: int) -> slice:
        first = int(self._random.integers(self._scorer.blocks - blocks + 1))
        return slice(first, first + blocks)
