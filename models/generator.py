"""Random lines from the ranges of Lu and Mu (2021)."""

import random
from itertools import combinations

from models import limits
from models.errors import require_range
from models.instance import Instance
from models.parts import Costs, Dependence, Lot, Machine


def generate(machines: int, lots: int, *, seed: int = 0) -> Instance:
    """Draw a line from the paper's ranges.

    Parameters
    ----------
    machines, lots
        The size of the line.
    seed
        The same seed always gives the same instance.
    """
    require_range("machines", machines, 1, limits.MACHINES, whole=True)
    require_range("lots", lots, 1, min(limits.LOTS, limits.OPERATIONS // (2 * machines)), whole=True)
    require_range("seed", seed, 0, limits.SEED, whole=True)
    # Python promises that random() never changes for a seed; NumPy's generators may.
    source = random.Random(f"{machines}x{lots}:{seed}")

    def draw(low: float, high: float, digits: int = 2) -> float:
        return round(low + (high - low) * source.random(), digits)

    names = [f"M{k + 1}" for k in range(machines)]
    return Instance(
        name=f"generated-{machines}x{lots}-seed-{seed}",
        machines=tuple(
            Machine(
                name=name,
                failure_threshold=draw(5, 20),
                wear_shape=draw(0, 0.1, 4),
                wear_rate=draw(0.5, 1),
                repair_alpha=draw(0.2, 2),
                repair_beta=draw(1, 7),
                defect_rate=draw(0.1, 0.6),
                pm_cost=draw(50, 100, 0),
                overhaul_cost=draw(150, 300, 0),
                pm_time=40,
                overhaul_time=100,
            )
            for name in names
        ),
        lots=tuple(
            Lot(
                name=f"J{j + 1}",
                quantity=20 + int(81 * source.random()),
                unit_times=tuple(draw(1, 3) for _ in names),
            )
            for j in range(lots)
        ),
        dependence=tuple(
            Dependence.model_validate({"from": upstream, "to": downstream, "acceleration": draw(0, 0.5)})
            for upstream, downstream in combinations(names, 2)
        ),
        costs=Costs(split=20, inspection=5, screening=0.5, rework=30),
    )
