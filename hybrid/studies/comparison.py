"""`compare`: the joint plan against the paper's simpler policies."""

from collections.abc import Sequence
from typing import Any, Unpack

from hybrid.clock import Clock, interruptible
from hybrid.files import InstanceSource
from hybrid.options import STUDY_EFFORT
from hybrid.search.problem import Space
from hybrid.search.thresholds import best_shared
from hybrid.short_lives import instance_to_run
from hybrid.solving.stages import SELECTION_SCENARIOS, Recipe
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    Settings,
    StudyOptions,
    StudyResult,
    evaluation_columns,
    gap_columns,
    optimise,
    pin_references,
    problem_of,
    runner_of,
    settings_of,
    simulate,
    weights_of,
)
from models.instance import Instance
from models.objective import Reference
from models.plan import Candidate, Plan, to_plan
from models.shop import ANY
from models.splits import Menu
from sim.estimates import Evaluation, Figures, Gap, relative_gap, summarise

POLICIES = {
    "P0": "the joint plan, with one shared threshold",
    "P1": "overhauls only",
    "P2": "PM or overhaul after every inspection",
    "P3": "each machine's threshold chosen on its own, ignoring dependence",
    "P4": "no splitting",
    "P5": "order and splits first, ignoring wear; then the threshold",
    "per-machine": "the joint plan, with a threshold for each machine",
}
_SHARED = Space(per_machine=False)


class ModelResult(Figures):
    """`gap` is (this plan - P0's) / P0's."""

    name: str
    description: str
    plan: Plan
    evaluation: Evaluation
    gap: Gap | None

    def row(self) -> dict[str, Any]:
        return {"model": self.name} | evaluation_columns(self.evaluation) | gap_columns("gap", self.gap)


class Comparison(StudyResult):
    instance: str
    reference: Reference
    models: tuple[ModelResult, ...]

    def rows(self) -> list[dict[str, Any]]:
        return [model.row() for model in self.models]


@interruptible()
def compare(instance: InstanceSource, **options: Unpack[StudyOptions]) -> Comparison:
    """Optimise P0 to P5 and per-machine thresholds on equal budgets, and score them on common scenarios.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    **options
        See `StudyOptions`.
    """
    settings, line = settings_of(options, STUDY_EFFORT), instance_to_run(instance)
    runner = runner_of(options)
    ((pinned, reference),) = pin_references([line], runner)
    plans = runner.run(policy_tasks(pinned, settings), "Policies")
    return Comparison(
        seed=settings.seed,
        scenarios=settings.scenarios,
        failures=tuple(runner.failures),
        instance=line.name,
        reference=reference,
        models=score_policies(pinned, plans, settings, runner.threads),
    )


def policy_tasks(instance: Instance, settings: Settings) -> list[Task]:
    return [Task(f"{name} on {instance.name}", _best_under, (instance, name, settings)) for name in POLICIES]


def score_policies(
    instance: Instance, plans: Sequence[Candidate | None], settings: Settings, threads: int
) -> tuple[ModelResult, ...]:
    found = {name: plan for name, plan in zip(POLICIES, plans, strict=True) if plan is not None}
    if not found:
        return ()
    weights = weights_of(instance)
    runs = dict(zip(found, simulate(instance, list(found.values()), settings, threads), strict=True))
    return tuple(
        ModelResult(
            name=name,
            description=POLICIES[name],
            plan=to_plan(instance, found[name]),
            evaluation=summarise(run, weights),
            gap=relative_gap(run.objective(weights), runs["P0"].objective(weights)) if "P0" in runs else None,
        )
        for name, run in runs.items()
    )


def _best_under(instance: Instance, policy: str, settings: Settings) -> Candidate:
    machines = len(instance.machines)
    if policy == "P3":
        alone = settings.scaled(0.5 / machines)
        own = tuple(
            optimise(_alone(instance, k), _SHARED, Recipe(), alone).policy.thresholds[0]
            if any(lot.unit_times[k] is not None for lot in instance.lots)
            else 1.0
            for k in range(machines)
        )
        return optimise(instance, Space(fixed=own), Recipe(), settings.scaled(0.5))
    if policy == "P4":
        given = {pin.lot for pin in instance.pinned if pin.sublots}
        whole = tuple(
            lot if lot.name in given else lot.model_copy(update={"max_sublots": 1}) for lot in instance.lots
        )
        return optimise(instance.model_copy(update={"lots": whole}), _SHARED, Recipe(), settings)
    if policy == "P5":
        new = tuple(
            machine.model_copy(update={"wear_shape": 0.0, "initial_wear": 0.0})
            for machine in instance.machines
        )
        plan = optimise(
            instance.model_copy(update={"machines": new}), _SHARED, Recipe(), settings.scaled(0.9)
        )
        menu = Menu(plan.sequence)
        scorer = problem_of(instance, _SHARED, settings).scorer(menu, SELECTION_SCENARIOS, Clock(), part=0)
        return plan.with_threshold(best_shared(scorer, menu.encode(plan), _SHARED)[0][0])
    spaces = {"P0": _SHARED, "P1": Space(fixed=(1.0,) * machines), "P2": Space(fixed=(0.0,) * machines)}
    return optimise(instance, spaces.get(policy, Space()), Recipe(), settings)


def _alone(instance: Instance, k: int) -> Instance:
    """One machine, with the lots that visit it."""
    lots = tuple(
        lot.model_copy(
            update={
                "unit_times": lot.unit_times[k : k + 1],
                "setup_times": lot.setup_times and lot.setup_times[k : k + 1],
            }
        )
        for lot in instance.lots
        if lot.unit_times[k] is not None
    )
    names, tables = {lot.name for lot in lots}, instance.changeovers or {}
    own = {name: tables[name] for name in (instance.machines[k].name, ANY) if name in tables}
    return instance.model_copy(
        update={
            "machines": instance.machines[k : k + 1],
            "lots": lots,
            "dependence": (),
            "changeovers": own or None,
            "pinned": tuple(pin for pin in instance.pinned if pin.lot in names),
        }
    )
