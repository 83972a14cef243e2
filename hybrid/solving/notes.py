"""What a solve tells the user that it cut short, set aside or left worn."""

import math

import numpy as np

from hybrid.running.clock import Clock
from hybrid.search.milp.stage import MilpPlan
from hybrid.search.problem import Problem
from hybrid.solving.stages import Recipe, Request
from models import limits
from models.objective import Reference
from models.plan import Candidate
from models.splits import offered_counts
from sim.draws import State
from sim.exact.simulator import Outcomes

# A machine is left badly worn where it ends with this share of its failure threshold, on average.
_BADLY_WORN = 0.75
_FEW_SCENARIOS = 100

_MILP_NOTES = {
    "failed": "HiGHS failed ({detail}); the solve went on from the start plan.",
    "too_large": "The MILP was too large for HiGHS even in windows; the solve went on from the start plan.",
}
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
        f"The time limit allows no search on a line of this size. {outcome}. "
        f"Allow at least {math.ceil(1.5 * seconds):,} s, or plan fewer lots at once."
    )


def run_notes(
    request: Request, reference: Reference, milp: MilpPlan | None, final: Outcomes, clock: Clock
) -> tuple[str, ...]:
    notes = [_ROUGH_NOTE] if reference.rough else []
    if milp and milp.status in _MILP_NOTES:
        notes.append(_MILP_NOTES[milp.status].format(detail=milp.detail))
    start = request.recipe.start
    if start and not start.policy.is_by_risk and not request.space.per_sublot:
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


def worn_ending(problem: Problem, plan: Candidate, stream: State, most_scenarios: int) -> tuple[str, ...]:
    line, simulator = problem.line, problem.simulator
    if problem.instance.costs.closing_wear or not simulator.wears or most_scenarios < 16:
        return ()
    scenarios = max(16, min(256, most_scenarios, 500_000 // (problem.lots * problem.machines)))
    used = np.clip(simulator.closing_wear(plan, stream, scenarios) / line.failure_threshold, 0, 1).mean(
        axis=0
    )
    worn = [
        name for name, share in zip(problem.instance.machine_names, used, strict=True) if share >= _BADLY_WORN
    ]
    if not worn:
        return ()
    names = ", ".join(worn[:4]) + (f" and {len(worn) - 4} more" if len(worn) > 4 else "")
    return (
        f"The plan leaves {names} badly worn (on average at least {_BADLY_WORN:.0%} of the way to failure), "
        "since wear at the end costs nothing. If the line runs on, set costs.closing_wear, say to 0.3.",
    )
