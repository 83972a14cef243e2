"""What a solve tells the user that it cut short, set aside or left worn."""

import math

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.problem import Problem
from hybrid.solving.pacing import Pace
from hybrid.solving.stages import Found, Recipe, Request
from hybrid.wording import some_of
from models import limits
from models.objective import Reference
from models.plan import Candidate
from models.splits import offered_counts
from sim.exact.simulator import Outcomes
from sim.streams import Stream

# A machine is left badly worn where it ends with this share of its failure threshold, on average.
_BADLY_WORN = 0.75
_FEW_SCENARIOS = 100

_ROUGH_NOTE = (
    "The references are rough, since their search was cut short. Makespan and cost are unaffected, but the "
    "objective does not compare with other results. Allow more time, or give references in the instance."
)


def shortcut_notes(problem: Problem, request: Request) -> tuple[str, ...]:
    notes, counts = [], offered_counts(problem.instance, problem.menu_limit)
    hurried = problem.menu_limit < limits.OPERATIONS
    more = (
        "Allow more time, or lower max_sublots."
        if hurried
        else "Lower max_sublots, or plan fewer lots at once."
    )
    if counts and request.recipe.keep != "sublots":
        listed = f"{', '.join(map(str, counts[:-1]))} or {counts[-1]}"
        notes.append(f"To fit time and memory, equal splits into only {listed} sublots were tried. {more}")
    if request.recipe.method == "hybrid" and request.space.per_sublot and not problem.space.per_sublot:
        notes.append(
            f"To fit time and memory, thresholds of risk were chosen instead of wear limits by sublot. {more}"
        )
    return tuple(notes)


def unsearched_note(recipe: Recipe, seconds: float) -> str:
    outcome = (
        "Lots run by due date and family, or else as listed, under one threshold"
        if recipe.start is None
        else "The start plan's order and sublots stay"
    )
    return (
        f"The time limit allows no search at this size. {outcome}. "
        f"Allow at least {math.ceil(1.5 * seconds):,} s, or plan fewer lots at once."
    )


def run_notes(
    request: Request, reference: Reference, milp: MilpPlan | None, final: Outcomes, clock: Clock
) -> tuple[str, ...]:
    notes = [_ROUGH_NOTE] if reference.rough else []
    if milp and milp.status == "failed":
        notes.append(f"HiGHS failed ({milp.detail}); the solve went on from the start plan.")
    start = request.recipe.start
    if start and (start.has_limits or start.policy.intervals) and not request.space.per_sublot:
        notes.append(
            "The start plan's wear limits and PM intervals were set aside, since only thresholds are open."
        )
    if clock.cancel.is_set():
        notes.append("Interrupted: this is the best plan so far. Resume from a saved result with --start.")
    elif request.scenarios and len(final.makespan) < request.scenarios:
        notes.append(
            f"The time limit allowed {len(final.makespan):,} of the {request.scenarios:,} scenarios."
        )
    elif len(final.makespan) < _FEW_SCENARIOS and clock.limited and not request.scenarios:
        notes.append(
            f"The time limit allowed only {len(final.makespan)} scenarios, so ranges and chances are rough."
        )
    return tuple(notes)


def unpolished_note(problem: Problem, found: list[Found]) -> tuple[str, ...]:
    was_due = len(found) > 1 and (problem.simulator.wears or problem.space.unequal)
    note = "The time limit left no room for the polish, so order and sublots are those of the first stages."
    return (note,) if was_due and not found[-1].history else ()


def worn_ending(problem: Problem, plan: Candidate, pace: Pace | None, clock: Clock) -> tuple[str, ...]:
    line, simulator, stream = problem.line, problem.simulator, Stream.REPORT.key(problem.seed)
    seconds = max(0.15, 0.03 * clock.seconds) / problem.threads
    most = pace.scenarios(problem.operations(plan), seconds) if pace else 256
    if problem.instance.costs.closing_wear or not simulator.wears or most < 16:
        return ()
    scenarios = max(16, min(256, most, 500_000 // problem.steps))
    used = np.clip(simulator.closing_wear(plan, stream, scenarios) / line.failure_threshold, 0, 1).mean(
        axis=0
    )
    worn = [
        name for name, share in zip(problem.instance.machine_names, used, strict=True) if share >= _BADLY_WORN
    ]
    if not worn:
        return ()
    names = some_of(worn, 4)
    return (
        f"The plan leaves {names} badly worn (on average at least {_BADLY_WORN:.0%} of the way to failure), "
        "since wear at the end costs nothing. If the line runs on, set costs.closing_wear, say to 0.3.",
    )
