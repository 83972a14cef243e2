"""One chain of a plant's polish: annealing in epochs, with the thresholds tuned between them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Budget
from hybrid.search.maintenance.thresholds import ThresholdTuner
from hybrid.search.plant.annealing import GAINED, SPENT, TRIED, Rules, anneal, new_chain
from hybrid.search.plant.held import held_of
from hybrid.search.plant.moves import KINDS
from hybrid.search.plant.straying import familiar_of, surcharge_of
from hybrid.search.polish.moves import Moves
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from sim.fast.plant.lists import Listed
from sim.fast.plant.scorer import PlantScorer
from sim.streams import Stream

_CHAIN_BYTES = 100_000_000
_WORK_PER_CALL = 4e6
# An epoch begins by running the plan twice in every block, and must be worth that.
_LEAST_RUNS = 12


class Position(NamedTuple):
    plan: Listed
    thresholds: np.ndarray


class Phase(NamedTuple):
    """A span of the budget, with the temperature, the share of the sample and the caution at its two ends."""

    kinds: tuple[int, ...]
    span: tuple[float, float]
    temperatures: tuple[float, float]
    samples: tuple[float, float]
    cautions: tuple[float, float] = (0, 0)


class Annealer:
    """One chain. Each epoch takes a new part of the sample, so that no plan settles into its noise."""

    def __init__(self, problem: Problem, scorer: PlantScorer, blocks: int, number: int) -> None:
        menu, self._scorer, self._lots = scorer.menu, scorer, problem.lots
        self._random = Stream.MOVES.generator(problem.seed, number)
        self._tuner = ThresholdTuner(problem.space, np.flatnonzero(problem.line.has_wear), self._random)
        self._tunes = problem.simulator.wears and problem.space.fixed is None
        self._blocks = max(1, min(blocks, scorer.blocks, _CHAIN_BYTES // (768 * scorer.capacity)))
        self._chain = new_chain(scorer, self._blocks, Stream.MOVES.key(problem.seed, number))
        mix, families = SETTINGS.ordering.moves, problem.families(menu)
        by_priority = Moves(
            menu.option_lot,
            menu.first_option,
            families,
            mix,
            problem.first_free,
            problem.space.keep_split_count,
            0,
        )
        start = (held_of(problem, scorer), familiar_of(problem, scorer))
        self._rules = Rules(np.ones(KINDS), by_priority, SETTINGS.plant, *start, 0.0, 0.0)
        self._is_random, self._done = problem.simulator.is_random, 0.0

    def score(self, position: Position) -> float:
        """On the whole sample, with the price of its changes."""
        extra = surcharge_of(self._rules.familiar, self._scorer.tables.choices, position.plan)
        return self._scorer.score(*position) * (1 + extra)

    def advance(self, position: Position, budget: Budget, phase: Phase, until: float) -> Position:
        chain, scorer, thresholds = self._chain, self._scorer, position.thresholds
        for own, given in zip(chain.plan, position.plan, strict=True):
            own[:] = given
        chain.best_value[0], epoch = np.inf, 1 / SETTINGS.plant.epochs
        while (progress := budget.progress(self._done)) < until:
            along = float(np.interp(progress, phase.span, (0, 1)))
            temperature, share = (
                low * (high / low) ** along for low, high in (phase.temperatures, phase.samples)
            )
            blocks, began = max(1, round(self._blocks * share)), self._done
            thresholds = self._tuned(thresholds, blocks, self._done / max(progress, epoch) * epoch)
            rules = self._rules._replace(
                shares=self._shares(phase.kinds),
                temperature=temperature / self._lots,
                caution=float(np.interp(progress, phase.span, phase.cautions)),
            )
            setting = (
                scorer.tables,
                scorer.limits(thresholds),
                scorer.sample[self._some_blocks(blocks)],
                rules,
            )
            work = max(min(_WORK_PER_CALL, budget.work * epoch), _LEAST_RUNS * blocks * chain.plan.size[0])
            while self._done == began or budget.progress(self._done) < min(until, progress + epoch):
                self._done += anneal(*setting, chain, float(work))
        last = (
            chain.plan
            if self._is_random or until < phase.span[1] or chain.best_value[0] == np.inf
            else chain.best
        )
        return Position(Listed._make(own.copy() for own in last), thresholds)

    def _tuned(self, thresholds: np.ndarray, blocks: int, work: float) -> np.ndarray:
        """For as many machines as a small share of an epoch's work pays for."""
        scorer, plan = self._scorer, self._chain.plan
        judging = self._some_blocks(min(max(2 * blocks, 8), scorer.blocks))
        each = (judging.stop - judging.start) * plan.size[0] + scorer.operations.size
        turns = min(
            -(-self._tuner.turns_per_sweep // 2), int(SETTINGS.plant.tuning_share * work / (4 * each))
        )
        if not (self._tunes and turns):
            return thresholds
        thresholds, scored = self._tuner.improve(
            partial(scorer.score, plan, blocks=judging), thresholds, turns
        )
        self._done += scored * each
        return thresholds

    def _shares(self, kinds: tuple[int, ...]) -> np.ndarray:
        """Part of the work is shared evenly, and the rest by what each kind has lately gained for its own."""
        record, is_open, even = (
            self._chain.record,
            np.isin(np.arange(KINDS), kinds),
            SETTINGS.plant.even_share,
        )
        yields = is_open * (record[GAINED] / (record[SPENT] + 1) + 1e-300)
        each = (record[SPENT] + self._scorer.capacity) / (record[TRIED] + 1)
        record *= SETTINGS.plant.memory
        shares = np.cumsum(((1 - even) * yields / yields.sum() + even * is_open / is_open.sum()) / each)
        return shares / shares[-1]

    def _some_blocks(self, blocks: int) -> slice:
        first = int(self._random.integers(self._scorer.blocks - blocks + 1))
        return slice(first, first + blocks)
