"""`pareto`: the trade-off between makespan and cost, or lateness."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from hybrid.inputs.files import InstanceSource
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import interruptible
from hybrid.running.options import TRADES
from hybrid.search.problem import Space
from hybrid.solving.selection import SELECTION_SCENARIOS
from hybrid.solving.stages import Recipe
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    Study,
    StudyOptions,
    StudyResult,
    evaluation_columns,
    optimise,
    simulate,
    weights_of,
)
from models.errors import InputError, require_choice, require_range
from models.instance import Instance
from models.objective import Reference
from models.plan import Plan, to_plan
from sim.estimates import Evaluation, Figures, estimate, summarise
from sim.exact.simulator import Outcomes, Simulator
from sim.line import line_of
from sim.streams import Stream

# Never quite 0 or 1, so that the other term still breaks ties.
_LEAST_WEIGHT = 0.002
# Lateness is a sum over lots, and may vary far more or far less than the makespan.
_LATENESS_WEIGHTS = (_LEAST_WEIGHT, 20)


class ParetoPoint(Figures):
    """The two weights found the plan. The evaluation's objective uses the instance's own."""

    plan: Plan
    evaluation: Evaluation
    makespan_weight: float
    lateness_weight: float | None = None


class ParetoFront(StudyResult):
    instance: str
    reference: Reference
    points: tuple[ParetoPoint, ...]
    trade: str = "cost"
    time_unit: str | None = None
    currency: str | None = None

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"plan": number, "makespan_weight": point.makespan_weight}
            | evaluation_columns(point.evaluation)
            | {"lateness_weight": point.lateness_weight}
            for number, point in enumerate(self.points, 1)
        ]


@interruptible()
def pareto(
    instance: InstanceSource, *, points: int = 11, trade: str = "cost", **options: Unpack[StudyOptions]
) -> ParetoFront:
    """Solve for a range of weights, and keep the plans that no other beats on all that is traded.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    points
        How many weights to solve for. The front has at most as many plans, quickest first.
    trade
        What is traded against makespan. With "cost", lateness keeps its weight and counts as a third measure.
        With "lateness", cost only breaks ties.
    **options
        See `StudyOptions`.
    """
    require_range("points", points, 2, 1000, whole=True)
    study, line = Study(options), instance_to_run(instance)
    require_choice("trade", trade, TRADES)
    if trade == "lateness" and all(lot.due is None for lot in line.lots):
        raise InputError(
            "there is no lateness to trade, since no lot has a due date. Add some, or trade cost."
        )
    (pinned, reference), settings, runner = study.pinned(line), study.settings, study.runner
    weights, space = _weights(line, trade, points), Space(per_sublot=True)
    tasks = [
        Task(label, optimise, (_weighted(pinned, own), space, Recipe(), settings))
        for label, own in weights.items()
    ]
    measures = ["makespan", trade, *["lateness"] * (line.objective.lateness_weight > 0)]
    found = {
        plan: weight
        for plan, weight in zip(runner.run(tasks, "Weights"), weights.values(), strict=True)
        if plan
    }
    front: list[ParetoPoint] = []
    if plans := list(found):
        simulator = Simulator(line_of(line), runner.threads)
        plans = [
            plans[i]
            for i in _undominated(
                simulator.run_all(plans, Stream.SELECT.key(settings.seed, 1), SELECTION_SCENARIOS), measures
            )
        ]
        runs = simulate(pinned, plans, settings, runner.threads)
        front = [
            ParetoPoint(
                plan=to_plan(line, plans[i]),
                evaluation=summarise(runs[i], weights_of(pinned)),
                **found[plans[i]],
            )
            for i in _undominated(runs, measures)
        ]
    return study.result(
        ParetoFront,
        instance=line.name,
        reference=reference,
        points=tuple(front),
        trade=trade,
        time_unit=line.time_unit,
        currency=line.currency,
    )


def _weights(instance: Instance, trade: str, points: int) -> dict[str, dict[str, float]]:
    """The objective's weights at each point, by its label."""
    if trade == "lateness":
        spread = (float(f"{weight:.4g}") for weight in np.geomspace(*_LATENESS_WEIGHTS, points))
        return {
            f"lateness weight {w:g}": {"makespan_weight": 1 - _LEAST_WEIGHT, "lateness_weight": w}
            for w in spread
        }
    shares = np.linspace(0, 1, points).clip(_LEAST_WEIGHT, 1 - _LEAST_WEIGHT).round(6).tolist()
    held = instance.objective.lateness_weight
    return {f"weight {w:g}": {"makespan_weight": w, "lateness_weight": held} for w in shares}


def _weighted(instance: Instance, weights: dict[str, float]) -> Instance:
    return instance.model_copy(update={"objective": instance.objective.model_copy(update=weights)})


def _undominated(runs: Sequence[Outcomes], measures: Sequence[str] = ("makespan", "cost")) -> list[int]:
    """In the order of the first measure. Of equals, only the first is kept."""
    means = [[estimate(getattr(run, measure)).mean for measure in measures] for run in runs]
    kept: list[int] = []
    for index in sorted(range(len(runs)), key=means.__getitem__):
        if not any(np.less_equal(means[other], means[index]).all() for other in kept):
            kept.append(index)
    return kept
