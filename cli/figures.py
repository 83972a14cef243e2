"""A plan and its figures, on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cli.terminal import say, table
from hybrid import wording

if TYPE_CHECKING:
    from hybrid.results import EvaluateResult, SolveResult
    from hybrid.studies.comparison import ModelResult
    from models.plan import Plan


def show_plan(plan: Plan) -> None:
    steps = [
        (str(place), step.lot, wording.sublots(step.sublots)) for place, step in enumerate(plan.sequence, 1)
    ]
    short = max(len(lot) + len(sizes) for _, lot, sizes in steps) <= 28
    height = -(-len(steps) // 2) if len(steps) > 6 and short else len(steps)
    rows = [[cell for step in steps[row::height] for cell in step] for row in range(height)]
    table(["#", "Lot", "Sublots"] * (len(rows[0]) // 3), rows, left=(1, 2, 4, 5))
    say()
    say(wording.policy(plan))


def show_evaluation(result: SolveResult | EvaluateResult) -> None:
    evaluation, reference = result.evaluation, result.reference
    for label, figure in (("Makespan", evaluation.makespan), ("Cost", evaluation.cost)):
        spread = f"  (90% of runs: {wording.number(figure.p05)} to {wording.number(figure.p95)})"
        say(f"{label:<10}{wording.with_margin(figure)}{spread if figure.stderr else ''}", "bold")
    kinds = (
        f"{label} {wording.number(getattr(evaluation, kind).mean)}"
        for kind, label in wording.cost_labels(evaluation).items()
    )
    say(f"{'':<10}{', '.join(kinds)}")
    say(f"Objective {wording.with_margin(evaluation.objective)}  ({wording.references(reference)})")


def sample_note(scenarios: int, seed: int) -> None:
    say(
        f"Simulated on {scenarios:,} fresh scenarios (seed {seed}); ± and ranges of gaps are 95% intervals.",
        "dim",
    )


def show_models(models: Sequence[ModelResult]) -> None:
    """The columns of the paper's Tables 4 and 5, as two tables so that they fit a terminal."""
    labels = wording.cost_labels(*(model.evaluation for model in models))

    def totals(model: ModelResult) -> list[str]:
        figures = (model.evaluation.objective, model.evaluation.makespan, model.evaluation.cost)
        return [model.name, *map(wording.with_margin, figures), wording.percent(model.gap)]

    def kinds(model: ModelResult) -> list[str]:
        return [
            model.name,
            *(wording.number(getattr(model.evaluation, kind).mean) for kind in labels),
        ]

    table(["Model", "Objective f", "Makespan f1", "Cost f2", "Worse than P0 by"], map(totals, models))
    say()
    table(["Model", *labels.values()], map(kinds, models))
