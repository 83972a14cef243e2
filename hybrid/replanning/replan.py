"""`replan`: a new plan for the work that is left."""

import threading
from collections.abc import Sequence
from typing import Any

from pydantic import field_serializer

from hybrid.inputs.files import (
    InstanceSource,
    PlanSource,
    instance_for,
    load_instance,
    load_plan,
    saved_result,
)
from hybrid.replanning.changes import Change, changes_of
from hybrid.replanning.progress import standing_of
from hybrid.replanning.remaining import Remaining, remaining_work
from hybrid.results.floor import Floor
from hybrid.results.records import SolveResult, unless_interrupted, with_instance
from hybrid.running.clock import Progress, interruptible
from hybrid.running.options import THRESHOLDS, check_run
from hybrid.search.problem import Space
from hybrid.solving.pipeline import run_request
from hybrid.solving.references import reference_for
from hybrid.solving.stages import Recipe, Request
from models.errors import InputError, located, require_choice
from models.formats.json_files import instance_from
from models.formats.loading import more_lots
from models.formats.status import read_status
from models.instance import Instance, require_line
from models.objective import with_reference
from models.plan import Plan, to_candidate
from sim.estimates import Gap


class ReplanResult(SolveResult):
    """A solve of `remaining`, the work that is left. Its costs are those still to come.

    `gain` is (carrying on - the new plan) / the new plan. Carrying on keeps the old plan, with the pinned
    lots next and other new lots last. `replanned_from` has the fingerprints of the earlier instances.
    """

    remaining: Instance
    changes: tuple[Change, ...]
    gain: Gap
    replanned_from: tuple[str, ...]
    floor: Floor | None = None

    @field_serializer("remaining")
    def _as_in_its_own_file(self, remaining: Instance) -> dict[str, Any]:
        return remaining.to_dict()


@interruptible()
def replan(
    instance: InstanceSource,
    plan: PlanSource,
    status: Any,
    *,
    add: Any = None,
    pin: Sequence[str] = (),
    drop: Sequence[str] = (),
    thresholds: str = "per-sublot",
    seed: int = 0,
    scenarios: int | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> ReplanResult:
    """Keep what has started, drop what is done, and plan the rest on the same clock.

    The old order stays unless another is better beyond noise.

    Parameters
    ----------
    instance, plan
        The plan that the line follows, and its instance. An earlier replan brings the work that it left.
    status
        The state of the line: JSON or a table, as a file, a dict or a DataFrame.
    add
        New lots: a list of lots, a JSON file or a table.
    pin
        Lots that run next, in this order.
    drop
        Lots that are cancelled.
    encoding
        That of the status and of the new lots.
    thresholds, seed, scenarios, time_limit, effort, threads, progress, cancel
        As for `solve`.
    """
    require_choice("thresholds", thresholds, THRESHOLDS)
    check_run(seed, scenarios, threads, time_limit, effort)
    pin, drop = ([names] if isinstance(names, str) else list(names) for names in (pin, drop))
    line = instance_for(load_instance(instance), plan)
    require_line(line, "replan")
    old = load_plan(plan, line)
    if old.queues:
        raise InputError("replan works only on plans without queues.")
    state = read_status(status, line, encoding)
    with located("status"):
        standing = standing_of(line, to_candidate(line, old), state)
    work = remaining_work(_with_new_lots(line, add, encoding), old, standing, pin, drop)
    # The first plan's references, so that time and money keep their rate of exchange all week.
    remaining = with_reference(work.instance, reference_for(line, plan, threads))
    recipe = Recipe(start=to_candidate(remaining, work.carrying_on), steady=True)
    space = Space(per_machine=thresholds != "shared", per_sublot=thresholds == "per-sublot")
    request = Request(recipe, space, seed, scenarios, threads, effort, None)
    solved = run_request(remaining, request, None, time_limit, progress, cancel)
    assert solved.start_gap
    result = ReplanResult(
        **dict(solved.model_copy(update={"notes": solved.notes + _assumptions(old, work, pin)})),
        remaining=remaining,
        changes=changes_of(old, work, solved.plan, drop),
        gain=solved.start_gap,
        replanned_from=(*saved_result(plan).get("replanned_from", ()), line.fingerprint()),
    )
    return unless_interrupted(with_instance(result, remaining), cancel)


def _with_new_lots(instance: Instance, add: Any, encoding: str | None) -> Instance:
    if add is None:
        return instance
    new, known = more_lots(instance, add, encoding), {lot.name for lot in instance.lots}
    for lot in new:
        if lot.name in known:
            raise InputError(f"--add: there is a lot {lot.name!r} already. List only new lots.")
    return instance_from(instance.to_dict() | {"lots": [*instance.lots, *new]})


def _assumptions(old: Plan, work: Remaining, pin: Sequence[str]) -> tuple[str, ...]:
    notes = []
    if pin and (ahead := [own.lot for own in work.instance.pinned].index(pin[0])) > 1:
        notes.append(
            f"{pin[0]} comes after {ahead} lots or pieces that are under way. All machines share one "
            "order, so the plan cannot let it overtake them, though the shop floor may."
        )
    if work.set_up:
        notes.append(
            f"Idle time counts towards the setup for the plan's next lot on {', '.join(work.set_up)}. "
            "Where it was not used so, give the machine an available_from."
        )
    if old.pm_interval:
        notes.append("A status has no hours since the last PM, so carrying on counts each interval from now.")
    return tuple(notes)
