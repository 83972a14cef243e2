"""What all studies share: their settings, their basic tasks and the base of their results."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from hybrid.running.clock import Clock, Progress
from hybrid.running.options import SCENARIOS, check_run
from hybrid.search.problem import Problem, Space
from hybrid.solving.references import find_reference, given_reference
from hybrid.solving.stages import Recipe, best_plan
from hybrid.studies.runner import Failure, Runner, Task
from models import limits
from models.display import Displayed, Rows, counted
from models.errors import suggestion
from models.formats.output import PathLike, check_output
from models.formats.tables.files import write_table
from models.instance import Instance
from models.objective import Reference, Weights, weights_for, with_reference
from models.plan import Candidate
from sim.estimates import Evaluation, Figures, Gap
from sim.exact.simulator import COST_KINDS, Outcomes, Simulator
from sim.line import line_of
from sim.streams import Stream


class StudyOptions(TypedDict, total=False):
    """Keywords that every study takes.

    `seed`, `scenarios`, `threads` and `progress` are as for `solve`; `time_limit` and `effort` hold for
    each solve in the study. `scheduler` is the address of a Dask cluster. Finished points are kept in the
    folder `checkpoint` (by default in the user's cache), and reused unless `fresh` is set.
    """

    seed: int
    scenarios: int | None
    time_limit: float | None
    effort: float
    threads: int | None
    scheduler: str | None
    checkpoint: PathLike | None
    fresh: bool
    progress: Progress | None


class Settings(NamedTuple):
    """Everything besides the instance that a task's result depends on."""

    seed: int
    scenarios: int
    time_limit: float | None
    effort: float

    def scaled(self, share: float) -> "Settings":
        return self._replace(
            effort=self.effort * share, time_limit=self.time_limit and self.time_limit * share
        )


class StudyResult(Displayed, Figures):
    """`failures` lists the points that failed, which are left out of the rest."""

    format: int = limits.FORMAT
    seed: int
    scenarios: int
    failures: tuple[Failure, ...]

    def rows(self) -> list[dict[str, Any]]:
        """The study as one flat table."""
        raise NotImplementedError

    def write_csv(self, path: PathLike) -> None:
        check_output(path)
        write_table(path, "study", self.rows())

    def _summary(self) -> str:
        failed = f", {counted(len(self.failures), 'failed point')}" if self.failures else ""
        return f"{counted(len(self.rows()), 'row')}, on {counted(self.scenarios, 'scenario')}{failed}"

    def _tables(self) -> dict[str, Rows]:
        return {"Results": self.rows(), "Failures": [failure.to_dict() for failure in self.failures]}


def evaluation_columns(evaluation: Evaluation, prefix: str = "") -> dict[str, float]:
    columns: dict[str, float] = {}
    for name in ("objective", "makespan", "cost", *COST_KINDS, "lateness", "late_lots"):
        figure = getattr(evaluation, name)
        columns |= {f"{prefix}{name}": figure.mean, f"{prefix}{name}_stderr": figure.stderr}
    return columns


def gap_columns(name: str, gap: Gap | None) -> dict[str, float]:
    return {} if gap is None else {name: gap.mean, f"{name}_low": gap.low, f"{name}_high": gap.high}


def settings_of(options: StudyOptions, effort: float, scenarios: int = SCENARIOS) -> Settings:
    known = StudyOptions.__annotations__
    for name in options:
        if name not in known:
            raise TypeError(f"unexpected keyword {name!r}. {suggestion(name, known)}")
    seed, effort, time_limit = (
        options.get("seed", 0),
        options.get("effort", effort),
        options.get("time_limit"),
    )
    check_run(seed, options.get("scenarios"), options.get("threads"), time_limit, effort)
    return Settings(seed, options.get("scenarios") or scenarios, time_limit, effort)


def runner_of(options: StudyOptions) -> Runner:
    where = (options.get("threads"), options.get("scheduler"), options.get("checkpoint"))
    return Runner(*where, options.get("fresh", False), options.get("progress"))


def _estimate_reference(instance: Instance) -> Reference:
    return find_reference(instance, 1, Clock())


def pin_references(instances: Sequence[Instance], runner: Runner) -> list[tuple[Instance, Reference]]:
    """Each instance with its references fixed, as the tasks below expect it."""
    unknown = [instance for instance in instances if given_reference(instance) is None]
    tasks = [
        Task(f"the references of {instance.name}", _estimate_reference, (instance,)) for instance in unknown
    ]
    estimated = iter(runner.run_required(tasks, "References"))
    references = [given_reference(instance) or next(estimated) for instance in instances]
    return [(with_reference(*pair), pair[1]) for pair in zip(instances, references, strict=True)]


def weights_of(instance: Instance) -> Weights:
    reference = given_reference(instance)
    assert reference is not None
    return weights_for(instance, reference)


def problem_of(instance: Instance, space: Space, settings: Settings) -> Problem:
    return Problem(instance, weights_of(instance), space, settings.seed, effort=settings.effort)


def optimise(instance: Instance, space: Space, recipe: Recipe, settings: Settings) -> Candidate:
    return best_plan(problem_of(instance, space, settings), recipe, Clock(settings.time_limit))


def simulate(
    instance: Instance, plans: Sequence[Candidate], settings: Settings, threads: int = 1
) -> list[Outcomes]:
    """On the common scenarios from which figures are reported."""
    return Simulator(line_of(instance), threads).run_all(
        plans, Stream.REPORT.key(settings.seed), settings.scenarios
    )
