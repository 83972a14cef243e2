"""Differential evolution over plans: warm, from the MILP's plan, or cold, as in the paper."""

from collections.abc import Sequence

import numpy as np

from hybrid.running.clock import Budget, Clock
from hybrid.search.ide.evolution import (
    GENERATIONS,
    POPULATION,
    Evolution,
    Random,
    binomial,
    plain_mutants,
    whale_mutants,
)
from hybrid.search.maintenance.thresholds import nudged, rounded
from hybrid.search.problem import Problem
from hybrid.search.settings import SETTINGS
from models.plan import Candidate, Policy
from models.splits import Menu
from sim.exact.simulator import Simulator
from sim.fast.scorer import Coded
from sim.streams import Stream
from sim.threads import in_parallel

PAPER_SCENARIOS = 50
_WARM_OPERATIONS = 500_000


class Encoding:
    """The paper's: a gene per lot (whole part: its split; fraction: its place), then the thresholds."""

    def __init__(self, menu: Menu, problem: Problem) -> None:
        space, machines = problem.space, problem.machines
        self.menu, self._space, self._machines, self._pinned_first = (
            menu,
            space,
            machines,
            problem.pinned_first,
        )
        self._first_option = menu.first_option
        self.lots = len(self._first_option) - 1
        self.upper = np.concatenate(
            [np.diff(self._first_option), np.ones(machines if space.per_machine else 1)]
        )

    def decode(self, genes: np.ndarray) -> Coded:
        keys = genes[: self.lots]
        options = self._first_option[:-1] + np.minimum(keys, self.upper[: self.lots] - 1).astype(np.int64)
        thresholds = np.resize([rounded(gene) for gene in genes[self.lots :]], self._machines)
        return options[self._pinned_first(np.argsort(keys % 1, kind="stable"))], self._space.snapped(
            thresholds
        )

    def candidate(self, genes: np.ndarray) -> Candidate:
        options, thresholds = self.decode(genes)
        return self.menu.decode(options, Policy.of_thresholds(thresholds))

    def encode(self, candidate: Candidate) -> np.ndarray:
        options = self.menu.encode(candidate)
        lots = self.menu.option_lot[options]
        genes = np.empty(len(self.upper))
        genes[lots] = options - self._first_option[lots] + (np.arange(self.lots) + 0.5) / self.lots
        genes[self.lots :] = candidate.policy.thresholds[: len(genes) - self.lots]
        return genes

    def random_population(self, random: Random) -> np.ndarray:
        return random.random((POPULATION, len(self.upper))) * self.upper

    def variation(self, genes: np.ndarray, random: Random) -> np.ndarray:
        """Other thresholds, and now and then one lot split otherwise or moved a little."""
        varied = genes.copy()
        varied[self.lots :] = [nudged(gene, random.normal(0, 0.5)) for gene in genes[self.lots :]]
        lot, kind = random.integers(self.lots), random.random()
        if kind < 0.25:
            varied[lot] = (varied[lot] + random.integers(1, self.upper[lot] + 1)) % self.upper[lot]
        elif kind < 0.5:
            varied[lot] = varied[lot] // 1 + (varied[lot] + random.normal(0, 2 / self.lots)) % 1
        return varied

    def gentle_crossover(self, shape: tuple[int, int], random: Random) -> np.ndarray:
        """Binomial on the thresholds, but few lot genes: taking 40% of them would shuffle a good order."""
        taken = binomial(shape, random)
        moves_lots = random.random((shape[0], 1)) < 0.35
        taken[:, : self.lots] = moves_lots & (random.random((shape[0], self.lots)) < 1.5 / self.lots)
        taken[:, self.lots :] &= ~moves_lots
        return taken


def refine(problem: Problem, starts: Sequence[Candidate], clock: Clock) -> tuple[Candidate, list[float]]:
    """IDE on the search kernel, from the given plans and variations of them."""
    encoding = Encoding(problem.menu_with(starts), problem)
    operations = problem.choices(encoding.menu)
    wanted = min(2048, max(64, _WARM_OPERATIONS * min(problem.effort, 1) / operations))
    scorer_of = problem.plant_scorer if problem.by_queues else problem.scorer
    scorer = scorer_of(encoding.menu, problem.affordable(wanted, encoding.menu, clock, 0.1), clock, 1)
    random = Stream.MOVES.generator(problem.seed, 1)
    seeds = [encoding.encode(start) for start in starts]
    varied = [encoding.variation(seeds[i % len(seeds)], random) for i in range(POPULATION - len(seeds))]
    patience = round(SETTINGS.patience * max(1, problem.effort))
    evolution = Evolution(
        fitness=lambda population: scorer.score_all(map(encoding.decode, population)),
        upper=encoding.upper,
        cross=encoding.gentle_crossover,
        has_settled=lambda history: (
            len(history) > patience and history[-1 - patience] <= history[-1] * (1 + SETTINGS.settled)
        ),
    )
    generations = GENERATIONS * min(1, 4 * problem.effort)
    best, history = evolution.run(np.array(seeds + varied), Budget(clock, generations), random)
    return encoding.candidate(best), history


def cold_start(problem: Problem, method: str, clock: Clock) -> tuple[Candidate, list[float]]:
    """The paper's `ide` or `de`: a random population, scored by the exact simulator on 50 scenarios."""
    encoding = Encoding(problem.menu, problem)
    simulator, stream = Simulator(problem.line), Stream.SEARCH.key(problem.seed)

    def objective(genes: np.ndarray) -> float:
        if clock.expired():
            return np.finfo(float).max
        return (
            simulator.run(encoding.candidate(genes), stream, PAPER_SCENARIOS)
            .objective(problem.weights)
            .mean()
        )

    threads = problem.threads if problem.steps >= 100 else 1
    evolution = Evolution(
        fitness=lambda population: np.array(in_parallel(objective, population, threads)),
        upper=encoding.upper,
        mutate=whale_mutants if method == "ide" else plain_mutants,
    )
    random = Stream.MOVES.generator(problem.seed, 1)
    budget = Budget(clock, GENERATIONS, problem.stretch)
    best, history = evolution.run(encoding.random_population(random), budget, random)
    return encoding.candidate(best), [value for value in history if value < np.finfo(float).max]
