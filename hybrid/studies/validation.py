"""`validate`: the heuristics against the exact solver."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple, Unpack

import numpy as np
from scipy.special import stdtrit

from hybrid.inputs.files import InstanceSource
from hybrid.inputs.wear_check import instance_to_run
from hybrid.running.clock import interruptible
from hybrid.running.options import THRESHOLD_GRID
from hybrid.search.exact.branch_and_bound import check_size, count_plans, solve_exactly
from hybrid.search.problem import Space
from hybrid.solving.compiling import HYBRID_STEPS, warm_up
from hybrid.solving.stages import Recipe
from hybrid.studies.runner import Task
from hybrid.studies.study import (
    Settings,
    Study,
    StudyOptions,
    StudyResult,
    gap_columns,
    optimise,
    problem_of,
    simulate,
    weights_of,
)
from models import limits
from models.errors import InputError, located, require_range
from models.generator import generate
from models.instance import Instance, require_line
from models.objective import Reference
from models.plan import Candidate, Plan, to_plan
from sim.estimates import Evaluation, Figures, Gap, estimate, relative_gap, summarise
from sim.exact.simulator import Simulator
from sim.line import line_of
from sim.streams import Stream

_METHODS = ("milp", "ide", "de", "hybrid")
# (machines, lots), in turn.
_SUITE = ((3, 4), (2, 5), (2, 6), (5, 4), (3, 5), (3, 6), (4, 4), (4, 5), (3, 6))


class ExactResult(Figures):
    """The best of `plans` plans on `scenarios` fixed scenarios. `evaluation` is on fresh ones."""

    plan: Plan
    evaluation: Evaluation
    sample_objective: float
    scenarios: int
    plans: int
    seconds: float


class MethodResult(Figures):
    """Gaps are (this plan - exact plan) / exact plan.

    `plan`, `gap` (fresh scenarios), `sample_gap` (the exact solver's) and `gap_limit` are for the first
    seed; the rest is over all. `gap_limit` is a 95% upper limit on the gap to the true optimum over the
    exact solver's plans (Mak, Morton and Wood 1999).
    """

    name: str
    plan: Plan
    gap: Gap
    sample_gap: Gap
    gap_limit: float | None
    mean_gap: float
    mean_sample_gap: float
    worst_gap: float
    hits: int
    runs: int
    seconds: float


class Case(Figures):
    instance: str
    reference: Reference
    exact: ExactResult
    methods: tuple[MethodResult, ...]


class MethodSummary(Figures):
    name: str
    mean_gap: float
    mean_sample_gap: float
    worst_gap: float
    mean_gap_limit: float | None
    hits: int
    runs: int
    seconds: float


class Validation(StudyResult):
    grid: tuple[float, ...]
    cases: tuple[Case, ...]
    summary: tuple[MethodSummary, ...]

    @property
    def worst_hybrid_gap(self) -> float:
        return max(row.worst_gap for row in self.summary if row.name == "hybrid")

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"instance": case.instance, "method": method.name}
            | gap_columns("gap", method.gap)
            | gap_columns("sample_gap", method.sample_gap)
            | method.model_dump(exclude={"name", "plan", "gap", "sample_gap"})
            for case in self.cases
            for method in case.methods
        ]


class _Timed(NamedTuple):
    candidate: Candidate
    seconds: float


class _Design(NamedTuple):
    """`samples` holds the size of the exact solver's main sample, then of each replication."""

    instance: Instance
    reference: Reference
    samples: tuple[int, ...]


@interruptible()
def validate(
    instances: Sequence[InstanceSource] | InstanceSource = (),
    *,
    cases: int = 6,
    seeds: int = 3,
    exact_scenarios: int | None = None,
    replications: int = 5,
    grid: Sequence[float] | None = None,
    **options: Unpack[StudyOptions],
) -> Validation:
    """Measure `milp`, `ide`, `de` and `hybrid` against the exact solver, within its decision space.

    Parameters
    ----------
    instances
        Small instances. With none, `cases` lines of 4 to 6 lots are generated.
    seeds
        Runs of each method on each case.
    exact_scenarios
        The exact solver's sample: by default 2,000 up to 5 lots, and 500 above.
    replications
        Further exact solves, each on a quarter as many scenarios, for the limit on the true gap. 0 skips it.
    grid
        The shared thresholds that every method chooses from.
    **options
        See `StudyOptions`.
    """
    study = Study(options, effort=1.0)
    settings, runner = study.settings, study.runner
    require_range("cases", cases, 1, 1000, whole=True)
    require_range("seeds", seeds, 1, 1000, whole=True)
    require_range("exact scenarios", exact_scenarios, 2, limits.SCENARIOS, whole=True)
    require_range("replications", replications, 0, 1000, whole=True)
    if replications == 1:
        raise InputError("replications: 1 gives no interval. Give 0, or at least 2.")
    for threshold in grid or ():
        require_range("grid", threshold, 0, 1)
    thresholds = tuple(sorted(set(map(float, grid or THRESHOLD_GRID))))
    sources: Any = instances if isinstance(instances, list | tuple) else [instances]
    lines = [instance_to_run(source) for source in sources] or [
        generate(*_SUITE[i % len(_SUITE)], seed=(1000 * settings.seed + i) % limits.SEED)
        for i in range(cases)
    ]
    sizes = [exact_scenarios or (2000 if len(line.lots) <= 5 else 500) for line in lines]
    for line, size in zip(lines, sizes, strict=True):
        with located(line.name or "instance"):
            require_line(line, "the exact solver")
            check_size(line, thresholds, size)

    for line in lines:
        warm_up(line, (*HYBRID_STEPS, "exact"), progress=runner.progress)
    designs = [
        _Design(*pinned, (size, *[max(2, size // 4)] * replications))
        for pinned, size in zip(study.all_pinned(lines), sizes, strict=True)
    ]
    tasks = [_tasks(design, thresholds, seeds, settings) for design in designs]
    outcomes = iter(runner.run([task for group in tasks for task in group], "Solving"))
    grouped = [[next(outcomes) for _ in group] for group in tasks]
    finished = tuple(
        _case(design, group, thresholds, settings, runner.threads)
        for design, group in zip(designs, grouped, strict=True)
        if group[0] is not None
    )
    return study.result(Validation, grid=thresholds, cases=finished, summary=_summary(finished))


def _tasks(design: _Design, grid: tuple[float, ...], seeds: int, settings: Settings) -> list[Task]:
    instance = design.instance
    exact = [
        Task(f"{instance.name}, exact solve {part}", _solve_exactly, (instance, grid, settings, part, size))
        for part, size in enumerate(design.samples)
    ]
    return exact + [
        Task(
            f"{instance.name}, {method}, seed {seed}",
            _run_method,
            (instance, grid, method, settings._replace(seed=seed)),
        )
        for method in _METHODS
        for seed in range(settings.seed, settings.seed + seeds)
    ]


def _solve_exactly(
    instance: Instance, grid: tuple[float, ...], settings: Settings, part: int, size: int
) -> _Timed:
    problem = problem_of(instance, Space(), settings)
    stream = Stream.EXACT.key(settings.seed, part)
    warm_up(instance, ["exact"])
    started = time.perf_counter()
    return _Timed(solve_exactly(problem, grid, stream, size).candidate, time.perf_counter() - started)


def _run_method(instance: Instance, grid: tuple[float, ...], method: str, settings: Settings) -> _Timed:
    started = time.perf_counter()
    plan = optimise(instance, Space(per_machine=False, grid=grid), Recipe(method), settings)
    return _Timed(plan, time.perf_counter() - started)


def _case(
    design: _Design, outcomes: list[Any], grid: tuple[float, ...], settings: Settings, threads: int
) -> Case:
    instance, samples = design.instance, design.samples
    weights, simulator = weights_of(instance), Simulator(line_of(instance), threads)
    exact, runs = outcomes[0], outcomes[len(samples) :]
    plans = list(dict.fromkeys(run.candidate for run in [exact, *runs] if run))
    fresh = dict(zip(plans, simulate(instance, plans, settings, threads), strict=True))

    def on_sample(plan: Candidate, part: int = 0) -> np.ndarray:
        return simulator.run(plan, Stream.EXACT.key(settings.seed, part), samples[part]).objective(weights)

    best_sample, best_fresh = on_sample(exact.candidate), fresh[exact.candidate].objective(weights)
    optima = {
        part: on_sample(outcomes[part].candidate, part).mean()
        for part in range(1, len(samples))
        if outcomes[part]
    }

    def gap_limit(plan: Candidate) -> float | None:
        if len(optima) < 2:
            return None
        gap = estimate(np.array([on_sample(plan, part).mean() - optimum for part, optimum in optima.items()]))
        return (gap.mean + stdtrit(len(optima) - 1, 0.95) * gap.stderr) / (fmean(optima.values()) or 1.0)

    methods, seeds = [], len(runs) // len(_METHODS)
    for index, name in enumerate(_METHODS):
        if own := [run for run in runs[index * seeds : (index + 1) * seeds] if run]:
            gaps = [relative_gap(fresh[run.candidate].objective(weights), best_fresh) for run in own]
            sample_gaps = [relative_gap(on_sample(run.candidate), best_sample) for run in own]
            methods.append(
                MethodResult(
                    name=name,
                    plan=to_plan(instance, own[0].candidate),
                    gap=gaps[0],
                    sample_gap=sample_gaps[0],
                    gap_limit=gap_limit(own[0].candidate),
                    mean_gap=fmean(gap.mean for gap in gaps),
                    mean_sample_gap=fmean(gap.mean for gap in sample_gaps),
                    worst_gap=max(gap.mean for gap in gaps),
                    hits=sum(gap.mean <= 1e-10 for gap in sample_gaps),
                    runs=len(own),
                    seconds=fmean(run.seconds for run in own),
                )
            )
    best = ExactResult(
        plan=to_plan(instance, exact.candidate),
        evaluation=summarise(fresh[exact.candidate], weights),
        sample_objective=best_sample.mean(),
        scenarios=samples[0],
        plans=count_plans(instance, grid),
        seconds=exact.seconds,
    )
    return Case(instance=instance.name, reference=design.reference, exact=best, methods=tuple(methods))


def _summary(cases: Sequence[Case]) -> tuple[MethodSummary, ...]:
    summary = []
    for name in _METHODS:
        if rows := [method for case in cases for method in case.methods if method.name == name]:
            gap_limits = [row.gap_limit for row in rows if row.gap_limit is not None]
            summary.append(
                MethodSummary(
                    name=name,
                    mean_gap=fmean(row.mean_gap for row in rows),
                    mean_sample_gap=fmean(row.mean_sample_gap for row in rows),
                    worst_gap=max(row.worst_gap for row in rows),
                    mean_gap_limit=fmean(gap_limits) if gap_limits else None,
                    hits=sum(row.hits for row in rows),
                    runs=sum(row.runs for row in rows),
                    seconds=fmean(row.seconds for row in rows),
                )
            )
    return tuple(summary)
