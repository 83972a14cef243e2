"""The paper's improved differential evolution (IDE) and plain DE, on vectors of reals."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hybrid.running.clock import Budget

POPULATION = 30
GENERATIONS = 50
CROSSOVER = 0.4
_MUTATION_FACTOR = 0.5
_CONVERGENCE = 0.5
_SPIRAL = 1.0

Random = np.random.Generator
# From the population, its best member and the share of the run that is over, a mutant for each member.
Mutation = Callable[[np.ndarray, np.ndarray, float, Random], np.ndarray]
# Which genes each trial takes from its mutant.
Crossover = Callable[[tuple[int, int], Random], np.ndarray]


def whale_mutants(population: np.ndarray, best: np.ndarray, progress: float, random: Random) -> np.ndarray:
    """Encircling, Cauchy and spiral mutation. The names follow the paper."""
    a = 2 * (1 - progress) / (1 - _CONVERGENCE * progress)
    p, r1, r2 = random.random((3, len(population), 1))
    turn = random.uniform(-1, 1, (len(population), 1))
    big_a, big_c = 2 * a * r1 - a, 2 * r2
    encircling = best - big_a * np.abs(big_c * best - population)
    cauchy = population + big_a * np.tan((random.random(population.shape) - 0.5) * np.pi)
    spiral = np.abs(best - population) * np.exp(_SPIRAL * turn) * np.cos(2 * np.pi * turn) + best
    return np.where(p >= 0.5, spiral, np.where(np.abs(big_a) < 1, encircling, cauchy))


def plain_mutants(population: np.ndarray, best: np.ndarray, progress: float, random: Random) -> np.ndarray:
    """rand/1, from three distinct other members."""
    keys = random.random((len(population),) * 2) + np.eye(len(population))
    base, first, second = population[np.argsort(keys, axis=1)[:, :3].T]
    return base + _MUTATION_FACTOR * (first - second)


def binomial(shape: tuple[int, int], random: Random) -> np.ndarray:
    taken = random.random(shape) < CROSSOVER
    taken[np.arange(shape[0]), random.integers(shape[1], size=shape[0])] = True
    return taken


class Evolution(NamedTuple):
    """Each gene lies in [0, its `upper`), and wraps around."""

    fitness: Callable[[np.ndarray], np.ndarray]
    upper: np.ndarray
    mutate: Mutation = whale_mutants
    cross: Crossover = binomial
    # Given the best fitness after each generation so far, whether to stop early.
    has_settled: Callable[[list[float]], bool] = lambda history: False

    def run(self, population: np.ndarray, budget: Budget, random: Random) -> tuple[np.ndarray, list[float]]:
        """The best individual, and the best fitness after each generation. The budget counts generations."""
        values = self.fitness(population)
        history = [float(values.min())]
        while (progress := budget.progress(len(history) - 1)) < 1 and not self.has_settled(history):
            mutants = self.mutate(population, population[values.argmin()], progress, random) % self.upper
            trials = np.where(self.cross(population.shape, random), mutants, population)
            trial_values = self.fitness(trials)
            better = trial_values <= values
            population = np.where(better[:, None], trials, population)
            values = np.where(better, trial_values, values)
            history.append(float(values.min()))
        return population[values.argmin()], history
