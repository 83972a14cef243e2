"""`compare`: the joint plan against the paper's simpler policies, and against today's practice."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from pydantic import SerializerFunctionWrapHandler, model_serializer

from hybrid.inputs.files import InstanceSource, PlanSource, load_plan
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import interruptible
from hybrid.studies.due_date import Dispatching
from hybrid.studies.policies import POLICIES, best_under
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
    simulate,
    weights_of,
)
from models.errors import InputError
from models.instance import Instance
from models.objective import Reference
from models.plan import Candidate, Plan, to_candidate, to_plan
from sim.estimates import Evaluation, Figures, Gap, relative_gap, summarise
from sim.exact.simulator import Outcomes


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
    found: dict[str, Candidate | Dispatching | None] = {}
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
    return [Task(f"{name} on {instance.name}", best_under, (instance, name, settings)) for name in POLICIES]


def score_policies(
    instance: Instance, plans: Sequence[Candidate | None], settings: Settings, threads: int
) -> tuple[ModelResult, ...]:
    return _scored(instance, dict(zip(POLICIES, plans, strict=True)), POLICIES, settings, threads)[0]


def _scored(
    instance: Instance,
    plans: Mapping[str, Candidate | Dispatching | None],
    descriptions: Mapping[str, str],
    settings: Settings,
    threads: int,
) -> tuple[tuple[ModelResult, ...], dict[str, Outcomes]]:
    fixed = {name: plan for name, plan in plans.items() if isinstance(plan, Candidate)}
    live = {name: rule for name, rule in plans.items() if isinstance(rule, Dispatching)}
    runs = {name: rule.simulated(instance, settings) for name, rule in live.items()}
    if fixed:
        runs |= zip(fixed, simulate(instance, list(fixed.values()), settings, threads), strict=True)
    runs, weights = {name: runs[name] for name in plans if name in runs}, weights_of(instance)
    models = tuple(
        ModelResult(
            name=name,
            description=descriptions[name],
            plan=to_plan(instance, live[name].plan if name in live else fixed[name]),
            evaluation=summarise(run, weights),
            gap=relative_gap(run.objective(weights), runs["P0"].objective(weights)) if "P0" in runs else None,
        )
        for name, run in runs.items()
    )
    return models, runs
