"""Lets the plots of a report take a result too."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from hybrid.results.records import EvaluateResult, PlanResult, SolveResult, instance_of
from models.errors import InputError
from sim.threads import available_threads

if TYPE_CHECKING:
    from hybrid.reporting.analysis import PlanReport

Drawn = TypeVar("Drawn")


def also_of_results(plot: Callable[..., Drawn]) -> Callable[..., Drawn]:
    @wraps(plot)
    def draw(report: PlanReport | PlanResult, *arguments: Any, **options: Any) -> Drawn:
        return plot(_report_of(report), *arguments, **options)

    return draw


def _report_of(subject: PlanReport | PlanResult) -> PlanReport:
    """With the result's own seed and scenarios, so that the plot shows its figures."""
    from hybrid.reporting.analysis import PlanReport

    if isinstance(subject, PlanReport):
        return subject
    instance = instance_of(subject) if isinstance(subject, PlanResult) else None
    if instance is None:
        raise InputError(
            f"this {type(subject).__name__} does not hold its instance, which the plot needs. "
            "Plot hybrid.report(instance, plan_or_result) instead."
        )
    result = EvaluateResult.model_validate({"deadline": None} | dict(subject))
    solved = subject if isinstance(subject, SolveResult) else None
    return PlanReport(instance, result, solved, available_threads(), floor=getattr(subject, "floor", None))
