"""`compare`: the joint plan against the paper's simpler policies, and against today's practice."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from pydantic import SerializerFunctionWrapHandler, model_serializer

from hybrid.inputs.files import InstanceSource, PlanSource, load_plan
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import Clock, interruptible
from hybrid.search.maintenance.thresholds import best_shared
from hybrid.search.problem import Space
from hybrid.solving.selection import SELECTION_SCENARIOS
from hybrid.solving.stages import Recipe
from hybrid.studies.rivals import plan_and_rivals, rivals_of
from hybrid.studies.runner import Task
from hybrid.studies.savings import Saving, saving
from hybrid.studies.study import (
    Settings,
    Study,
    StudyOptions,
    StudyResult,
    evaluation_columns,
    gap_columns,
    optimise,
    problem_of,
    simulate,
    weights_of,
)
from models.errors import InputError
from models.instance import ANY, Instance
from models.objective import Reference
from models.plan import Candidate, Plan, to_candidate, to_plan
from models.splits import Menu
from sim.estimates import Evaluation, Figures, Gap, relative_gap, summarise
from sim.exact.simulator import Outcomes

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
    """With rivals, `savings` are those of `plan`, whose figures are `evaluation`."""

    instance: str
    reference: Reference
    models: tuple[ModelResult, ...]
    savings: tuple[Saving, ...] = ()
    plan: Plan | None = None
    evaluation: Evaluation | None = None

    def every_model(self) -> list[ModelResult]:
        """`models`, after the plan whose savings are given, if there is one."""
        if not (self.plan and self.evaluation):
            return list(self.models)
        about = "the plan whose saving is given: what solve finds, unless --plan names another"
        own = ModelResult(
            name="plan", description=about, plan=self.plan, evaluation=self.evaluation, gap=None
        )
        return [own, *self.models]

    def rows(self) -> list[dict[str, Any]]:
        rows = {model.name: model.row() for model in self.every_model()}
        for found in self.savings:
            for name in ("cost", "makespan", "hours", "late_lots", "lateness", "objective"):
                rows[found.against] |= gap_columns(f"saving_{name}", getattr(found, name))
        return list(rows.values())

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        unused = () if self.plan else ("savings", "plan", "evaluation")
        return {key: value for key, value in dump(self).items() if key not in unused}


@interruptible()
def compare(
    instance: InstanceSource,
    *,
    against: PlanSource | Sequence[PlanSource] = (),
    plan: PlanSource | None = None,
    saving_only: bool = False,
    **options: Unpack[StudyOptions],
) -> Comparison:
    """Optimise P0 to P5 and per-machine thresholds on equal budgets, and score them on common scenarios.

    Parameters
    ----------
    instance
        An instance, or anything that `load_instance` reads.
    against
        Rivals to give the saving over: "due-date", "periodic", or anything that `load_plan` reads.
    plan
        The plan whose saving is given. By default, what `solve` finds.
    saving_only
        Leave out P0 to P5 and per-machine thresholds.
    **options
        See `StudyOptions`. Unless `effort` is given, the plan and its rivals get that of `solve`.
    """
    study, line = Study(options), instance_to_run(instance)
    rivals = rivals_of(line, against)
    if not rivals and (saving_only or plan is not None):
        raise InputError("there is no rival to give a saving over. Add --against PLAN, due-date or periodic.")
    own = None if plan is None else to_candidate(line, load_plan(plan, line))
    (pinned, reference), settings, runner = study.pinned(line, plan), study.settings, study.runner
    found: dict[str, Candidate | None] = {}
    if rivals:
        own, found = plan_and_rivals(
            pinned, own, rivals, settings._replace(effort=options.get("effort", 1.0)), runner
        )
    if not saving_only:
        found = (
            dict(zip(POLICIES, runner.run(policy_tasks(pinned, settings), "Policies"), strict=True)) | found
        )
    about = POLICIES | {name: rival.description for name, rival in rivals.items()}
    models, runs = _scored(pinned, found, about, settings, runner.threads)
    result = study.result(Comparison, instance=line.name, reference=reference, models=models)
    if own is None:
        return result
    (run,), weights = simulate(pinned, [own], settings, runner.threads), weights_of(pinned)
    savings = tuple(
        saving(line, name, rivals[name].label, runs[name], run, weights) for name in rivals if name in runs
    )
    return result.model_copy(
        update={"savings": savings, "plan": to_plan(line, own), "evaluation": summarise(run, weights)}
    )


def policy_tasks(instance: Instance, settings: Settings) -> list[Task]:
    return [Task(f"{name} on {instance.name}", _best_under, (instance, name, settings)) for name in POLICIES]


def score_policies(
    instance: Instance, plans: Sequence[Candidate | None], settings: Settings, threads: int
) -> tuple[ModelResult, ...]:
    return _scored(instance, dict(zip(POLICIES, plans, strict=True)), POLICIES, settings, threads)[0]


def _scored(
    instance: Instance,
    plans: Mapping[str, Candidate | None],
    descriptions: Mapping[str, str],
    settings: Settings,
    threads: int,
) -> tuple[tuple[ModelResult, ...], dict[str, Outcomes]]:
    found = {name: plan for name, plan in plans.items() if plan is not None}
    if not found:
        return (), {}
    weights = weights_of(instance)
    runs = dict(zip(found, simulate(instance, list(found.values()), settings, threads), strict=True))
    models = tuple(
        ModelResult(
            name=name,
            description=descriptions[name],
            plan=to_plan(instance, found[name]),
            evaluation=summarise(run, weights),
            gap=relative_gap(run.objective(weights), runs["P0"].objective(weights)) if "P0" in runs else None,
        )
        for name, run in runs.items()
    )
    return models, runs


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
