"""`explain`: where an order's time goes, and what would bring it forward."""

from typing import Any

from hybrid.inputs.files import InstanceSource, PlanSource
from hybrid.questions.remedies import Remedy, Tried, remedies_for
from hybrid.questions.situation import Situation, situation_of
from hybrid.questions.trials import Inquiry, Trial
from hybrid.reporting.cause_words import bottleneck, bottleneck_sentence, explanation, main_cause
from hybrid.reporting.causes import LotCauses
from hybrid.results.answer import lots_at_risk
from hybrid.results.records import LotForecast
from hybrid.running.clock import Progress, interruptible
from models import limits
from models.display import Displayed, Rows, counted
from models.errors import InputError, suggestion
from models.fields import Format
from sim.estimates import Figures


class Explained(LotCauses):
    """An order's time by cause, with its `forecast`, and in `words`. One at risk has a `main_cause`."""

    forecast: LotForecast
    main_cause: str | None
    words: str


class Explanation(Displayed, Figures):
    """`bottleneck` is the machine or crew that holds these `lots` up most, as `summary` says.

    `remedies` are the changes that help those at risk, the best first. `tried` describes the others.
    """

    format: Format = limits.FORMAT
    seed: int
    scenarios: int
    lots: tuple[Explained, ...]
    bottleneck: str | None
    summary: str
    remedies: tuple[Remedy, ...]
    tried: tuple[str, ...]

    def _summary(self) -> str:
        return f"{counted(len(self.lots), 'lot')}. {self.summary}"

    def _tables(self) -> dict[str, Rows]:
        lots: list[dict[str, Any]] = [
            {"lot": own.name, "main_cause": own.main_cause, **own.time} for own in self.lots
        ]
        return {
            "Mean time by cause": lots,
            "Remedies": [{"remedy": own.description} for own in self.remedies],
        }


@interruptible()
def explain(
    instance: InstanceSource,
    plan: PlanSource,
    lot: str | None = None,
    *,
    remedies: bool = True,
    seed: int = 0,
    scenarios: int | None = None,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Explanation:
    """Say where an order's time goes, and try what might bring it forward.

    Parameters
    ----------
    instance, plan
        As for `evaluate`. The plan may be a replan's result.
    lot
        By default those at risk, the likeliest to be late first; or if none is, the one that ends last.
    remedies
        Whether to try overtime, a larger crew, a higher priority and more sublots.
    seed, scenarios, effort, threads, progress
        As for `solve`.
    """
    inquiry = Inquiry(seed, scenarios, effort, threads, progress)
    situation = situation_of(instance, plan, inquiry)
    return explained(situation, inquiry.tried([situation.case])[0], lot, remedies, inquiry)[0]


def explained(
    situation: Situation, base: Trial, lot: str | None, remedies: bool, inquiry: Inquiry
) -> tuple[Explanation, Tried]:
    """`base` is the trial of the situation's own case."""
    if lot is not None and lot not in base.lots:
        raise InputError(
            f"--lot: {lot!r} is not among the orders that this plan has left. {suggestion(lot, base.lots)}"
        )
    at_risk = [own.name for own in lots_at_risk(base.result)]
    names = [lot] if lot is not None else at_risk or [max(base.lots, key=lambda name: base.ends[name].mean())]
    found = {own.name: own for own in situation.causes(base.case, names, inquiry)}
    causes, instance = [found[name] for name in names], base.instance
    late = [own for own in causes if own.name in at_risk]
    tried = remedies_for(base, late, situation, inquiry) if remedies and late else Tried()
    lots = [
        Explained(
            **dict(own),
            forecast=base.lots[own.name],
            main_cause=main_cause(instance, own, base.lots[own.name]) if own.name in at_risk else None,
            words=" ".join(explanation(instance, own, base.lots[own.name])),
        )
        for own in causes
    ]
    holder, opening = (
        bottleneck(causes),
        "" if at_risk or lot else "No order is at risk. This one ends last. ",
    )
    answer = Explanation(
        seed=inquiry.settings.seed,
        scenarios=inquiry.settings.scenarios,
        lots=tuple(lots),
        bottleneck=holder.name if holder else None,
        summary=(opening + bottleneck_sentence(instance, causes)).strip(),
        remedies=tried.remedies,
        tried=tried.failures,
    )
    return answer, tried
