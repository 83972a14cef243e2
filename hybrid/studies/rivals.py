"""What a plan is set against: the planner's own, due-date order and periodic PM."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hybrid.inputs.files import PlanSource, load_plan
from hybrid.running.options import RIVALS
from hybrid.solving.solve import solve
from hybrid.studies.due_date import Dispatching, by_due_date, dispatching_by_due_date
from hybrid.studies.periodic import periodic
from hybrid.studies.runner import Runner, Task
from hybrid.studies.study import Settings
from models.errors import warn
from models.instance import Instance, has_routes, overtakes
from models.plan import Candidate, to_candidate


class Rival(NamedTuple):
    """`label` names it in a sentence. Without a `plan`, one is searched for."""

    label: str
    description: str
    plan: Candidate | None = None


_RULES = {
    "due-date": Rival(
        "due-date order",
        "earliest due date first; its sublots and wear limits are searched as the plan's are",
    ),
    "periodic": Rival(
        "periodic PM at its best intervals",
        "PM by processing time, at each machine's best interval found; its order and sublots are "
        "polished as the plan's are",
    ),
}
_DISPATCHING = Rival(
    "dispatching by due date",
    "a free machine takes the waiting sublot that is due first, anew in each scenario; its sublots and PM "
    "thresholds are tuned. It has no fixed queues, so evaluating its plan gives other figures",
)


def rivals_of(instance: Instance, against: PlanSource | Sequence[PlanSource]) -> dict[str, Rival]:
    """By the name of their rows."""
    rivals: dict[str, Rival] = {}
    for source in against if isinstance(against, list | tuple) else [] if against is None else [against]:
        if isinstance(source, str) and source in RIVALS:
            rivals[source] = _DISPATCHING if source == "due-date" and overtakes(instance) else _RULES[source]
            continue
        number = 1 + sum(rival.plan is not None for rival in rivals.values())
        name, label = ("yours", "your plan") if number == 1 else (f"yours-{number}", f"your plan {number}")
        plan = to_candidate(instance, load_plan(source, instance))
        if bare := _without_pm(instance, plan):
            is_all = len(bare) == sum(machine.failure_threshold is not None for machine in instance.machines)
            label += f" (with no PM{'' if is_all else ' on ' + ', '.join(bare)})"
        about = f"{label}, as given; nothing in it is searched"
        if has_routes(instance) and not plan.queues:
            about += ". Its order is dispatched once, at mean times, and those queues are then held"
        rivals[name] = Rival(label, about, plan)
    if "due-date" in rivals and all(lot.due is None for lot in instance.lots):
        warn("no lot has a due date, so due-date order is by release, then priority, then as listed.")
    return rivals


def plan_and_rivals(
    instance: Instance,
    plan: Candidate | None,
    rivals: Mapping[str, Rival],
    settings: Settings,
    runner: Runner,
) -> tuple[Candidate, dict[str, Candidate | Dispatching | None]]:
    """The plan, solved for if none is given, and each rival's, which is None where its search failed."""
    if plan is None:
        # Its own evaluation is not used, so that is kept small.
        options = settings._replace(scenarios=2)._asdict()
        plan = to_candidate(
            instance, solve(instance, **options, threads=runner.threads, progress=runner.progress).plan
        )
    searches = {
        "due-date": dispatching_by_due_date if overtakes(instance) else by_due_date,
        "periodic": periodic,
    }
    tasks = {
        name: Task(f"{name} on {instance.name}", searches[name], (instance, plan, settings))
        for name in rivals
        if name in searches
    }
    found = dict(zip(tasks, runner.run(list(tasks.values()), "Rivals"), strict=True))
    return plan, {name: rival.plan or found[name] for name, rival in rivals.items()}


def _without_pm(instance: Instance, plan: Candidate) -> list[str]:
    """The machines that wear and only ever get overhauls."""
    policy = plan.policy
    ruled = {k for k, _ in policy.intervals}
    ruled |= {k for _, k, own in policy.limits if any(limit is not None for limit in own)}
    ruled |= {entry.machine for entry in plan.queues if entry.limit not in (None, math.inf)}
    return [
        machine.name
        for k, machine in enumerate(instance.machines)
        if machine.wear_shape and policy.thresholds[k] == 1 and k not in ruled
    ]
