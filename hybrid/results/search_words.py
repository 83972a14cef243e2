"""How a solve went, in words: its gaps, its stages and what HiGHS proved."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from hybrid.wording import figures, headings, measures, noise, number, share

if TYPE_CHECKING:
    from hybrid.results.records import MilpSummary, SolveResult
    from sim.estimates import Gap

STAGE_LABELS = {"milp": "MILP", "ide": "IDE", "de": "DE", "polish": "Polish", "rule": "By rule"}
_MILP_ENDINGS = {
    "node_limit": "stopped at its node limit",
    "time_limit": "used its share of the time",
    # Only in saved results.
    "windows": "searched in windows",
    "too_large": "only bounded a model this large",
    "pooled": "took the work centres as a line",
    "interrupted": "was interrupted",
    "failed": "failed",
}


def milp_status(milp: MilpSummary) -> str:
    """What HiGHS did. The bound appears only as a share, lest it be read against the final objective."""
    deeds = [_MILP_ENDINGS[milp.status]] if milp.status in _MILP_ENDINGS else []
    if (start := milp.start_objective) is not None:
        gain = 1 - milp.objective / start if start else 0.0
        amount = f"{gain:.2%}" if gain >= 1e-4 else "under 0.01%"
        deeds.append(
            f"improved the heuristic start by {amount}" if gain > 0 else "left the heuristic start unchanged"
        )
    if milp.status == "optimal":
        proof = "Its plan is proven optimal for the simplified model."
    elif milp.bound:
        # Rounded up, so that no more is claimed than was proven.
        within = max(1, math.ceil((milp.objective / milp.bound - 1) * 1e4)) / 1e4
        proof = f"Its plan is proven within {within:.2%} of the simplified model's optimum."
    else:
        proof = "Nothing is proven of its plan."
    return f"MILP ({milp.model}): " + (f"HiGHS {' and '.join(deeds)}. " if deeds else "") + proof


def gap_sentence(gap: Gap, earlier: str) -> str:
    if gap.low == gap.high == 0:
        return f"Gap: 0%. The search found nothing better than {earlier.rstrip(',')}."
    figure = f"{abs(gap.mean):.2%} {'worse' if gap.mean >= 0 else 'better'} than the final plan"
    if gap.low == gap.high:
        return f"Gap: {earlier} is {figure}."
    doubt = " That is within noise: the two cannot be told apart." if gap.within_noise else ""
    return f"Gap: {earlier} is {figure} (95% interval {gap.low:z.2%} to {gap.high:z.2%}).{doubt}"


def milp_gap_sentence(gap: Gap, sequence_gap: Gap | None) -> str:
    first = "the MILP's plan, made on a simplified model,"
    if sequence_gap is None or sequence_gap == gap:
        return gap_sentence(gap, first)
    return (
        f"Gap: {first} is {share(gap)} worse than the final plan. With maintenance tuned too: "
        f"{share(sequence_gap)}{noise(sequence_gap)}."
    )


def limits_sentence(gain: Gap) -> str:
    return f"Wear limits gain {share(gain)} over the best thresholds{noise(gain)}."


def stage_table(result: SolveResult) -> tuple[list[str], list[list[str]]]:
    """Where lots are late, makespan and cost alone would not explain the objective, so it stands alone."""
    is_late = "lateness" in measures(*(stage.evaluation for stage in result.stages))
    terms, rows = [] if is_late else ["makespan", "cost"], []
    if milp := result.milp:
        predicted = (number(getattr(milp, term)) for term in terms)
        rows.append(["MILP predicted", f"{milp.objective:.4f}", *predicted, "", ""])
    for stage in result.stages:
        label = "MILP simulated" if stage.name == "milp" else STAGE_LABELS[stage.name]
        gain = share(stage.gain) if stage.gain else ""
        rows.append([label, *figures(stage.evaluation, ["objective", *terms]), gain, f"{stage.seconds:.1f}"])
    return ["Stage", "Objective", *headings(terms, result), "Gain", "Secs"], rows
