"""hybrid validate"""

import sys
from typing import TYPE_CHECKING, Any

import click

import hybrid
from cli import options
from cli.invocation import Invocation
from cli.terminal import complain, say, table
from hybrid import wording
from models.errors import InputError, require_range

if TYPE_CHECKING:
    from hybrid.studies.validation import Validation

_ALL_SEEDS = ("Method", "Seed mean:\nsame sample", "Seed mean:\nfresh", "Worst seed:\nfresh", "Hits", "Secs")


def _fraction(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


@click.command("validate")
@click.argument("sources", metavar="[INSTANCE]...", nargs=-1, type=options.PATH)
@options.reading
@click.option(
    "--cases", type=int, default=6, show_default=True, help="Generated cases, if no instance is given."
)
@click.option("--seeds", type=int, default=3, show_default=True, help="Runs of each method on each case.")
@click.option(
    "--exact-scenarios", type=int, help="The exact solver's sample.  [default: 2000 to 5 lots, then 500]"
)
@click.option(
    "--replications", type=int, default=5, show_default=True, help="Exact solves for the gap's upper limit."
)
@click.option(
    "--grid", type=_numbers, metavar="LIST", help="The shared thresholds.  [default: 11, from 0 to 1]"
)
@click.option(
    "--max-gap", type=_fraction, metavar="GAP", help="Exit 1 if a hybrid run is worse by more: 0.005 or 0.5%."
)
@options.effort(1.0)
@options.study
def command(**arguments: Any) -> None:
    """Measure the heuristics against an exact solver, on small cases.

    \b
    Examples:
      hybrid validate small.json
      hybrid validate --cases 3 --max-gap 0.5%
    """
    run = Invocation(arguments)
    max_gap = run.settings.pop("max_gap")
    require_range("--max-gap", max_gap, -1, 1000)
    if not arguments["sources"] and (arguments["lots"] or arguments["routings"]):
        raise InputError("--lots needs an instance whose lots it replaces, and so does --routings.")
    instances = [run.instance(source) for source in arguments["sources"]]
    named = [
        line if line.name else line.model_copy(update={"name": source.name})
        for line, source in zip(instances, arguments["sources"], strict=True)
    ]
    result = run.call(hybrid.validate, named)
    run.deliver(result, _show)
    if max_gap is not None and result.worst_hybrid_gap > max_gap:
        complain(f"The hybrid's worst gap, {result.worst_hybrid_gap:.3%}, is above --max-gap {max_gap:.3%}.")
        sys.exit(1)


def _show(result: "Validation") -> None:
    for case in result.cases:
        exact, objective = case.exact, wording.with_margin(case.exact.evaluation.objective)
        say(
            f"{case.instance}: exact plan {objective} in {exact.seconds:.1f} s",
            "bold",
        )
        say(f"It is the best of {exact.plans:,} plans on {exact.scenarios:,} fixed scenarios.")
        rows = [
            [
                method.name,
                *(f"{gap:z.2%}" for gap in (method.mean_sample_gap, method.mean_gap, method.worst_gap)),
                f"{method.hits}/{method.runs}",
                f"{method.seconds:.1f}",
                wording.percent(method.gap),
                "" if method.gap_limit is None else f"{method.gap_limit:z.2%}",
            ]
            for method in case.methods
        ]
        table([*_ALL_SEEDS, "First seed:\nfresh scenarios", "First seed:\n95% limit"], rows)
        say()
    if len(result.cases) > 1:
        say(f"Over {len(result.cases)} cases", "bold")
        rows = [
            [
                row.name,
                *(f"{gap:z.3%}" for gap in (row.mean_sample_gap, row.mean_gap, row.worst_gap)),
                f"{row.hits}/{row.runs}",
                f"{row.seconds:.1f}",
                "" if row.mean_gap_limit is None else f"{row.mean_gap_limit:z.3%}",
            ]
            for row in result.summary
        ]
        table([*_ALL_SEEDS, "First seeds:\nmean 95% limit"], rows)
        say()
    say(
        f"Exact over every order, every equal split and {len(result.grid)} shared thresholds, "
        "on its sample only. Gaps are to the exact plan, and on fresh scenarios can be negative. "
        "Hits are the seeds that match it on its sample. "
        "The 95% limit bounds the first seed's gap to the true optimum over those plans.",
        "dim",
    )
