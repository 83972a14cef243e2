"""Sweeps: the base plan against a re-optimised one, at each point of a grid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

from hybrid.replanning.carrying import carried_over
from hybrid.running.clock import Clock
from hybrid.search.plant.queues import starting_from
from hybrid.search.problem import Space
from hybrid.search.searches import finish, polish
from hybrid.solving.selection import SELECTION_SCENARIOS, select
from hybrid.solving.stages import Recipe, best_plan
from hybrid.studies.base_plan import changes, has_unequal_sublots, split_by_pins, splittable, with_split_count
from hybrid.studies.held_card import caveats, under_card
from hybrid.studies.parameters import MOST_POINTS, Value, point_label, varied
from hybrid.studies.paths import Parameter, editable, value_at
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    Settings,
    Study,
    StudyResult,
    evaluation_columns,
    gap_columns,
    problem_of,
    simulate,
    weights_of,
)
from models.errors import InputError, located, require_range
from models.instance import Instance
from models.objective import Reference
from models.plan import Candidate, Plan, to_plan
from sim.estimates import Evaluation, Figures, Gap, relative_gap, summarise

Point = Mapping[Parameter, Value]


class SweepPoint(Figures):
    """`regret` is (base plan - re-optimised) / re-optimised.

    `fixed_plan` lists the base card's wear limits wherever its own rules would give others at this point.
    Without re-optimising, `plan` and `evaluation` are the base plan's and `regret` is None. A value is
    text, such as "2x", where it multiplies several inputs.
    """

    values: dict[str, int | float | str]
    plan: Plan
    evaluation: Evaluation
    fixed_plan: Plan
    fixed_plan_evaluation: Evaluation
    regret: Gap | None
    changes: str


class Sweep(StudyResult):
    method: Literal["sweep"] = "sweep"
    instance: str
    reference: Reference
    base_plan: Plan
    varied: tuple[str, ...]
    reoptimised: bool
    points: tuple[SweepPoint, ...]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {**point.values}
            | evaluation_columns(point.fixed_plan_evaluation, "fixed_")
            | (evaluation_columns(point.evaluation) | {"changes": point.changes} if self.reoptimised else {})
            | gap_columns("regret", point.regret)
            for point in self.points
        ]


class Forced(NamedTuple):
    """The decisions that a point fixes."""

    threshold: float | None = None
    splits: int | None = None

    def resplit(self, base: Candidate, instance: Instance) -> Candidate:
        plan = carried_over(to_plan(instance, base), instance)
        plan = plan if self.splits is None else with_split_count(plan, instance, self.splits)
        return plan if base.queues else plan._replace(queues=())

    def applied(self, base_instance: Instance, base: Candidate, instance: Instance) -> Candidate:
        """The base plan as it runs on `instance`, with the queues and the card made for `base_instance`."""
        plan = self.resplit(base, instance)
        plan = plan if self.threshold is None else plan.with_threshold(self.threshold)
        return under_card(base_instance, base, instance, plan)


def forced_by(point: Point, instance: Instance) -> Forced:
    """Refuses a threshold or a number of splits that is impossible on the point's instance."""
    values = {parameter.path: value for parameter, value in point.items() if not parameter.places}
    with located(point_label(point)):
        if any(value.is_multiple for value in values.values()):
            raise InputError("threshold and splits take plain values, not multiples.")
        threshold, splits = (values[path].number if path in values else None for path in Forced._fields)
        require_range("threshold", threshold, 0, 1)
        if splits is not None and (splits.is_integer() or values["splits"].may_round):
            splits = round(splits)
        least = split_by_pins(instance)
        require_range("splits", splits, least, least + len(splittable(instance)), whole=True)
    return Forced(threshold, None if splits is None else int(splits))


def checked_grid(instance: Instance, variations: Mapping[Parameter, list[Value]]) -> list[Point]:
    count = math.prod(map(len, variations.values()))
    if count > MOST_POINTS:
        raise InputError(
            f"the grid has {count:,} points, above the limit of {MOST_POINTS:,}. Give fewer values."
        )
    grid: list[Point] = [
        dict(zip(variations, values, strict=True)) for values in product(*variations.values())
    ]
    for point in grid:
        forced_by(point, varied(instance, point))
    return grid


