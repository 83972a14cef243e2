"""A plan and its figures, on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from cli.terminal import say, table, table_width
from hybrid import wording
from hybrid.reporting import words
from hybrid.results import answer, search_words
from models.display import counted

if TYPE_CHECKING:
    from hybrid.results.records import DeadlineChance, PlanResult, SolveResult
    from hybrid.studies.comparison import ModelResult
    from models.instance import Instance
    from models.plan import Plan


_LABEL_WIDTH = 10
_MOST_LATE_LOTS = 15


def show_solve(result: SolveResult, instance: Instance) -> None:
    """The answer and the gap; then, briefly, how the solve went."""
    show_answer(result, instance=instance)
    say()
    if result.gap and result.method != "milp":
        say(search_words.milp_gap_sentence(result.gap, result.sequence_gap))
    if result.limits_gain:
        say(search_words.limits_sentence(result.limits_gain))
    if result.start_gap:
        say(search_words.gap_sentence(result.start_gap, "the start plan"))
    if result.milp:
        say(search_words.milp_status(result.milp))
    table(*search_words.stage_table(result))
    show_basis(result)


def show_answer(
    result: PlanResult, deadline: DeadlineChance | None = None, instance: Instance | None = None
) -> None:
    """When it finishes and what may be late; then the plan, and its figures."""
    from hybrid.results.records import finish_sentence, instance_of
    from models.instance import beyond_a_line, has_routes

    instance = instance or instance_of(result)
    is_plant = bool(instance and beyond_a_line(instance))
    say(f"Plan for {result.instance or ('the plant' if is_plant else 'the line')}", "bold")
    say(finish_sentence(result), "bold")
    if deadline:
        say(answer.deadline_sentence(deadline, result.time_unit), "bold")
    risk, (headers, rows) = answer.risk_sentence(result), answer.risk_table(result)
    for sentence in filter(None, (risk, answer.hopeless_sentence(result))):
        say(sentence, "bold")
    if risk and instance and instance.most_urgent:
        say(f"In tables, the {instance.most_urgent} priority number is taken as the most urgent.")
    if rows:
        say()
        shown = rows[:_MOST_LATE_LOTS] if is_plant else rows
        table(headers, shown, left=(0, 1, 2))
        if len(shown) < len(rows):
            say(f"And {len(rows) - len(shown):,} more, which the report and --json list.")
    if risk or deadline:
        say()
    if result.plan.queues or (instance and has_routes(instance)):
        _show_queues(result.plan)
    else:
        _show_plan(result.plan)
    say(wording.policy(result.plan, instance))
    _show_evaluation(result, instance)


def _show_queues(plan: Plan) -> None:
    """The sequence is not the order of work, and the queues are too long for a terminal."""
    split = [f"{step.lot} ({wording.sublots(step.sublots)})" for step in plan.sequence if step.sublots[1:]]
    splits = f"split: {wording.some_of(split)}" if split else "none is split"
    say(f"{counted(len(plan.sequence), 'lot')}; {splits}.")
    origin = "" if plan.queues else ", dispatched with the plan's order as priorities"
    say(f"Each machine has its own queue{origin}. --schedule FILE.xlsx lists the queues.")


def _show_plan(plan: Plan) -> None:
    headers = ["#", "Lot", "Sublots"]
    steps = [
        (str(place), step.lot, wording.sublots(step.sublots)) for place, step in enumerate(plan.sequence, 1)
    ]
    width = sum(max(map(cell_len, column)) + 2 for column in zip(headers, *steps, strict=True))
    abreast = 2 if len(steps) > 6 and 2 * width <= min(table_width(), 80) else 1
    height = -(-len(steps) // abreast)
    rows = [[cell for step in steps[row::height] for cell in step] for row in range(height)]
    table(headers * abreast, rows, left=(1, 2, 4, 5), keys=2, prose=abreast == 1)


def _show_evaluation(result: PlanResult, instance: Instance | None) -> None:
    evaluation = result.evaluation
    if wording.lateness_matters(evaluation):
        _labelled("Lateness", "{}  ({})".format(*answer.lateness_figures(result)))
    clock = f" of {words.clock_time(instance)}" if instance and result.finish_date else ""
    _show_spread(result, "makespan", clock)
    if instance and instance.crews:
        wait = wording.in_unit(wording.with_margin(evaluation.crew_wait), result.time_unit)
        _labelled("Crew wait", f"{wait}  ({words.CREW_WAIT})")
    _show_spread(result, "cost")
    kinds = [
        f"{label} {wording.number(getattr(evaluation, kind).mean)}"
        for kind, label in wording.cost_labels(evaluation).items()
    ]
    whole = ", ".join(kinds)
    for part in (
        [whole]
        if len(whole) + _LABEL_WIDTH <= table_width()
        else [", ".join(kinds[:4]) + ",", ", ".join(kinds[4:])]
    ):
        _labelled("", part)


def _show_spread(result: PlanResult, name: str, kind: str = "") -> None:
    figure = getattr(result.evaluation, name)
    mean = wording.in_unit(wording.with_margin(figure), wording.unit_of(name, result))
    spread = f"  (90% of runs: {wording.number(figure.p05)} to {wording.number(figure.p95)})"
    _labelled(name.capitalize(), f"{mean}{kind}{spread if figure.stderr else ''}")


def show_basis(result: PlanResult) -> None:
    """What only an analyst needs, and so comes last."""
    _labelled(
        "Objective", f"{wording.with_margin(result.evaluation.objective)}  ({answer.references(result)})"
    )
    sample_note(result.evaluation.scenarios, result.seed)


def _labelled(label: str, text: str) -> None:
    say(label.ljust(_LABEL_WIDTH) + text, indent=_LABEL_WIDTH)


def sample_note(scenarios: int, seed: int) -> None:
    say(
        f"Simulated on {scenarios:,} fresh scenarios (seed {seed}); ± and gaps are 95% intervals.",
        "dim",
    )


def show_models(models: Sequence[ModelResult], instance: Instance | None = None) -> None:
    """The columns of the paper's Tables 4 and 5, as two tables so that they fit a terminal."""
    evaluations = [model.evaluation for model in models]
    labels, terms = wording.cost_labels(*evaluations), wording.measures(*evaluations)

    def totals(model: ModelResult) -> list[str]:
        figures = wording.figures(model.evaluation, ["objective", *terms])
        return [model.name, *figures, wording.percent(model.gap)]

    def kinds(model: ModelResult) -> list[str]:
        return [model.name, *(wording.number(getattr(model.evaluation, kind).mean) for kind in labels)]

    names = {"makespan": "Makespan f1", "cost": "Cost f2", "lateness": "Lateness"}
    headers = [
        wording.heading(names[term], wording.unit_of(term, instance) if instance else None) for term in terms
    ]
    table(["Model", "Objective f", *headers, "Worse than P0 by"], map(totals, models))
    say()
    currency = instance.currency if instance else None
    table([f"Cost ({currency})" if currency else "Model", *labels.values()], map(kinds, models))
