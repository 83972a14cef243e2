"""`reproduce`: the experiments of Lu and Mu (2021), on generated lines."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, Unpack

import numpy as np

from hybrid.running.clock import Clock, interruptible
from hybrid.running.options import STUDY_EFFORT
from hybrid.search.ide.plans import cold_start
from hybrid.search.problem import Space
from hybrid.studies.comparison import policy_tasks, score_policies
from hybrid.studies.findings import ColdRuns, Finding, LineResult, SplitPoint, findings
from hybrid.studies.policies import POLICIES
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    Settings,
    Study,
    StudyOptions,
    StudyResult,
    gap_columns,
    problem_of,
    simulate,
    weights_of,
)
from hybrid.studies.sweep import Forced, reoptimised
from models.generator import generate
from models.instance import Instance
from models.plan import Candidate
from sim.estimates import estimate, relative_gap

_SPLIT_LINE = (5, 10)
_COLD_RUNS = 3
_COLD_METHODS = ("ide", "de")


class Reproduction(StudyResult):
    """`lines` holds Tables 4 and 5 and Figures 3 and 4; `splits` is Figure 5."""

    quick: bool
    lines: tuple[LineResult, ...]
    splits: tuple[SplitPoint, ...]
    findings: tuple[Finding, ...]

    def rows(self) -> list[dict[str, Any]]:
        rows = [
            {"part": "tables 4-5", "line": line.size} | model.row()
            for line in self.lines
            for model in line.models
        ]
        for line, method in product(self.lines, _COLD_METHODS):
            objective = getattr(line, method).objective
            row = {"part": "figures 3-4", "line": line.size, "model": method, "objective": objective.mean}
            rows.append(
                row
                | {"objective_stderr": objective.stderr}
                | gap_columns("gap", line.de_gap if method == "de" else None)
            )
        for point in self.splits:
            means = {
                name: getattr(point, name).mean for name in ("makespan", "cost", "maintenance", "quality")
            }
            rows.append({"part": "figure 5", "line": "5x10", "splits": point.splits} | means)
        return rows


class _ColdRun(NamedTuple):
    candidate: Candidate
    history: list[float]


@interruptible()
def reproduce(*, quick: bool = False, **options: Unpack[StudyOptions]) -> Reproduction:
    """Repeat the paper's Tables 4 and 5 and Figures 3 to 5, and check each of its findings.

    Parameters
    ----------
    quick
        Only the lines of 10 lots, with less search.
    **options
        See `StudyOptions`.
    """
    study = Study(options, 0.1 if quick else STUDY_EFFORT)
    settings, runner = study.settings, study.runner
    sizes = list(product((3, 5, 10), (10,) if quick else (10, 30, 50)))
    pinned = study.all_pinned([generate(*size, seed=settings.seed) for size in sizes])
    seeds = range(settings.seed, settings.seed + _COLD_RUNS)
    tasks = []
    for instance, _ in pinned:
        tasks += policy_tasks(instance, settings)
        tasks += [
            Task(
                f"{method} on {instance.name}, seed {seed}",
                _run_cold,
                (instance, method, settings._replace(seed=seed)),
            )
            for method, seed in product(_COLD_METHODS, seeds)
        ]
    outcomes, per_line = runner.run(tasks, "Solving"), len(tasks) // len(sizes)

    lines, split_tasks = [], []
    for index, (size, (instance, reference)) in enumerate(zip(sizes, pinned, strict=True)):
        own = outcomes[index * per_line : (index + 1) * per_line]
        plans, cold = own[: len(POLICIES)], own[len(POLICIES) :]
        if None in own:
            continue
        (ide, ide_values), (de, de_values) = (
            _cold_summary(instance, runs, settings, runner.threads)
            for runs in (cold[: len(seeds)], cold[len(seeds) :])
        )
        models = score_policies(instance, plans, settings, runner.threads)
        gap = relative_gap(de_values, ide_values)
        lines.append(
            LineResult(
                machines=size[0], lots=size[1], reference=reference, models=models, ide=ide, de=de, de_gap=gap
            )
        )
        if size == _SPLIT_LINE:
            split_tasks = [
                Task(f"{count} lots split", _run_split, (instance, plans[0], count, settings))
                for count in range(size[1] + 1)
            ]
    splits = tuple(point for point in runner.run(split_tasks, "Splitting") if point)
    return study.result(
        Reproduction, quick=quick, lines=tuple(lines), splits=splits, findings=findings(lines, splits)
    )


def _run_cold(instance: Instance, method: str, settings: Settings) -> _ColdRun:
    return _ColdRun(*cold_start(problem_of(instance, Space(per_machine=False), settings), method, Clock()))


def _cold_summary(
    instance: Instance, runs: Sequence[_ColdRun], settings: Settings, threads: int
) -> tuple[ColdRuns, np.ndarray]:
    """Also each run's objective on fresh scenarios. The uncertainty is the spread between runs."""
    outcomes = simulate(instance, [run.candidate for run in runs], settings, threads)
    values = np.array([outcome.objective(weights_of(instance)).mean() for outcome in outcomes])
    history = np.mean([run.history for run in runs], axis=0)
    return ColdRuns(runs=len(runs), objective=estimate(values), history=tuple(history.tolist())), values


def _run_split(instance: Instance, base: Candidate, count: int, settings: Settings) -> SplitPoint:
    forced = Forced(splits=count)
    plan = reoptimised(instance, forced.resplit(base, instance), forced, settings, per_machine=False)
    (run,) = simulate(instance, [plan], settings)
    return SplitPoint(
        splits=count,
        makespan=estimate(run.makespan),
        cost=estimate(run.cost),
        maintenance=estimate(run.preventive + run.overhaul),
        quality=estimate(run.screening + run.rework),
    )