def card_caveats(base_instance: Instance, base: Candidate, points: Sequence[Point]) -> list[str]:
    """What the user should know of holding the base plan's card at these points."""

    def plans() -> Iterator[tuple[Instance, Candidate]]:
        for point in points:
            instance = varied(base_instance, point)
            yield instance, forced_by(point, instance).resplit(base, instance)

    if any(parameter.path == "threshold" for point in points for parameter in point):
        replaced = "The threshold that is varied replaces the plan's own wear limits and PM intervals."
        # Any threshold between 0 and 1 prints limits for the same sublots.
        notes = caveats(base_instance, base.with_threshold(0.5), plans())
        return notes if base == base.by_risk() else [replaced, *notes]
    return caveats(base_instance, base, plans())


def run_sweep(
    pinned: tuple[Instance, Reference], base: Candidate, grid: list[Point], reoptimise: bool, study: Study
) -> Sweep:
    (instance, reference), settings = pinned, study.settings
    tasks = [
        Task(point_label(point), _run_point, (instance, point, base, reoptimise, settings)) for point in grid
    ]
    points = study.runner.run(tasks, "Points")
    return study.result(
        Sweep,
        instance=instance.name,
        reference=reference,
        base_plan=to_plan(instance, base),
        varied=tuple(parameter.path for parameter in grid[0]),
        reoptimised=reoptimise,
        points=tuple(point for point in points if point is not None),
    )


def reoptimised(
    instance: Instance, start: Candidate, forced: Forced, settings: Settings, per_machine: bool = True
) -> Candidate:
    """The start stays unless another plan is better beyond noise.

    Without `per_machine`, within the paper's policies: one threshold, and no limits by sublot.
    """
    if forced.threshold is not None:
        start = start.by_risk()
    space = Space(
        per_machine=per_machine,
        per_sublot=per_machine and forced.threshold is None,
        fixed=None if forced.threshold is None else start.policy.thresholds,
        unequal=forced.splits is None and has_unequal_sublots(start),
        keep_split_count=forced.splits is not None,
    )
    problem, clock = problem_of(instance, space, settings), Clock(settings.time_limit)
    if forced.splits is None:
        found = [best_plan(problem, Recipe(start=start), clock.part(0.9))]
    else:
        # Only the polish can hold the number of split lots.
        problem = starting_from(problem, start)
        found = finish(problem, polish(problem, start, clock.part(0.8))[0][:2], clock.part(0.5))
    return select(problem, [[start, *found]], SELECTION_SCENARIOS, clock, preferred=[start])[0]


def _run_point(
    base_instance: Instance, point: Point, base: Candidate, reoptimise: bool, settings: Settings
) -> SweepPoint:
    instance = varied(base_instance, point)
    forced = forced_by(point, instance)
    fixed = forced.applied(base_instance, base, instance)
    plan = reoptimised(instance, fixed, forced, settings) if reoptimise else fixed
    weights, document = weights_of(instance), editable(instance)
    fixed_run, run = simulate(instance, [fixed, plan], settings)

    def actual(parameter: Parameter, value: Value) -> float | str:
        if not parameter.places:
            return getattr(forced, parameter.path)
        return (
            str(value)
            if value.is_multiple and len(parameter.places) > 1
            else value_at(document, parameter.places[0])
        )

    return SweepPoint(
        values={parameter.path: actual(parameter, value) for parameter, value in point.items()},
        plan=to_plan(instance, plan),
        evaluation=summarise(run, weights),
        fixed_plan=to_plan(instance, fixed),
        fixed_plan_evaluation=summarise(fixed_run, weights),
        regret=relative_gap(fixed_run.objective(weights), run.objective(weights)) if reoptimise else None,
        changes=changes(instance, fixed, plan),
    )
