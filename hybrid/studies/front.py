"""`pareto`: the trade-off between makespan and cost."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from hybrid.clock import interruptible
from hybrid.files import InstanceSource, load_instance
from hybrid.options import STUDY_EFFORT
from hybrid.search.problem import Space
from hybrid.solving.stages import SELECTION_SCENARIOS, Recipe
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    StudyOptions,
    StudyResult,
    evaluation_columns,
    optimise,
    pin_references,
    runner_of,
    settings_of,
    simulate,
    weights_of,
)
from models.errors import require_range
from models.instance import Instance
from models.objective import Reference
from models.plan import Plan, to_plan
from sim.estimates import Evaluation, Figures, estimate, summarise
from sim.exact.simulator import Outcomes, Simulator
from sim.line import line_of
from sim.streams import Stream

# Never quite 0 or 1, so that the other term still breaks ties.
_LEAST_WEIGHT = 0.002


class ParetoPoint(Figures):
    """`makespan_weight` found the plan. The evaluation's objective uses the instance's own weight."""

    plan: Plan
    evaluation: Evaluation
    makespan_weight: float


class ParetoFront(StudyResult):
    instance: str
    reference: Reference
    points: tuple[ParetoPoint, ...]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"plan": number, "makespan_weight": point.makespan_weight} | evaluation_columns(point.evaluation)
            for number, point in enumerate(self.points, 1)
        ]


@interruptible()
def pareto(instance: InstanceSource, *, points: int = 11, **options: Unpack[StudyOptions]) -> ParetoFront:
    """Solve for a range of weights, and keep the plans that no other beats on both makespan and cost.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    points
        How many weights to solve for. The front has at most as many plans, quickest first.
    **options
        See `StudyOptions`.
    """
    require_range("points", points, 2, 1000, whole=True)
    settings, line = settings_of(options, STUDY_EFFORT), load_instance(instance)
    runner = runner_of(options)
    ((pinned, reference),) = pin_references([line], runner)
    weights = np.linspace(0, 1, points).clip(_LEAST_WEIGHT, 1 - _LEAST_WEIGHT).round(6).tolist()
    space = Space(per_sublot=True)
    tasks = [
        Task(f"weight {w:g}", optimise, (_weighted(pinned, w), space, Recipe(), settings)) for w in weights
    ]
    found = {plan: weight for plan, weight in zip(runner.run(tasks, "Weights"), weights, strict=True) if plan}
    front: list[ParetoPoint] = []
    if plans := list(found):
        simulator = Simulator(line_of(line), runner.threads)
        plans = [
            plans[i]
            for i in _undominated(
                simulator.run_all(plans, Stream.SELECT.key(settings.seed, 1), SELECTION_SCENARIOS)
            )
        ]
        runs = simulate(pinned, plans, settings, runner.threads)
        front = [
            ParetoPoint(
                plan=to_plan(line, plans[i]),
                evaluation=summarise(runs[i], weights_of(pinned)),
                makespan_weight=found[plans[i]],
            )
            for i in _undominated(runs)
        ]
    return ParetoFront(
        seed=settings.seed,
        scenarios=settings.scenarios,
        failures=tuple(runner.failures),
        instance=line.name,
        reference=reference,
        points=tuple(front),
    )


def _weighted(instance: Instance, weight: float) -> Instance:
    return instance.model_copy(
        update={"objective": instance.objective.model_copy(update={"makespan_weight": weight})}
    )


def _undominated(runs: Sequence[Outcomes]) -> list[int]:
    means = [(estimate(run.makespan).mean, estimate(run.cost).mean) for run in runs]
    kept: list[int] = []
    for index in sorted(range(len(runs)), key=means.__getitem__):
        if not kept or means[index][1] < means[kept[-1]][1]:
            kept.append(index)
    return kept
